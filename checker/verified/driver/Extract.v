(** From the proved functions to OCaml. Each directive here is trusted. *)

From Coq Require Import Extraction ExtrOcamlBasic ExtrOcamlZBigInt ExtrOcamlNativeString.
From Certgas Require Import Checker.

(** The standard library maps the integers to Zarith's, but leaves these functions to run bit by bit. *)
Extract Constant Z.gcd => "Big_int_Z.gcd_big_int".
Extract Constant Z.sqrt =>
  "fun n -> if Big_int_Z.sign_big_int n < 0 then Big_int_Z.zero_big_int else Big_int_Z.sqrt_big_int n".
Extract Constant Z.pow_pos => "Big_int_Z.power_big_int_positive_big_int".
Extract Constant String.compare =>
  "fun (a : string) b -> let c = Stdlib.compare a b in if c < 0 then Lt else if c = 0 then Eq else Gt".

(** In Coq this is the identity. Here it may instead end the check with no verdict. *)
Extract Constant limited => "fun x -> Limits.bits x.qnum; Limits.bits x.qden; x".

(** These ask only for speed: no closure is built for each line of a computation. *)
Extraction Inline bind.
Set Warnings "-extraction-opaque-accessed,-extraction-logical-axiom".
Extraction "checker.ml" begin take conclusion_of.
