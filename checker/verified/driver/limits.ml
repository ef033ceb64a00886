(* The limits of SPEC §8 that are tested outside Coq, and the two ways to stop. *)

exception Reject of string
exception Refuse of string

let line_bytes = 64 * 1024 * 1024
let digits = 1000
let exponent = 1000
let nesting = 64
let brackets = 4_000_000

let bits n = if Z.numbits n > 65_536 then raise (Refuse "a number has grown beyond 65536 bits")
