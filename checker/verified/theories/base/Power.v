(** The function q ↦ q|q|^k, its inverse, and that inverse rounded to a grid. *)

Require Export Numbers.
Local Open Scope R_scope.

(** One formula for both signs makes it plain that the inverse is continuous. *)
Definition root (k : bool) (x : R) : R :=
  if k then sqrt ((Rabs x + x) * / 2) - sqrt ((Rabs x - x) * / 2) else x.

Lemma power_le k x y : power k x <= power k y <-> x <= y.
Proof. destruct k; cbn; [|easy]. split_Rabs; split; nra. Qed.

Lemma power_opp k x : power k (- x) = - power k x.
Proof. destruct k; cbn; rewrite ?Rabs_Ropp; ring. Qed.

Lemma power_mult k x y : power k (x * y) = power k x * power k y.
Proof. destruct k; cbn; rewrite ?Rabs_mult; ring. Qed.

Lemma power_square x : 0 <= x -> power true x = x * x.
Proof. intro. cbn. now rewrite Rabs_pos_eq. Qed.

Lemma power_injective k x y : power k x = power k y -> x = y.
Proof. intro. apply Rle_antisym; apply (power_le k); lra. Qed.

Lemma power_root k x : power k (root k x) = x.
Proof.
  destruct k; [|easy]. unfold root. destruct (Rle_dec 0 x).
  - rewrite Rabs_pos_eq by easy. replace ((x + x) * / 2) with x by lra.
    replace ((x - x) * / 2) with 0 by lra.
    now rewrite sqrt_0, Rminus_0_r, power_square, sqrt_sqrt by auto using sqrt_pos.
  - rewrite Rabs_left by lra. replace ((- x + x) * / 2) with 0 by lra.
    replace ((- x - x) * / 2) with (- x) by lra.
    rewrite sqrt_0, Rminus_0_l, power_opp, power_square, sqrt_sqrt by (apply sqrt_pos || lra). ring.
Qed.

Lemma root_power k x : root k (power k x) = x.
Proof. apply (power_injective k), power_root. Qed.

Lemma root_le k x y : x <= y -> root k x <= root k y.
Proof. intro. apply (power_le k). now rewrite !power_root. Qed.

Lemma root_opp k x : root k (- x) = - root k x.
Proof. apply (power_injective k). now rewrite power_opp, !power_root. Qed.

Lemma power_continuous k : continuity (power k).
Proof.
  pose proof (derivable_continuous _ derivable_id) as Id. destruct k; [|exact Id].
  exact (continuity_mult _ _ Id Rcontinuity_abs).
Qed.

Lemma root_continuous k : continuity (root k).
Proof.
  pose proof (derivable_continuous _ derivable_id) as Id. destruct k; [|exact Id].
  assert (Half : forall f, continuity f -> (forall x, 0 <= f x) ->
                           continuity (fun x => sqrt (f x * / 2))).
  { intros f C P x. apply (continuity_pt_comp (fun x => f x * / 2) sqrt).
    - apply (continuity_mult f (fun _ => / 2) C). now apply continuity_const.
    - apply continuity_pt_sqrt. specialize (P x). lra. }
  apply continuity_minus; apply Half; try (intro; split_Rabs; lra).
  - exact (continuity_plus _ _ Rcontinuity_abs Id).
  - exact (continuity_minus _ _ Rcontinuity_abs Id).
Qed.

(** * In exact arithmetic *)

Definition raise (k : bool) (x : Q) : Q := if k then (x * magnitude x)%Q else x.

(** The least integer m with m|m| ≥ n. *)
Definition whole_root_up (n : Z) : Z := if (0 <? n)%Z then Z.sqrt (n - 1) + 1 else - Z.sqrt (- n).

Definition root_up (k : bool) (U : positive) (x : Q) : Q :=
  if k then whole_root_up (ceiling (x * whole (Zpos U * Zpos U))) # U else round_up U x.
Definition root_down (k : bool) (U : positive) (x : Q) : Q := - root_up k U (- x).

(** The SPEC rounds square roots to multiples of 10⁻³⁰. *)
Definition root_grid : positive := Z.to_pos (10 ^ 30).

Lemma raise_real k x : Q2R (raise k x) = power k x.
Proof. destruct k; cbn; now real. Qed.

Lemma whole_root_up_ok n : IZR n <= power true (IZR (whole_root_up n)).
Proof.
  cbn [power]. rewrite <- abs_IZR, <- mult_IZR. apply IZR_le. unfold whole_root_up.
  destruct (Z.ltb_spec 0 n).
  - destruct (Z.sqrt_spec (n - 1)); [lia|]. pose proof (Z.sqrt_nonneg (n - 1)).
    rewrite Z.abs_eq; lia.
  - destruct (Z.sqrt_spec (- n)); [lia|]. pose proof (Z.sqrt_nonneg (- n)).
    rewrite Z.abs_neq; lia.
Qed.

Lemma root_up_ok k U (x : Q) : root k x <= root_up k U x.
Proof.
  destruct k; [|apply round_up_ok]. unfold root_up. rewrite fraction_real.
  pose proof (positive_real U). apply le_div, (power_le true); [easy|].
  rewrite power_mult, power_root, power_square by lra.
  eapply Rle_trans; [|apply whole_root_up_ok]. eapply Rle_trans; [|apply ceiling_ok].
  real. rewrite mult_IZR. lra.
Qed.

Lemma root_down_ok k U (x : Q) : root_down k U x <= root k x.
Proof.
  pose proof (root_up_ok k U (- x)) as H. unfold root_down. real. rewrite root_opp in H. lra.
Qed.

Global Opaque raise root_up root_down root_grid.
