(** JSON values, and the numbers that their strings spell (SPEC §1). *)

From Coq Require Import Ascii QArith.
Require Export Result.
Local Open Scope Z_scope.

Inductive json :=
| Null
| Boolean (b : bool)
| Integer (n : Z)
| Decimal (text : string)   (* a JSON number with a point or an exponent, which only a note holds *)
| Text (s : string)
| Items (l : list json)
| Object (entries : list (string * json)).

(** * Numbers *)

Definition digit (c : ascii) : option Z :=
  match c with
  | "0" => Some 0 | "1" => Some 1 | "2" => Some 2 | "3" => Some 3 | "4" => Some 4
  | "5" => Some 5 | "6" => Some 6 | "7" => Some 7 | "8" => Some 8 | "9" => Some 9
  | _ => None
  end%char.

Definition ten := 10.
Definition max_digits := 1000.
Definition max_exponent := 1000.
Definition no_number {A} : result A := reject "must be a decimal or n/d in a string".

(** Appends the digits at the front of [s] to [n]. Also returns their count, and what follows. *)
Fixpoint more_digits (n count : Z) (s : list ascii) : Z * Z * list ascii :=
  match s with
  | c :: rest =>
      match digit c with
      | Some d => if count <=? max_digits then more_digits (ten * n + d) (count + 1) rest
                  else (n, count, s)
      | None => (n, count, s)
      end
  | [] => (n, count, s)
  end.

Definition digits (n : Z) (s : list ascii) : result (Z * Z * list ascii) :=
  let '(n, count, rest) := more_digits n 0 s in
  if count =? 0 then no_number
  else if count <=? max_digits then Ok (n, count, rest)
  else refuse "has more than 1000 digits in a row".

Definition after (c : ascii) (s : list ascii) : option (list ascii) :=
  match s with d :: rest => if (c =? d)%char then Some rest else None | [] => None end.

Definition signed (s : list ascii) : Z * list ascii :=
  match after "-" s with Some rest => (-1, rest) | None => (1, or_else s (after "+" s)) end.

Definition exponent (s : list ascii) : result Z :=
  match s, after "e" s, after "E" s with
  | [], _, _ => Ok 0
  | _, Some s, _ | _, _, Some s =>
      let (sign, s) := signed s in
      let* (n, _, rest) := digits 0 s in
      match rest with
      | [] => if n <=? max_exponent then Ok (sign * n) else refuse "has an exponent beyond 1000"
      | _ => no_number
      end
  | _, _, _ => no_number
  end.

Definition number (j : json) : result Q :=
  match j with
  | Text text =>
      let (sign, s) := signed (list_ascii_of_string text) in
      let* (n, _, s) := digits 0 s in
      match after "/" s with
      | Some s =>
          let* (d, _, rest) := digits 0 s in
          match d, rest with Zpos d, [] => Ok (sign * n # d) | _, _ => no_number end
      | None =>
          let* (n, places, s) :=
            match after "." s with Some s => digits n s | _ => Ok (n, 0, s) end in
          let* e := exponent s in
          Ok (if places <=? e then sign * n * ten ^ (e - places) # 1
              else sign * n # Z.to_pos (ten ^ (places - e)))
      end
  | _ => no_number
  end.

(** * The other types *)

Definition text j := match j with Text s => Ok s | _ => reject "must be a string" end.
Definition integer j := match j with Integer n => Ok n | _ => reject "must be an integer" end.
Definition boolean j := match j with Boolean b => Ok b | _ => reject "must be true or false" end.
Definition items j := match j with Items l => Ok l | _ => reject "must be a list" end.
Definition entries j := match j with Object l => Ok l | _ => reject "must be an object" end.

Definition zero_or_one (j : json) : result bool :=
  match j with
  | Integer n => require (n =? 0) || (n =? 1) else "must be 0 or 1" ;; Ok (n =? 1)
  | Text s => require (s =? "0")%string || (s =? "1")%string else "must be 0 or 1" ;;
              Ok (s =? "1")%string
  | _ => reject "must be 0 or 1"
  end.

Definition nullable {A} (read : json -> result A) (j : json) : result (option A) :=
  match j with Null => Ok None | _ => let* a := read j in Ok (Some a) end.

Definition list_of {A} (read : json -> result A) (j : json) : result (list A) :=
  let* l := items j in collect read l.

Definition pair_of {A B} (left : json -> result A) (right : json -> result B) (j : json) :=
  match j with
  | Items [a; b] => let* a := left a in let* b := right b in Ok (a, b)
  | _ => reject "must be a list of two"
  end.

Definition object_of {A} (read : json -> result A) (j : json) : result (list (string * A)) :=
  let* l := entries j in
  collect (fun '(key, v) => let* a := concerning "key" key (read v) in Ok (key, a)) l.

(** * Keys *)

Fixpoint assoc {A} (key : string) (l : list (string * A)) : option A :=
  match l with
  | [] => None
  | (k, v) :: rest => if (k =? key)%string then Some v else assoc key rest
  end.

Definition field (key : string) (j : json) : option json :=
  match j with Object l => assoc key l | _ => None end.

Definition needed {A} (key : string) (read : json -> result A) (j : json) : result A :=
  concerning "key" key match field key j with Some v => read v | None => reject "is missing" end.

Definition optional {A} (key : string) (read : json -> result A) (default : A) (j : json) :=
  match field key j with Some v => concerning "key" key (read v) | None => Ok default end.
