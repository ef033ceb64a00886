(** Computations that may fail, and a way to reason about them one line at a time. *)

From Coq Require Export Bool String List.
Export ListNotations.

(** A lemma takes all hypotheses of its section, so that its type does not depend on its proof. *)
#[export] Set Default Proof Using "All".

(** A rejected proof is wrong. A refused one is past a limit, or is not covered. *)
Inductive failure := Rejected (why : string) | Refused (why : string).
Inductive result (A : Type) := Ok (a : A) | Fail (f : failure).
Arguments Ok {A}.
Arguments Fail {A}.

Definition bind {A B} (r : result A) (k : A -> result B) : result B :=
  match r with Ok a => k a | Fail f => Fail f end.

Notation reject why := (Fail (Rejected why%string)).
Notation refuse why := (Fail (Refused why%string)).
Notation "'let*' x ':=' r 'in' k" := (bind r (fun x => k))
  (at level 200, x pattern, r at level 200, k at level 200).
Notation "r ;; k" := (bind r (fun _ : unit => k))
  (at level 100, k at level 200, right associativity).
Notation "'require' c 'else' why" := (if c then Ok tt else reject why)
  (at level 99, c at level 98, why at level 98).

Definition accepted {A} (r : result A) : option A := match r with Ok a => Some a | _ => None end.
Definition is_some {A} (o : option A) : bool := if o then true else false.
Definition or_else {A} (default : A) (o : option A) := match o with Some a => a | _ => default end.
Definition listed {A} (o : option A) : list A := match o with Some a => [a] | None => [] end.

(** Says in the reason of a failure what it is about. *)
Definition concerning {A} (kind name : string) (r : result A) : result A :=
  match r with
  | Ok _ => r
  | Fail (Rejected why) => reject (kind ++ " '" ++ name ++ "': " ++ why)
  | Fail (Refused why) => refuse (kind ++ " '" ++ name ++ "': " ++ why)
  end.

Fixpoint each {A} (l : list A) (f : A -> result unit) : result unit :=
  match l with [] => Ok tt | a :: rest => f a ;; each rest f end.

Fixpoint collect {A B} (f : A -> result B) (l : list A) : result (list B) :=
  match l with
  | [] => Ok []
  | a :: rest => let* b := f a in let* others := collect f rest in Ok (b :: others)
  end.

(** * Reasoning *)

(** If [r] succeeds, its value has the property [P]. Each rule's soundness has this form. *)
Definition ensures {A} (r : result A) (P : A -> Prop) : Prop :=
  match r with Ok a => P a | Fail _ => True end.

Lemma ensures_bind {A B} (r : result A) (k : A -> result B) P Q :
  ensures r P -> (forall a, P a -> ensures (k a) Q) -> ensures (bind r k) Q.
Proof. destruct r; cbn; auto. Qed.

Lemma ensures_weaken {A} (r : result A) (P Q : A -> Prop) :
  ensures r P -> (forall a, P a -> Q a) -> ensures r Q.
Proof. destruct r; cbn; auto. Qed.

Lemma ensures_intro {A} (r : result A) (P : A -> Prop) : (forall a, r = Ok a -> P a) -> ensures r P.
Proof. destruct r; cbn; auto. Qed.

Lemma ensures_elim {A} {r : result A} {P a} : ensures r P -> r = Ok a -> P a.
Proof. now intros H ->. Qed.

Lemma ensures_result {A} (r : result A) : ensures r (fun a => r = Ok a).
Proof. now destruct r. Qed.

Lemma ensures_require (c : bool) f : ensures (if c then Ok tt else Fail f) (fun _ => c = true).
Proof. now destruct c. Qed.

Lemma concerning_ok {A} kind name (r : result A) P :
  ensures r P -> ensures (concerning kind name r) P.
Proof. now destruct r as [|[]]. Qed.

Lemma each_ok {A} (P : A -> Prop) l f : (forall a, In a l -> ensures (f a) (fun _ => P a)) ->
  ensures (each l f) (fun _ => forall a, In a l -> P a).
Proof.
  induction l as [|a l IH]; intro H; [easy|]. cbn [each].
  eapply ensures_bind; [apply H; now left|]. cbv beta. intros _ Pa.
  eapply ensures_weaken; [apply IH; auto with datatypes|]. cbv beta. intros _ Pl b [<-|]; auto.
Qed.

Lemma each_at {A} (a : A) (P : Prop) l f :
  In a l -> ensures (f a) (fun _ => P) -> ensures (each l f) (fun _ => P).
Proof.
  induction l as [|b l IH]; [easy|]. cbn [each].
  intros [->|L] H; [destruct (f a); [now apply ensures_intro | easy] | destruct (f b); cbn; auto].
Qed.

Lemma collect_ok {A B} (P : A -> B -> Prop) f l : (forall a, In a l -> ensures (f a) (P a)) ->
  ensures (collect f l) (Forall2 P l).
Proof.
  induction l as [|a l IH]; intro H; [constructor|]. cbn [collect].
  eapply ensures_bind; [apply H; now left|]. intros b Pb.
  eapply ensures_bind; [apply IH; auto with datatypes|]. now constructor.
Qed.

Lemma collect_all {A B} (P : B -> Prop) f (l : list A) : (forall a, In a l -> ensures (f a) P) ->
  ensures (collect f l) (fun bs => forall b, In b bs -> P b).
Proof.
  intro H. eapply ensures_weaken; [exact (collect_ok (fun _ => P) f l H)|]. clear H.
  induction 1; [easy|]. intros b [<-|]; auto.
Qed.

(** Each of these passes one line of a computation. [use] learns what a lemma ensures of the line,
    [given] learns the condition of a [require], and [pass] learns nothing: soundness does not rest
    on that line. *)
Tactic Notation "use" uconstr(L) "as" simple_intropattern(x) simple_intropattern(H) :=
  eapply ensures_bind; [solve [eapply L; eauto] | cbv beta; intros x H; cbv beta iota].
Tactic Notation "given" simple_intropattern(H) :=
  eapply ensures_bind; [apply ensures_require | cbv beta; intros _ H].
Tactic Notation "pass" simple_intropattern(x) :=
  eapply ensures_bind; [apply ensures_result | intros x _; cbv beta iota].
Tactic Notation "pass" := let x := fresh "unused" in pass x.

(** The last line, and a line whose proof is written in place. *)
Tactic Notation "finish" uconstr(L) "as" simple_intropattern(x) simple_intropattern(H) :=
  eapply ensures_weaken; [solve [eapply L; eauto] | cbv beta; intros x H; cbv beta iota].
Tactic Notation "lastly" simple_intropattern(H) :=
  eapply ensures_weaken; [apply ensures_require | cbv beta; intros _ H].
Tactic Notation "show" uconstr(P) := refine (ensures_bind _ _ P _ _ _); cbv beta.
