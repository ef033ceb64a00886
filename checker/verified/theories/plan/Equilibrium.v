(** A zero of many equations at once, by Perron's method (SPEC §3.2).

    The SPEC cites the theorem of Poincaré and Miranda, which is as deep as Brouwer's. It is not
    needed here, because no cluster's excess rises with another cluster's parameter. Call a choice
    of parameters low if no excess is positive. The supremum of all low choices is low, and by the
    intermediate value theorem it could be raised further wherever an excess is not 0. *)

Require Export Numbers.
Local Open Scope R_scope.

Definition in_cube (t : id -> R) : Prop := forall c, 0 <= t c <= 1.
Definition moved (t : id -> R) (c : id) (x : R) : id -> R :=
  fun c' => if (c' =? c)%string then x else t c'.

Lemma at_supremum f (A : R -> Prop) m :
  continuity f -> is_lub A m -> (forall x, A x -> f x <= 0) -> f m <= 0.
Proof.
  intros C [Upper Least] Low. apply Rnot_lt_le. intro Positive.
  destruct (C m (f m) Positive) as (near & Near & Close). enough (m <= m - near) by lra.
  apply Least. intros x X. pose proof (Upper x X). pose proof (Low x X). apply Rnot_lt_le. intro.
  assert (m <> x) by (intros ->; lra).
  assert (Rabs (f x - f m) < f m)
    by (apply Close; repeat split; [easy | cbn; unfold R_dist; split_Rabs; lra]).
  split_Rabs; lra.
Qed.

Section Perron.
Variable excess : id -> (id -> R) -> R.
Hypothesis Falls : forall c s t, (forall c', s c' <= t c') -> s c = t c -> excess c t <= excess c s.
Hypothesis Continuous : forall c t, continuity (fun x => excess c (moved t c x)).
Hypothesis Ends : forall c, excess c (fun _ => 0) <= 0 <= excess c (fun _ => 1).

Definition is_low (t : id -> R) : Prop := in_cube t /\ forall c, excess c t <= 0.

Lemma highest_low : exists top, forall c, is_lub (fun x => exists t, is_low t /\ t c = x) (top c).
Proof.
  assert (Lub : forall c, {m | is_lub (fun x => exists t, is_low t /\ t c = x) m}).
  { intro c. apply completeness; [exists 1; intros x (t & [Cube _] & <-); apply Cube|].
    exists 0, (fun _ => 0). repeat split; apply Ends || lra. }
  exists (fun c => proj1_sig (Lub c)). intro c. apply proj2_sig.
Qed.

Theorem equilibrium : exists t, in_cube t /\ forall c, excess c t = 0.
Proof.
  destruct highest_low as [top Top].
  assert (Above : forall t c, is_low t -> t c <= top c) by (intros t c T; apply Top; eauto).
  assert (Cube : in_cube top).
  { intro c. split; [apply (Above (fun _ => 0)); repeat split; apply Ends || lra|].
    apply Top. intros x (t & [Cube _] & <-). apply Cube. }
  assert (Still : forall c, excess c (moved top c (top c)) = excess c top).
  { intro c. assert (E : forall c', moved top c (top c) c' = top c')
      by (intro; unfold moved; destruct (String.eqb_spec c' c); congruence).
    apply Rle_antisym; apply Falls; intros; rewrite E; lra. }
  assert (Low : forall c, excess c top <= 0).
  { intro c. rewrite <- Still. apply (at_supremum _ _ _ (Continuous c top) (Top c)).
    intros x (t & T & <-). apply Rle_trans with (excess c t); [|apply T].
    apply Falls; unfold moved; [|now rewrite String.eqb_refl].
    intro c'. destruct (String.eqb_spec c' c) as [->|]; [lra | auto]. }
  exists top. split; [easy|]. intro c.
  assert (High : 0 <= excess c (moved top c 1)).
  { eapply Rle_trans; [apply Ends|]. apply Falls; unfold moved; [|now rewrite String.eqb_refl].
    intro c'. destruct (c' =? c)%string; [lra | apply Cube]. }
  destruct (IVT_cor _ (top c) 1 (Continuous c top)) as (x & X & Zero);
    [apply Cube | rewrite Still; specialize (Low c); nra|].
  assert (Raised : is_low (moved top c x)).
  { split; intro c';
      [unfold moved; destruct (c' =? c)%string; [specialize (Cube c); lra | apply Cube]|].
    destruct (String.eqb_spec c' c) as [->|Other]; [lra|].
    apply Rle_trans with (excess c' top); [|easy].
    apply Falls; unfold moved; [intro n; destruct (String.eqb_spec n c) as [->|]; lra|].
    now destruct (String.eqb_spec c' c). }
  apply (Above _ c) in Raised. unfold moved in Raised. rewrite String.eqb_refl in Raised.
  rewrite <- Still. now replace (top c) with x by lra.
Qed.

End Perron.
