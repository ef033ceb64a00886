(** A witness proves that a feasible point exists in the real numbers (SPEC §3.2). *)

Require Export Corners Flows.
Local Open Scope Q_scope.

(** Wherever the flow and the potentials are, the law can be solved for a y within its bounds. *)
Definition law_is_solvable (w : witness) (a : arc) (flows : Q * Q) : bool :=
  match lift_end false a with
  | Some lift => at_corners w a false 1 (- gamma a) (loss_of a (fst flows) - lift)
  | None => true
  end &&
  match lift_end true a with
  | Some lift => at_corners w a false (-1) (gamma a) (lift - loss_of a (snd flows))
  | None => true
  end.

Definition row_is_met (w : witness) (a : arc) (flows : Q * Q) (r : range_row) : bool :=
  negb (at_least_b (start r) (snd flows)) ||
  let from_start := (larger (fst flows) (or_else (fst flows) (start r)), snd flows) in
  at_corners w a true (by_from r) (by_to r) (at_most r - most_product (by_q r) from_start).

Definition check_running (w : witness) (a : arc) (flows : Q * Q) : result unit :=
  require (q_min a <=? fst flows) && (snd flows <=? q_max a) else "its flow may be out of bounds" ;;
  require drives (role_of w a) || law_is_solvable w a flows else "it may miss its law" ;;
  require forallb (row_is_met w a flows) (range a ++ inner a) else "it may break a range row".

Definition check_witness (net : network) (w : witness) : result unit :=
  let every := arcs (model net) in
  let x := x_plan (planned w) in
  each (nodes (model net)) (fun n =>
    let (low, high) := pis w (node_id n) in
    require (fst (potentials n) <=? low) && (low <=? high) && (high <=? snd (potentials n))
      else ("the potentials of node '" ++ node_id n ++ "' are out of order or out of bounds")) ;;
  each (driven_arcs w every) (fun a =>
    require 0 <? alpha a
      else ("the arc '" ++ arc_id a ++ "' has alpha = 0, so it must be joined or held")) ;;
  check_balance w (driven_arcs w every) ;;
  let S := imbalances w every in
  let flows := map (fun a => (a, flow_interval w S a)) every in
  each flows (fun '(a, ends) =>
    if is_on x a then concerning "arc" (arc_id a) (check_running w a ends) else Ok tt) ;;
  check_logic net x (map (fun e => (arc_id (fst e), snd e)) flows).

(** The plan's switches, and whether it has a witness. *)
Definition check_plan (net : network) (j : json) : result ((id -> bool) * bool) :=
  let* f := read_figures net j in
  match given_key "witness" j with
  | Some stated =>
      concerning "key" "witness" (let* w := read_witness net f stated in check_witness net w) ;;
      Ok (x_plan f, true)
  | None =>
      require (version net <? 3)%Z else "from version 3 on, a plan needs its witness" ;;
      Ok (x_plan f, false)
  end.

Local Open Scope R_scope.

Definition is_operable (I : instance) (x : id -> bool) : Prop :=
  exists pt, operable I pt /\ is_set pt = x.

Section Running.
Context w t a (pt : point) (Cube : in_cube t) (From : ordered w (from a)) (To : ordered w (to a))
    (Alpha : 0 <= alpha a).
Hypothesis Pressures : forall n, n = from a \/ n = to a ->
  pressure pt n = root true (pi_of w t n) /\ potential pt n = pi_of w t n.
Let q := flow pt (arc_id a).

Lemma law_is_solvable_ok flows :
  within flows q -> law_is_solvable w a flows = true -> can_lift a (loss a q - drop pt a).
Proof.
  intros [Low%(loss_le a _ _ Alpha) High%(loss_le a _ _ Alpha)] [Least Most]%andb_prop.
  unfold drop, can_lift.
  rewrite (proj2 (Pressures (from a) ltac:(auto))), (proj2 (Pressures (to a) ltac:(auto))).
  split; [destruct (lift_end false a); [rename Least into T | easy] |
          destruct (lift_end true a); [rename Most into T | easy]];
    apply (at_corners_ok w t _ _ _ _ _ From To Cube) in T; cbn [root above below] in *; real;
      rewrite loss_real in T; lra.
Qed.

Lemma row_is_met_ok flows r :
  within flows q -> row_is_met w a flows r = true -> above (start r) q ->
  by_q r * q + by_from r * pressure pt (from a) + by_to r * pressure pt (to a) <= at_most r.
Proof.
  intros [Low High] [Idle|T%(at_corners_ok w t _ _ _ _ _ From To Cube)]%orb_prop Start.
  { destruct (start r); cbn in *; [real; lra | easy]. }
  rewrite (proj1 (Pressures (from a) ltac:(auto))), (proj1 (Pressures (to a) ltac:(auto))).
  set (ends := (larger _ _, _)) in T.
  assert (within ends q) as ?%(most_product_ok (by_q r)); [|real; lra].
  split; [|easy]. cbn [ends fst]. real. destruct (start r); cbn in Start |- *; extremes; lra.
Qed.

Lemma check_running_ok flows (y := y_plan (planned w) (arc_id a)) :
  within flows q -> above (y_min a) y -> below (y_max a) y ->
  (role_of w a = Driven -> 0 < alpha a /\ q = q_plan (planned w) (arc_id a) + delta w t a) ->
  ensures (check_running w a flows) (fun _ => runs pt a /\ in_range pt a (inner a)).
Proof.
  intros Flows Low High Drives. unfold check_running. given Bounds. given Law. lastly Rows.
  assert (Range : in_range pt a (range a ++ inner a))
    by (intros r R%(forallb_in Rows); now apply (row_is_met_ok flows)).
  split; [|intros r R; apply Range, in_or_app; now right].
  unfold runs. fold q. split; [destruct Flows; real; lra|]. split.
  - apply orb_prop in Law as [D|Solvable%law_is_solvable_ok]; [| |easy].
    + destruct Drives as [Positive ->]; [now destruct role_of|]. exists y. repeat split; try easy.
      rewrite (proj2 (Pressures (from a) ltac:(auto))), (proj2 (Pressures (to a) ltac:(auto))).
      unfold loss, delta, deviation. rewrite Rplus_minus, power_root. fold y. field. lra.
    + destruct (lift_has_y a _ y Low High Solvable) as (y' & ? & ? & Lift). exists y'.
      unfold drop in Lift. repeat split; easy || lra.
  - intros r R. apply Range, in_or_app. now left.
Qed.

End Running.

Lemma by_arc_id (f : arc -> R) l :
  NoDup (map arc_id l) -> exists g, forall a, In a l -> g (arc_id a) = f a.
Proof.
  intro Distinct. exists (fun name => sum (fun b => bit (arc_id b =? name)%string * f b) l).
  intros a A. rewrite (sum_single arc_id _ _ a Distinct A), String.eqb_refl; [cbn; ring|].
  intros b _ ->%String.eqb_neq. cbn. ring.
Qed.

Theorem check_witness_ok net w :
  valid net -> exact_part (model net) (planned w) -> structured (arcs (model net)) w ->
  ensures (check_witness net w) (fun _ => is_operable (model net) (x_plan (planned w))).
Proof.
  intros V [Conserves Figures] Structured. unfold check_witness.
  set (every := arcs (model net)) in *.
  show (fun _ => forall n, In n (nodes (model net)) -> ordered w (node_id n) /\
          p_min n * p_min n <= fst (pis w (node_id n)) /\
            snd (pis w (node_id n)) <= p_max n * p_max n).
  { apply each_ok. intros n _. unfold ordered, potentials. destruct pis. lastly ?.
    cbn [fst snd] in *. now real. }
  intros _ Nodes.
  assert (Ordered : forall n, is_node (model net) n -> ordered w n)
    by now intros ? (n & ?%Nodes & <-).
  show (fun _ => forall a, In a (driven_arcs w every) ->
        0 < alpha a /\ 0 < gamma a /\ ordered w (from a) /\ ordered w (to a)).
  { apply each_ok. intros a [([] & _ & ?)%(arc_facts _ V) _]%filter_In. lastly ?. real. auto. }
  intros _ Fit. use check_balance_ok as _ (t & Cube & Balanced).
  destruct (exact_flows every w t (arcs_distinct _ V) Structured Cube Fit Balanced)
    as (change & Circulation & Flows).
  destruct (by_arc_id (fun a => q_plan (planned w) (arc_id a) + change a) every (arcs_distinct _ V))
    as [q Q].
  set (pt := {| is_set := x_plan (planned w); flow := q;
                pressure := fun n => root true (pi_of w t n) |}).
  assert (Pressures : forall n, In n (nodes (model net)) ->
          p_min n <= pressure pt (node_id n) <= p_max n).
  { intros n N.
    destruct (Nodes n N) as (O & ? & ?), (pi_of_between w t _ O Cube), (pressures_ordered _ V n N).
    split; apply (power_le true); cbn [pt pressure]; rewrite power_root, power_square; lra. }
  show (fun _ =>
    forall e, In e (map (fun a => (a, flow_interval w (imbalances w every) a)) every) ->
          if is_on (is_set pt) (fst e) then runs pt (fst e) /\ in_range pt (fst e) (inner (fst e))
          else flow pt (arc_id (fst e)) = 0).
  { apply each_ok. intros e (a & <- & A)%in_map_iff. destruct (Flows a A) as [Interval Role].
    destruct (arc_facts _ V a A) as ([From To] & Alpha & _). specialize (Figures a A).
    cbn [fst is_set pt]. destruct is_on eqn:On.
    - apply concerning_ok, (check_running_ok w t); cbn [flow pt]; rewrite ?Q; try easy; auto.
      + intros n N. split; [easy|].
        assert (is_node (model net) n) as (m & M & <-) by now destruct N as [-> | ->].
        destruct (Pressures m M), (pressures_ordered _ V m M). unfold potential.
        rewrite <- power_square by lra. apply power_root.
      + intro D. rewrite D in Role. split; [apply Fit, filter_In; now rewrite D | lra].
    - rewrite (off_is_held _ _ Structured a On) in Role. cbn. rewrite Q by easy. lra. }
  intros _ Arcs. eapply ensures_weaken; [apply (check_logic_ok _ _ _ q) | cbv beta; intros _ Logic].
  { intros e (? & <- & (a & <- & A)%in_map_iff)%in_map_iff. cbn [fst snd]. rewrite Q by easy.
    now apply Flows. }
  exists pt. split; [split; [split|]|]; try easy.
  - intros n N. rewrite <- (Conserves n N), <- (Rplus_0_r (outflow _ (fun a => q_plan _ _) _)).
    rewrite <- (Circulation (node_id n)), <- outflow_plus. apply sum_ext. intros a A. cbn [flow pt].
    now rewrite Q.
  - intros a A. pose proof (Arcs _ (in_map _ _ _ A)) as H. cbn [fst] in H. now destruct is_on.
  - intros a A On. pose proof (Arcs _ (in_map _ _ _ A)) as H. cbn [fst] in H. now rewrite On in H.
Qed.

Theorem check_plan_ok net j : valid net ->
  ensures (check_plan net j) (fun '(x, exact) => exact = true -> is_operable (model net) x).
Proof.
  intro V. unfold check_plan. use read_figures_ok as f Exact. destruct given_key; [|now pass].
  show (fun _ => is_operable (model net) (x_plan f)); [|easy].
  apply concerning_ok. use read_witness_ok as w [<- Structured]. now apply check_witness_ok.
Qed.
