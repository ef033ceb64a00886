(** From the proved functions to OCaml. Each directive here is trusted. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNativeString.
From Certgas Require Import Checker.

(** The standard library maps integers and strings to OCaml's, but runs these bit by bit. *)
Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".
Extract Constant Z.sqrt =>
  "Big_int_Z.(fun n -> if sign_big_int n < 0 then zero_big_int else sqrt_big_int n)".
Extract Constant Z.pow_pos => "Big_int_Z.power_big_int_positive_big_int".
Extract Constant String.compare =>
  "fun (a : string) b ->
   let c = Stdlib.compare a b in if c < 0 then Lt else if c = 0 then Eq else Gt".

(** In Coq this is the identity. Here it may instead end the check with no verdict. *)
Extract Constant limited => "fun x -> Limits.bits x.qnum; Limits.bits x.qden; x".

(** This asks only for speed: no closure is built for each line of a computation. *)
Extraction Inline bind.

(** Definitions that the proofs keep folded are extracted like any other. *)
Set Warnings "-extraction-opaque-accessed".
Extraction "checker.ml" begin take conclusion_of.
