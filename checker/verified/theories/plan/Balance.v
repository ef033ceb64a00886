(** Between π⁻ and π⁺ there are potentials at which every cluster balances (SPEC §3.2, test 2). *)

Require Export Roles Equilibrium.
Local Open Scope Q_scope.

(** ⌊δ⌋ and ⌈δ⌉. The root is rounded on a grid so fine that only the last rounding counts. *)
Definition deviation_ends (f : figures) (a : arc) (pi_from pi_to : Q) : Q * Q :=
  let q := q_plan f (arc_id a) in
  let x := (pi_from - gamma a * pi_to + beta a * y_plan f (arc_id a)) / alpha a in
  let fine := (root_grid * Qden q)%positive in
  (round_down root_grid (root_down (quadratic a) fine x - q),
   round_up root_grid (root_up (quadratic a) fine x - q)).

Definition has_root (w : witness) (c : id) : bool :=
  match root_cluster w (part w c) with Some c' => (c' =? c)%string | None => false end.

(** No cluster without a root has too much outflow at π⁻ (if [low]), or too much inflow at π⁺. *)
Definition check_face (w : witness) (driven : list arc) (low : bool) : result unit :=
  let pi n := if low then fst (pis w n) else snd (pis w n) in
  let parts := flat_map (fun a =>
    let (u, v) := (cluster w (from a), cluster w (to a)) in
    if (u =? v)%string then []
    else let ends := oriented low (deviation_ends (planned w) a (pi (from a)) (pi (to a))) in
         [(u, snd ends); (v, - fst ends)]) driven in
  let excess := totals parts in
  each parts (fun '(c, _) =>
    require has_root w c || (number_at excess c <=? 0)
      else ("the cluster of node '" ++ c ++ "' does not balance")).

Definition check_balance (w : witness) (driven : list arc) : result unit :=
  check_face w driven true ;;
  check_face w driven false ;;
  if forallb (fun a => part w (cluster w (from a)) =? part w (cluster w (to a)))%string driven
  then Ok tt
  else refuse "the search for parts failed".

Local Open Scope R_scope.

(** δ = φ − q̃. *)
Definition deviation (f : figures) (a : arc) (pi_from pi_to : R) : R :=
  root (quadratic a) ((pi_from - gamma a * pi_to + beta a * y_plan f (arc_id a)) / alpha a)
  - q_plan f (arc_id a).

(** The potential of a node whose cluster has the parameter [t]. *)
Definition pi_at (w : witness) (n : id) (t : R) : R :=
  let k := moves_in_p w (cluster w n) in
  power k (root k (fst (pis w n)) + t * (root k (snd (pis w n)) - root k (fst (pis w n)))).

Definition pi_of (w : witness) (t : id -> R) (n : id) : R := pi_at w n (t (cluster w n)).
Definition delta (w : witness) (t : id -> R) (a : arc) : R :=
  deviation (planned w) a (pi_of w t (from a)) (pi_of w t (to a)).
Definition ordered (w : witness) (n : id) : Prop := fst (pis w n) <= snd (pis w n).

Lemma deviation_ends_ok f a (u v : Q) : within (deviation_ends f a u v) (deviation f a u v).
Proof.
  unfold deviation_ends, deviation. set (x := (_ / _)%Q). set (fine := (_ * _)%positive).
  replace (_ / _) with (Q2R x) by (unfold x; now real).
  pose proof (root_down_ok (quadratic a) fine x). pose proof (root_up_ok (quadratic a) fine x).
  split; cbn [fst snd]; eapply Rle_trans; [apply round_down_ok | | | apply round_up_ok]; real; lra.
Qed.

Lemma deviation_le f a u v u' v' :
  0 < alpha a -> 0 < gamma a -> u <= u' -> v' <= v -> deviation f a u v <= deviation f a u' v'.
Proof.
  intros A%Rinv_0_lt_compat G U V. apply Rplus_le_compat_r, root_le, Rmult_le_compat_r; nra.
Qed.

Lemma pi_at_0 w n : pi_at w n 0 = fst (pis w n).
Proof. unfold pi_at. now rewrite Rmult_0_l, Rplus_0_r, power_root. Qed.

Lemma pi_at_1 w n : pi_at w n 1 = snd (pis w n).
Proof. unfold pi_at. now rewrite Rmult_1_l, Rplus_minus, power_root. Qed.

Lemma pi_at_le w n s t : ordered w n -> s <= t -> pi_at w n s <= pi_at w n t.
Proof. intros ?%(root_le (moves_in_p w (cluster w n))) ?. apply power_le. nra. Qed.

Lemma pi_of_between w t n : ordered w n -> in_cube t -> within (pis w n) (pi_of w t n).
Proof.
  intros O Cube. unfold within. rewrite <- pi_at_0, <- pi_at_1.
  split; apply pi_at_le; apply O || apply Cube.
Qed.

Lemma delta_continuous w t c a : continuity (fun x => delta w (moved t c x) a).
Proof.
  assert (Const : forall r, continuity (fun _ => r)) by (intro; now apply continuity_const).
  assert (Pi : forall n, continuity (fun x => pi_of w (moved t c x) n)).
  { intro n. unfold pi_of, moved. destruct (_ =? _)%string; [|easy].
    apply (continuity_comp _ (power _)), power_continuous.
    apply (continuity_plus (fun _ => _)), (continuity_mult (fun x => x) (fun _ => _)); try easy.
    apply derivable_continuous, derivable_id. }
  apply (continuity_minus _ (fun _ => _)); [|easy].
  apply (continuity_comp _ (root _)), root_continuous.
  apply (continuity_mult _ (fun _ => _)); [|easy]. apply (continuity_plus _ (fun _ => _)); [|easy].
  apply continuity_minus; [easy|]. now apply (continuity_mult (fun _ => _)).
Qed.

Lemma check_face_ok w driven low :
  ensures (check_face w driven low) (fun _ => forall c, has_root w c = false ->
  sign low * group_outflow (cluster w) driven (delta w (fun _ => bit (negb low))) c <= 0).
Proof.
  unfold check_face. set (parts := flat_map _ driven). eapply ensures_weaken.
  { apply (each_ok (fun e => has_root w (fst e) = false -> number_at (totals parts) (fst e) <= 0)).
    intros [c ?] _. lastly Balanced. cbn [fst]. intro Root. rewrite Root in Balanced.
    cbn [orb] in Balanced. now real. }
  cbv beta. intros _ Balanced c Root. apply Rle_trans with (number_at (totals parts) c).
  - rewrite totals_real. unfold parts, group_outflow. rewrite sum_flat_map, <- sum_scale.
    apply sum_le. intros a _.
    destruct (String.eqb_spec (cluster w (from a)) (cluster w (to a))) as [->|]; [cbn [sum]; lra|].
    set (ends := oriented _ _).
    assert (within ends (sign low * delta w (fun _ => bit (negb low)) a)) as [].
    { apply oriented_ok. unfold delta, pi_of.
      destruct low; cbn [negb bit]; rewrite ?pi_at_0, ?pi_at_1; apply deviation_ends_ok. }
    cbn [sum fst snd]. real.
    destruct (cluster w (from a) =? c)%string, (cluster w (to a) =? c)%string; cbn [bit]; lra.
  - destruct (in_dec string_dec c (map fst parts)) as [(e & <- & E)%in_map_iff|Absent]; [auto|].
    rewrite totals_real, sum_zero; [lra|]. intros e E%(in_map fst).
    destruct (String.eqb_spec (fst e) c); [congruence | apply Rmult_0_l].
Qed.

Theorem check_balance_ok w driven :
  (forall a, In a driven -> 0 < alpha a /\ 0 < gamma a /\ ordered w (from a) /\ ordered w (to a)) ->
  ensures (check_balance w driven)
    (fun _ => exists t, in_cube t /\ forall c, group_outflow (cluster w) driven (delta w t) c = 0).
Proof.
  intro Driven. unfold check_balance. use check_face_ok as _ Low. use check_face_ok as _ High.
  destruct forallb eqn:Parts; [cbn [ensures] | easy].
  destruct (equilibrium
            (fun c t => if has_root w c then 0 else group_outflow (cluster w) driven (delta w t) c))
    as (t & Cube & Zero).
  - intros c s t Below Own. destruct has_root; [lra|]. apply sum_le.
    intros a (A & G & From & To)%Driven.
    pose proof (pi_at_le _ _ _ _ From (Below (cluster w (from a)))) as U.
    pose proof (pi_at_le _ _ _ _ To (Below (cluster w (to a)))) as V.
    destruct (String.eqb_spec (cluster w (from a)) c) as [E|],
      (String.eqb_spec (cluster w (to a)) c) as [E'|];
      cbn [bit]; try lra.
    + enough (delta w t a <= delta w s a) by lra. apply deviation_le; try easy. unfold pi_of.
      rewrite E, Own. lra.
    + enough (delta w s a <= delta w t a) by lra. apply deviation_le; try easy. unfold pi_of.
      rewrite E', Own. lra.
  - intros c t. destruct has_root; [now apply continuity_const|]. clear. unfold group_outflow.
    induction driven as [|a l IH]; cbn [sum]; [now apply continuity_const|].
    apply continuity_plus; [|easy].
    apply (continuity_mult _ (fun _ => _)); [apply delta_continuous | now apply continuity_const].
  - intro c. specialize (Low c). specialize (High c). cbn [negb bit sign] in *.
    destruct has_root; [lra|]. specialize (Low eq_refl). specialize (High eq_refl). lra.
  - exists t. split; [easy|]. intro c. pose proof (Zero c) as Own.
    destruct (has_root w c) eqn:Root; [|easy].
    (* The excesses of a part add up to 0, and all but that of its root's cluster are 0. *)
    enough (H : - group_outflow (cluster w) driven (delta w t) c = 0) by lra.
    rewrite <- (weighted_outflows (cluster w) driven (delta w t)
                (fun n => bit (part w n =? part w c)%string - bit (n =? c)%string)).
    + replace (- _) with (-1 * group_outflow (cluster w) driven (delta w t) c) by ring.
      unfold group_outflow. rewrite <- sum_scale. apply sum_ext.
      intros a ->%(forallb_in Parts)%String.eqb_eq. ring.
    + intros _ n _ _. generalize (cluster w n). intro c'. specialize (Zero c').
      destruct (String.eqb_spec c' c) as [->|Other]; [rewrite String.eqb_refl; ring|].
      destruct (String.eqb_spec (part w c') (part w c)) as [Same|]; [|ring].
      unfold has_root in Zero, Root. rewrite Same in Zero. destruct root_cluster; [|easy].
      apply String.eqb_eq in Root as ->. destruct (String.eqb_spec c c'); [congruence|].
      rewrite Zero. ring.
Qed.
