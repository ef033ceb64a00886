(** The legs by the law and by a range row: a bound on π at one node gives one at the next
    (SPEC §4.4). *)

Require Export Reference.
Local Open Scope Q_scope.

Inductive leg :=
| Affine (M K : Q)            (* π_j ≤ M π_i + K *)
| InPressure (slope shift : Q). (* p_j ≤ slope p_i + shift *)

(** The ends of the flow in a direction. *)
Definition flow_ends (b : box) (d : direction) : result (Q * Q) :=
  let* ends := bounds_of b (arc_id (fst d)) in Ok (oriented (snd d) ends).

Definition lift_is_bounded (d : direction) : bool := is_some (lift_end (snd d) (fst d)).

(** M and K of the law, for a flow of at least [least] in that direction. *)
Definition law_factor (d : direction) : Q := if snd d then 1 / gamma (fst d) else gamma (fst d).
Definition law_shift (d : direction) (least : Q) : Q :=
  let (a, forward) := d in
  let lift := or_else 0 (lift_end forward a) in
  if forward then (lift - loss_of a least) / gamma a else - lift - loss_of a least.

Definition row_leg (b : box) (d : direction) (r : range_row) : result leg :=
  let (near, far) := if snd d then (by_from r, by_to r) else (by_to r, by_from r) in
  let* ends := bounds_of b (arc_id (fst d)) in
  require (near <=? 0) && (0 <? far) else "that row does not cap the next pressure" ;;
  require at_least_b (start r) (fst ends)
    else "the box does not hold the flow to that row's start" ;;
  Ok (InPressure (- near / far) ((at_most r - least_product (by_q r) ends) / far)).

Local Open Scope R_scope.

Definition relates (l : leg) (pi_i pi_j : R) : Prop :=
  match l with
  | Affine M K => 0 <= M /\ pi_j <= M * pi_i + K
  | InPressure slope shift => 0 <= slope /\ root true pi_j <= slope * root true pi_i + shift
  end.

Definition flow_along (q : id -> R) (d : direction) : R := sign (snd d) * q (arc_id (fst d)).

(** What the cases of a certificate assume of a point. *)
Record in_case (net : network) (fixed : table bool) (pt : point) : Prop := {
  case_valid : valid net;
  case_feasible : feasible (model net) pt;
  case_agrees : all (fun s b => is_set pt s = b) fixed }.

Lemma flow_ends_ok q b d :
  inside q b -> ensures (flow_ends b d) (fun ends => within ends (flow_along q d)).
Proof. intro B. unfold flow_ends. use bounds_of_ok as ends E. now apply oriented_ok. Qed.

Section Sound.
Context {net fixed pt} (Case : in_case net fixed pt).

Lemma state_ok a on : state fixed a = Some on -> is_on (is_set pt) a = on.
Proof. unfold state, is_on. destruct (switched_by a); [apply Case | congruence]. Qed.

Lemma surely_runs a : In a (arcs (model net)) -> surely_on fixed a = true -> runs pt a.
Proof.
  intros A%(arcs_hold _ _ (case_feasible _ _ _ Case)). unfold surely_on.
  destruct (state fixed a) as [[]|] eqn:S; try easy. now rewrite (state_ok _ _ S) in A.
Qed.

Lemma law_leg_ok d (least : Q) : In (fst d) (arcs (model net)) -> surely_on fixed (fst d) = true ->
  lift_is_bounded d = true -> least <= flow_along (flow pt) d ->
  relates (Affine (law_factor d) (law_shift d least)) (potential pt (source d))
    (potential pt (target d)).
Proof.
  destruct d as [a forward].
  unfold lift_is_bounded, flow_along, law_factor, law_shift, source, target.
  cbn [fst snd relates]. intros A [Low High]%(surely_runs a A)%runs_lift Bounded Least.
  destruct (arc_facts _ (case_valid _ _ _ Case) a A) as (_ & Alpha & Gamma).
  apply (loss_le a _ _ Alpha) in Least. unfold drop in *.
  destruct forward, (lift_end _ a) as [lift|] eqn:E in Bounded |- *; try easy; rewrite E in *;
    cbn [or_else above below sign] in *; real; rewrite loss_real.
  - rewrite Rmult_1_l in Least. split; [apply le_div; lra|].
    apply Rmult_le_reg_l with (gamma a); [easy|]. field_simplify; lra.
  - replace (-1 * flow pt (arc_id a)) with (- flow pt (arc_id a)) in Least by ring.
    unfold loss in *. rewrite power_opp in Least. lra.
Qed.

Lemma row_leg_ok b d r : inside (flow pt) b -> In (fst d) (arcs (model net)) ->
  surely_on fixed (fst d) = true -> In r (range (fst d)) ->
  ensures (row_leg b d r) (fun l => relates l (potential pt (source d)) (potential pt (target d))).
Proof.
  destruct d as [a forward]. cbn [fst]. intros B A (_ & _ & Range)%(surely_runs a A) R.
  destruct Case as [V F _]. destruct (arc_facts _ V a A) as [[From To] _]. specialize (Range r R).
  unfold row_leg, source, target. cbn [fst snd].
  destruct forward; use bounds_of_ok as ends Q; given Signs; given Start%at_least_b_ok;
    pose proof (least_product_ok (by_q r) _ _ Q);
    (assert (above (start r) (flow pt (arc_id a))) as Row%Range
     by (destruct Q, (start r); cbn in *; lra));
    cbn [ensures relates]; rewrite <- !(pressure_is_root V F) by easy; real;
    (split; [apply le_div; lra|]).
  - apply Rmult_le_reg_l with (by_to r); [easy|]. field_simplify; lra.
  - apply Rmult_le_reg_l with (by_from r); [easy|]. field_simplify; lra.
Qed.

End Sound.
