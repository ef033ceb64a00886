(** The exact flows, and the intervals that hold them (SPEC §3.2, test 3). *)

Require Export Balance Routing.
Local Open Scope Q_scope.

Definition driven_arcs (w : witness) (every : list arc) : list arc :=
  filter (fun a => drives (role_of w a)) every.

(** The ends of q − q̃ on a driven arc. *)
Definition driven_shift (w : witness) (a : arc) : Q * Q :=
  if is_bridge w a then (0, 0) else
  let (u, v) := (pis w (from a), pis w (to a)) in
  (fst (deviation_ends (planned w) a (fst u) (snd v)),
   snd (deviation_ends (planned w) a (snd u) (fst v))).

(** By cluster: S. *)
Definition imbalances (w : witness) (every : list arc) : table Q :=
  totals (flat_map (fun a =>
    let (u, v) := (cluster w (from a), cluster w (to a)) in
    let ends := driven_shift w a in
    let most := larger (- fst ends) (snd ends) in
    if (u =? v)%string then [(u, most)] else [(u, most); (v, most)]) (driven_arcs w every)).

Definition flow_interval (w : witness) (S : table Q) (a : arc) : Q * Q :=
  let q := q_plan (planned w) (arc_id a) in
  let shift := match role_of w a with
               | Driven => driven_shift w a
               | Joined _ =>
                   if is_bridge w a then (0, 0)
                   else let most := number_at S (cluster w (from a)) in (- most, most)
               | Held => (0, 0)
               end in
  (q + fst shift, q + snd shift).

Local Open Scope R_scope.

Section Flows.
Context every w t (Distinct : NoDup (map arc_id every)) (Structured : structured every w)
    (Cube : in_cube t).
Hypothesis Driven_fit : forall a, In a (driven_arcs w every) ->
  0 < alpha a /\ 0 < gamma a /\ ordered w (from a) /\ ordered w (to a).

Lemma driven_shift_ok a : In a (driven_arcs w every) -> (is_bridge w a = true -> delta w t a = 0) ->
  within (driven_shift w a) (delta w t a).
Proof.
  intros (A & G & From & To)%Driven_fit Still. unfold driven_shift. destruct is_bridge.
  { rewrite Still by easy. split; cbn [fst snd]; real; lra. }
  destruct (pi_of_between w t _ From Cube), (pi_of_between w t _ To Cube).
  apply within_pair; eapply Rle_trans; [apply deviation_ends_ok | | | apply deviation_ends_ok];
    now apply deviation_le.
Qed.

Lemma imbalances_ok c :
  (forall a, In a (driven_arcs w every) -> within (driven_shift w a) (delta w t a)) ->
  sum (fun a => bit (touches (cluster w) c a) * Rabs (delta w t a)) (driven_arcs w every)
  <= number_at (imbalances w every) c.
Proof.
  intro Shifts. unfold imbalances. rewrite totals_real, sum_flat_map. apply sum_le.
  intros a []%Shifts. set (most := larger _ _).
  assert (Rabs (delta w t a) <= most) by (unfold most; real; extremes; split_Rabs; lra).
  unfold touches.
  destruct (String.eqb_spec (cluster w (from a)) (cluster w (to a))); cbn [sum fst snd];
    destruct (String.eqb_spec (cluster w (from a)) c), (String.eqb_spec (cluster w (to a)) c);
    try congruence; cbn [orb bit]; lra.
Qed.

(** q − q̃ is a circulation that is δ on the driven arcs and 0 on the held ones. *)
Theorem exact_flows :
  (forall c, group_outflow (cluster w) (driven_arcs w every) (delta w t) c = 0) ->
  exists change, (forall n, outflow every change n = 0) /\ forall a, In a every ->
    within (flow_interval w (imbalances w every) a) (q_plan (planned w) (arc_id a) + change a) /\
    match role_of w a with
    | Driven => change a = delta w t a
    | Held => change a = 0
    | Joined _ => True
    end.
Proof.
  intro Balanced. destruct Structured as [_ Connected Within Bridges].
  destruct (route every _ _ Distinct Connected Within (driven_arcs w every) (delta w t))
    as (f & Outflow & Size).
  set (change := fun a => f a + bit (drives (role_of w a)) * delta w t a).
  assert (Circulation : forall n, outflow every change n = 0).
  { intro n. unfold change. rewrite outflow_plus, <- (Balanced n), <- Outflow. f_equal.
    unfold outflow, driven_arcs. rewrite sum_filter. apply sum_ext. intros. ring. }
  assert (Roles : forall a, In a every ->
    match role_of w a with Driven => change a = delta w t a | Held => change a = 0 | Joined _ =>
      change a = f a end).
  { intros a A%Size. unfold change.
    destruct (role_of w a); cbn [joins drives bit] in *; split_Rabs; lra. }
  clearbody change. assert (Still : forall a, In a every -> is_bridge w a = true -> change a = 0).
  { apply Bridges; [now intros ? ? _ _|]. intros a A%Roles R. now rewrite R in A. }
  assert (Shifts : forall a, In a (driven_arcs w every) -> within (driven_shift w a) (delta w t a)).
  { intros a D. apply driven_shift_ok; [easy|]. apply filter_In in D as [A D].
    specialize (Roles a A). destruct (role_of w a); try easy. rewrite <- Roles. auto. }
  exists change. split; [easy|]. intros a A. specialize (Roles a A). specialize (Size a A).
  specialize (Still a A). unfold flow_interval, within.
  destruct (role_of w a) eqn:Role; (split; [cbn [fst snd]; real | easy]).
  - destruct (Shifts a); [apply filter_In; now rewrite Role | lra].
  - pose proof (imbalances_ok (cluster w (from a)) Shifts). cbn [joins bit] in Size.
    destruct is_bridge; cbn [fst snd]; real; [rewrite Still by easy|split_Rabs]; lra.
  - lra.
Qed.

End Flows.
