(** Which keys an object may have (SPEC §1). No claim rests on these tests; they keep a misspelt key
    from being overlooked. *)

From Coq Require Import ZArith.
Require Export Json Table.
Local Open Scope string_scope.

Definition has_key (key : string) (j : json) : bool := is_some (field key j).

(** A key whose value is [null] counts as absent in some places. *)
Definition given_key (key : string) (j : json) : option json :=
  match field key j with Some Null => None | found => found end.

Definition only (keys : list string) (j : json) : result unit :=
  let* l := entries j in
  each l (fun '(key, _) => require member key keys else "the key '" ++ key ++ "' is unknown").

(** In version 1 any further key is a note. Later there is one key for notes, with an object. *)
Definition noted (version : Z) (keys : list string) (j : json) : result unit :=
  if (version =? 1)%Z then let* _ := entries j in Ok tt
  else only ("note" :: keys) j ;; let* _ := optional "note" entries [] j in Ok tt.

Definition step_keys (keys : list string) : json -> result unit := only ("step" :: "note" :: keys).

Definition known {A B} (kind : string) (t : table A) (l : list (string * B)) : result unit :=
  each l (fun '(key, _) => let* _ := lookup kind key t in Ok tt).

(** An object with a value for each of [ids], which are the keys of [t], and for nothing else. *)
Definition one_each {A B} (kind : string) (ids : list string) (t : table A)
    (read : json -> result B) (j : json) : result (table B) :=
  let* l := object_of read j in
  known kind t l ;;
  let values := table_of l in
  each ids (fun name =>
    require has name values else "the " ++ kind ++ " '" ++ name ++ "' is missing") ;;
  Ok values.

Lemma needed_ok {A} key (read : json -> result A) j P :
  (forall v, ensures (read v) P) -> ensures (needed key read j) P.
Proof. intro H. apply concerning_ok. now destruct field. Qed.
