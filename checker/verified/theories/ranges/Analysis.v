(** Continuity, least values, and the two kinds of choice that need no axiom. *)

Require Export Equilibrium Routing.
Local Open Scope R_scope.

Lemma continuous_ext f g : (forall x, f x = g x) -> continuity f -> continuity g.
Proof. intros E C x. apply (continuity_pt_locally_ext f g 1); [lra | easy | apply C]. Qed.

Lemma continuous_const (c : R) : continuity (fun _ => c).
Proof. now apply continuity_const. Qed.

Lemma continuous_id : continuity (fun x => x).
Proof. exact (derivable_continuous _ derivable_id). Qed.

Lemma continuous_sum {A} (f : R -> A -> R) l :
  (forall a, In a l -> continuity (fun x => f x a)) -> continuity (fun x => sum (f x) l).
Proof.
  induction l; intro H; cbn [sum]; [apply continuous_const|].
  apply (continuity_plus (fun x => f x a)); auto with datatypes.
Qed.

(** Takes a formula apart, and leaves the continuity of what it does not know. *)
Ltac continuous_step :=
  cbv beta; lazymatch goal with
  | |- continuity (fun _ => ?c) => apply continuous_const
  | |- continuity (fun x => x) => apply continuous_id
  | |- continuity (fun x => @?f x + @?g x) => apply (continuity_plus f g)
  | |- continuity (fun x => @?f x - @?g x) => apply (continuity_minus f g)
  | |- continuity (fun x => @?f x * @?g x) => apply (continuity_mult f g)
  | |- continuity (fun x => @?f x / ?c) => apply (continuity_mult f (fun _ => / c))
  | |- continuity (fun x => - @?f x) => apply (continuity_opp f)
  | |- continuity (fun x => Rabs (@?f x)) =>
      apply (continuity_comp f Rabs); [|apply Rcontinuity_abs]
  | |- continuity (fun x => root ?k (@?f x)) =>
      apply (continuity_comp f (root k)); [|apply root_continuous]
  | |- continuity (fun x => power ?k (@?f x)) =>
      apply (continuity_comp f (power k)); [|apply power_continuous]
  | |- continuity (fun x => sum (@?f x) ?l) => apply (continuous_sum f l); intros ? ?
  end.
Ltac continuous := repeat continuous_step; cbv beta; auto.

Lemma continuous_min f g : continuity f -> continuity g -> continuity (fun x => Rmin (f x) (g x)).
Proof.
  intros. apply (continuous_ext (fun x => (f x + g x - Rabs (f x - g x)) / 2)); [|continuous].
  intro. extremes; split_Rabs; lra.
Qed.

Lemma continuous_max f g : continuity f -> continuity g -> continuity (fun x => Rmax (f x) (g x)).
Proof.
  intros. apply (continuous_ext (fun x => (f x + g x + Rabs (f x - g x)) / 2)); [|continuous].
  intro. extremes; split_Rabs; lra.
Qed.

Lemma continuous_moved t c c' : continuity (fun x => moved t c x c').
Proof. unfold moved. destruct (c' =? c)%string; continuous. Qed.

Lemma squeezed f g x : continuity g -> g x = 0 -> (forall y, Rabs (f y - f x) <= g y) ->
  continuity_pt f x.
Proof.
  intros C Zero Bound e E. destruct (C x e E) as (d & D & Near). exists d. split; [easy|].
  intros y Y%Near. specialize (Bound y). cbn in *. unfold R_dist in *. split_Rabs; lra.
Qed.

Lemma keeps_sign f : continuity f -> 0 <= f 0 -> (forall x, 0 <= x <= 1 -> f x <> 0) -> 0 <= f 1.
Proof.
  intros C Start Never. apply Rnot_lt_le. intro.
  destruct (IVT_cor f 0 1 C) as (x & X & Zero); [lra | nra | now apply (Never x)].
Qed.

Lemma term_le_total {A} (f : A -> R) l a : In a l -> Rabs (f a) <= sum (fun a => Rabs (f a)) l.
Proof. apply (sum_term_le (fun a => Rabs (f a))). intros. apply Rabs_pos. Qed.

Lemma total_nonneg {A} (f : A -> R) l : 0 <= sum (fun a => Rabs (f a)) l.
Proof. apply sum_nonneg. intros. apply Rabs_pos. Qed.

(** * The least of a default and of finitely many values *)

Definition lowest {A} (d : R) (f : A -> R) (l : list A) : R :=
  fold_right (fun a => Rmin (f a)) d l.

Lemma lowest_cases {A} d (f : A -> R) l : lowest d f l = d \/ exists a, In a l /\
  lowest d f l = f a.
Proof.
  induction l as [|a l IH]; cbn; [auto|]. apply Rmin_case; [eauto|].
  destruct IH as [|(b & ? & ?)]; eauto.
Qed.

Lemma lowest_default {A} d (f : A -> R) l : lowest d f l <= d.
Proof. induction l; cbn; [lra|]. eapply Rle_trans; [apply Rmin_r | easy]. Qed.

Lemma lowest_le {A} d (f : A -> R) l a : In a l -> lowest d f l <= f a.
Proof.
  induction l; [easy|]. intros [->|]; cbn; [apply Rmin_l|]. eapply Rle_trans; [apply Rmin_r | auto].
Qed.

Lemma le_lowest {A} x d (f : A -> R) l : x <= d -> (forall a, In a l -> x <= f a) ->
  x <= lowest d f l.
Proof. destruct (lowest_cases d f l) as [->|(a & ? & ->)]; auto. Qed.

Lemma lowest_monotone {A} d (f g : A -> R) l :
  (forall a, In a l -> f a <= g a) -> lowest d f l <= lowest d g l.
Proof.
  intro H. apply le_lowest; [apply lowest_default|]. intros a L.
  eapply Rle_trans; [apply lowest_le, L | auto].
Qed.

Lemma continuous_lowest {A} d (f : R -> A -> R) l : continuity d ->
  (forall a, In a l -> continuity (fun x => f x a)) -> continuity (fun x => lowest (d x) (f x) l).
Proof.
  intro D. induction l; intro H; [exact D|].
  apply (continuous_min (fun x => f x a)); auto with datatypes.
Qed.

(** * Choice *)

Lemma finite_choice {A} (default : A) (P : id -> A -> Prop) l :
  (forall k, In k l -> exists a, P k a) -> exists f, forall k, In k l -> P k (f k).
Proof.
  induction l as [|k l IH]; intro H; [now exists (fun _ => default)|].
  destruct IH as [f F]; [auto with datatypes|]. destruct (H k (in_eq _ _)) as [a Here].
  exists (fun k' => if (k =? k')%string then a else f k'). intros k' K.
  destruct (String.eqb_spec k k') as [<-|]; [easy | destruct K; [easy | auto]].
Qed.

Lemma unique_real {X} (P : X -> R -> Prop) :
  (forall x, exists y, P x y) -> (forall x y z, P x y -> P x z -> y <= z) ->
  exists f, forall x y, P x y -> f x = y.
Proof.
  intros Some Unique. assert (Lub : forall x, {y | is_lub (P x) y}).
  { intro x. apply completeness; [|apply Some]. destruct (Some x) as [y Y]. exists y. intros z Z.
    eauto. }
  exists (fun x => proj1_sig (Lub x)). intros x y Y. destruct (Lub x) as [z [Upper Least]]. cbn.
  apply Rle_antisym; [apply Least; intros ? ?; eauto | auto].
Qed.

Lemma by_key {A B} (default : B) (key : A -> id) (f : A -> B) l : NoDup (map key l) ->
  exists g, (forall a, In a l -> g (key a) = f a) /\ forall k, ~ In k (map key l) -> g k = default.
Proof.
  intro N. exists (fun k => or_else default (option_map f (find (fun a => key a =? k)%string l))).
  split.
  - intros a L. destruct find as [b|] eqn:F.
    + apply find_some in F as [M E%String.eqb_eq]. now rewrite (same_key key l b a).
    + apply (find_none _ _ F) in L. now rewrite String.eqb_refl in L.
  - intros k K. destruct find as [b|] eqn:F; [|easy].
    apply find_some in F as [M <-%String.eqb_eq]. destruct K. now apply in_map.
Qed.
