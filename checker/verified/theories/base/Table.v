(** Finite maps from strings: the standard library's balanced trees, behind two laws. *)

From Coq Require Import FMapAVL OrderedTypeEx ZArith DecimalString.
Require Export Result.

Module Avl := FMapAVL.Make String_as_OT.

Definition table (A : Type) := Avl.t A.
Definition empty {A} : table A := Avl.empty A.
Definition seek {A} (key : string) (t : table A) : option A := Avl.find key t.
Definition put {A} (key : string) (a : A) (t : table A) : table A := Avl.add key a t.

Lemma seek_empty {A} key : seek key (@empty A) = None.
Proof. reflexivity. Qed.

Lemma seek_put {A} key k (a : A) t :
  seek key (put k a t) = if (k =? key)%string then Some a else seek key t.
Proof.
  unfold seek, put. destruct (String.eqb_spec k key) as [E|N]; [now apply Avl.find_1, Avl.add_1|].
  destruct (Avl.find key t) eqn:F; [now apply Avl.find_1, Avl.add_2, Avl.find_2|].
  destruct (Avl.find key (Avl.add k a t)) eqn:G; [|easy].
  apply Avl.find_2, Avl.add_3, Avl.find_1 in G; [congruence | easy].
Qed.

Global Opaque table empty seek put.

Definition has {A} (key : string) (t : table A) : bool := is_some (seek key t).

Definition lookup {A} (kind key : string) (t : table A) : result A :=
  match seek key t with
  | Some a => Ok a
  | None => reject ("there is no " ++ kind ++ " '" ++ key ++ "'")
  end.

Definition table_of {A} (l : list (string * A)) : table A :=
  fold_right (fun entry => put (fst entry) (snd entry)) empty l.

Definition index_by {A} (key : A -> string) (l : list A) : table A :=
  table_of (map (fun a => (key a, a)) l).

Definition set_of (l : list string) : table string := index_by (fun s => s) l.
Definition member (key : string) (l : list string) : bool := existsb (String.eqb key) l.

(** The values of a list, grouped by their keys. *)
Definition under {A} (key : string) (t : table (list A)) : list A := or_else [] (seek key t).
Definition groups {A} (l : list (string * A)) : table (list A) :=
  fold_right (fun entry t => put (fst entry) (snd entry :: under (fst entry) t) t) empty l.

Fixpoint distinct_from (seen : table unit) (kind : string) (l : list string) : result unit :=
  match l with
  | [] => Ok tt
  | key :: rest =>
      require negb (has key seen) else ("the " ++ kind ++ " '" ++ key ++ "' stands twice") ;;
      distinct_from (put key tt seen) kind rest
  end.
Definition distinct := distinct_from empty.

(** Such as "q7". *)
Definition numbered (prefix : string) (n : Z) : string :=
  prefix ++ NilZero.string_of_int (Z.to_int n).

Fixpoint enumerate {A} (n : Z) (l : list A) : list (Z * A) :=
  match l with [] => [] | a :: rest => (n, a) :: enumerate (n + 1) rest end.

Definition item {A} (kind : string) (n : Z) (l : list A) : result A :=
  match find (fun entry => fst entry =? n)%Z (enumerate 0 l) with
  | Some (_, a) => Ok a
  | None => reject ("there is no " ++ kind ++ numbered " " n)
  end.

(** What holds of every entry. *)
Definition all {A} (P : string -> A -> Prop) (t : table A) :=
  forall key a, seek key t = Some a -> P key a.

Lemma all_empty {A} (P : string -> A -> Prop) : all P empty.
Proof. intros key a. now rewrite seek_empty. Qed.

Lemma all_put {A} (P : string -> A -> Prop) k a t : P k a -> all P t -> all P (put k a t).
Proof.
  intros Pk Pt key b. rewrite seek_put. destruct (String.eqb_spec k key); [congruence | apply Pt].
Qed.

Lemma all_table_of {A} (P : string -> A -> Prop) l :
  (forall e, In e l -> P (fst e) (snd e)) -> all P (table_of l).
Proof. induction l; intro; [apply all_empty | apply all_put; auto with datatypes]. Qed.

Lemma index_by_ok {A} key (l : list A) : all (fun k a => In a l /\ key a = k) (index_by key l).
Proof. apply all_table_of. now intros e (a & <- & ?)%in_map_iff. Qed.

Lemma lookup_ok {A} {P : string -> A -> Prop} {t} :
  all P t -> forall kind key, ensures (lookup kind key t) (P key).
Proof. intros H kind key. unfold lookup. destruct (seek key t) eqn:G; [now apply H | easy]. Qed.

Lemma has_set_of key l : has key (set_of l) = true <-> In key l.
Proof.
  unfold has, set_of, index_by, table_of. induction l as [|k l IH]; cbn [map fold_right fst snd In].
  - now rewrite seek_empty.
  - rewrite seek_put. destruct (String.eqb_spec k key); cbn; tauto.
Qed.

Lemma member_spec key l : reflect (In key l) (member key l).
Proof.
  apply iff_reflect. unfold member. rewrite existsb_exists.
  split; [exists key; now rewrite String.eqb_refl | now intros (k & ? & ->%String.eqb_eq)].
Qed.

Lemma under_groups {A} key (l : list (string * A)) :
  under key (groups l) = map snd (filter (fun e => fst e =? key)%string l).
Proof.
  induction l as [|[k a] l IH]; [unfold under; cbn; now rewrite seek_empty|].
  cbn [groups fold_right filter fst snd]. fold (groups l). unfold under at 1. rewrite seek_put.
  destruct (String.eqb_spec k key) as [->|]; cbn; [now rewrite IH | exact IH].
Qed.

Lemma distinct_ok kind l : ensures (distinct kind l) (fun _ => NoDup l).
Proof.
  enough (H : forall seen, ensures (distinct_from seen kind l)
                             (fun _ => NoDup l /\ forall k, In k l -> has k seen = false))
    by now finish H as _ [].
  induction l as [|key l IH]; intro seen; [split; [constructor | easy]|].
  cbn [distinct_from]. given New%negb_true_iff. finish IH as _ [N Unseen].
  assert (H : forall k, In k l -> key <> k /\ has k seen = false).
  { intros k K%Unseen. unfold has in K. rewrite seek_put in K.
    now destruct (String.eqb_spec key k). }
  split; [constructor; [now intros []%H | easy] | intros k [<-|[]%H]; easy].
Qed.

Lemma in_enumerate {A} (l : list A) : forall n e, In e (enumerate n l) -> In (snd e) l.
Proof. induction l; cbn; [easy|]. intros n e [<-|]; eauto. Qed.

Lemma item_ok {A} kind n (l : list A) : ensures (item kind n l) (fun a => In a l).
Proof.
  unfold item. destruct find as [[]|] eqn:F; [|easy].
  now apply find_some in F as [?%in_enumerate _].
Qed.
