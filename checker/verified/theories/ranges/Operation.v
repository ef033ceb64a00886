(** If one member of a cell works and no limit is reached, every member works (SPEC §9.4). *)

Require Export Reached Levels.
Local Open Scope R_scope.

Definition resistive (a : arc) : bool := passive a && negb (alpha a =? 0)%Q.

Section Operation.
Context (P : policy) (C : consistent P).
Notation V := (node_ids P).
Notation cl := (cluster_of P).

Definition layout_of : layout := {|
  points := V; group := cl; piece := part_of P;
  links := filter passive (running P); pipes := filter resistive (running P);
  at_from := fun a => ratio P (from a) / alpha a;
  at_to := fun a => gamma a * ratio P (to a) / alpha a |}.
Notation N := layout_of.

Lemma arc_kinds a :
  active a = true /\ lossless a = false /\ resistive a = false \/
  active a = false /\ lossless a = true /\ resistive a = false /\ alpha a = 0 :> R \/
  active a = false /\ lossless a = false /\ resistive a = true /\ alpha a <> 0 :> R.
Proof.
  unfold lossless, resistive, passive. destruct (active a), (alpha a =? 0)%Q eqn:?; cbn; real;
    auto 6.
Qed.

Lemma layout_is_laid_out : laid_out N.
Proof.
  split; cbn [N points group piece links pipes at_from at_to].
  - exact (part_of_cluster C).
  - intros u w Same. apply reaches_trans with (part_of P u); [rewrite Same; apply reaches_back|];
      apply C.
  - intros a [A Passive%negb_true_iff]%filter_In. rewrite filter_In.
    destruct (arc_kinds a) as [[]|[(_ & ? & _)|]]; [congruence | left | tauto].
    now apply (lossless_within P C), filter_In.
  - intros a [A [Passive Lossy%negb_true_iff%equal_false]%andb_prop]%filter_In. real.
    destruct (running_facts C a A) as (? & ? & ? & ?).
    pose proof (ratio_positive P C (from a)). pose proof (ratio_positive P C (to a)).
    repeat split; try easy; [now apply (passive_within P C), filter_In | ..];
      apply Rdiv_lt_0_compat; nra.
Qed.

Definition pi_at (t : id -> R) (v : id) : R := ratio P v * t (cl v).

Lemma pipe_law t a q : alpha a <> 0 :> R ->
  (q = carried N t a <-> loss a q = pi_at t (from a) - gamma a * pi_at t (to a)).
Proof.
  intro Lossy. replace (_ - _) with (alpha a * power (quadratic a) (carried N t a))
    by (unfold carried; rewrite power_root; unfold push, pi_at; cbn [N at_from at_to group];
      now field).
  split; [now intros -> | now intros ?%Rmult_eq_reg_l%power_injective].
Qed.

(** The lossless arcs carry what the pipes' changes leave over, as a linear function of those. *)
Lemma router : exists change : (arc -> R) -> arc -> R,
  (forall d n, outflow (running P) (change d) n = group_outflow cl (pipes N) d n) /\
  (forall d a, In a (running P) -> lossless a = false -> change d a = bit (resistive a) * d a) /\
  forall d, (forall e, In e (running P) -> continuity (fun x => d x e)) ->
    forall a, In a (running P) -> continuity (fun x => change (d x) a).
Proof.
  destruct (finite_choice (fun _ => 0) (fun name (g : arc -> R) => forall e, In e (running P) ->
      arc_id e = name ->
      (forall n, outflow (running P) g n + (bit (from e =? n)%string - bit (to e =? n)%string) =
                 bit (cl (from e) =? n)%string - bit (cl (to e) =? n)%string) /\
      forall a, In a (running P) -> lossless a = false ->
        g a = 0) (map arc_id (running P))) as [g G].
  { intros ? (e & <- & E)%in_map_iff.
    destruct (route_one (running P) lossless cl (running_distinct C) (cluster_reaches P C))
      with (e := e)
      as (g & ? & Size); [intros; now apply (lossless_within P C), filter_In|].
    exists g. intros e' E' ->%(same_key _ _ _ _ (running_distinct C) E' E). split; [easy|].
    intros a A%Size L. rewrite L in A. cbn [bit] in A. split_Rabs; lra. }
  specialize (fun e E => G _ (in_map _ _ e E) e E eq_refl) as Route. clear G.
  assert (Pipes : incl (pipes N) (running P)) by apply incl_filter.
  exists (fun d a => sum (fun e => d e * g (arc_id e) a) (pipes N) + bit (resistive a) * d a).
  repeat split.
  - intros d n. rewrite outflow_plus.
    replace (outflow _ (fun a => bit _ * d a) n) with (outflow (pipes N) d n)
      by (unfold outflow; cbn [N pipes]; rewrite sum_filter; apply sum_ext; intros; ring).
    induction (pipes N) as [|e l IH]; cbn [sum]; [rewrite outflow_zero; cbn; ring|].
    apply incl_cons_inv in Pipes as [[E _]%Route L%IH]. rewrite outflow_plus, outflow_scale.
    unfold group_outflow, outflow in *. cbn [sum]. rewrite <- L, <- (E n). ring.
  - intros d a A L. rewrite sum_zero; [ring|]. intros e [_ ->]%Pipes%Route; easy || ring.
  - intros d D a A. continuous.
Qed.

Lemma slack_falls m q q' p e (pi pi' : id -> R) : In e (probes P) -> supports P p e = true ->
  (forall v, In v V -> pi v <= pi' v) -> (forall v, In v V -> part_of P v = p -> pi' v <= pi v) ->
  slack P m pi' q' e <= slack P m pi q e.
Proof.
  intros Facts%(in_probes C) Supports Up Own. unfold supports in Supports.
  destruct e as [v| |a upper b|a r|]; try easy; cbn [owner slack] in *.
  { apply String.eqb_eq, Own in Supports; easy || lra. }
  all: destruct Facts as [A _], (running_facts C a A) as (From & To & _ & ?);
    pose proof (Up _ From) as UF; pose proof (Up _ To) as UT;
    pose proof (Own _ From) as OF; pose proof (Own _ To) as OT; clear Up Own.
  - destruct upper; apply String.eqb_eq in Supports; [apply OF in Supports | apply OT in Supports];
      nra.
  - destruct (active a && if Rlt_dec _ _ then _ else _); [lra|]. apply (root_le true) in UF, UT.
    destruct (by_from r <? 0)%Q eqn:?, (by_to r <? 0)%Q eqn:?; rewrite ?andb_false_r in Supports;
      try easy.
    + destruct (active a) eqn:Is; [easy|]. apply String.eqb_eq in Supports.
      rewrite <- (passive_within P C a) in OT by (apply filter_In; unfold passive; now rewrite Is).
      pose proof (root_le true _ _ (OF Supports)). pose proof (root_le true _ _ (OT Supports)).
      real. nra.
    + apply String.eqb_eq, OF, (root_le true) in Supports. real. nra.
    + apply String.eqb_eq, OT, (root_le true) in Supports. real. nra.
Qed.

(** A state of the policy in which no lift and no row is exceeded is an operable point. *)
Lemma state_operates m pi q : has_a_member P -> follows_policy P m pi q ->
  (forall e, In e (probes P) -> match e with Lift _ _ _ | Row _ _ => 0 <= slack P m pi q e | _ =>
    True end) ->
  operates (whole_of P) (bits P) (map arc_id (free (range_of P))) m.
Proof.
  intros [_ Ys] F Slack.
  destruct (by_arc_id (fun a => bit (is_on (bits P) a) * q a) _ (arcs_distinct _ (whole_valid C)))
    as [g G].
  assert (Flows : forall a, In a (running P) -> g (arc_id a) = q a)
    by (intros a [->%G ->]%filter_In; cbn; ring).
  set (pt := {| is_set := bits P; flow := g; pressure := fun v => root true (pi v) |}).
  assert (Rows : forall a, In a (running P) -> in_range pt a (range a ++ inner a)).
  { intros a A r R. cbn [pt flow pressure]. rewrite Flows by easy. intro Start.
    destruct (running_facts C a A) as (From & To & _), (q_within _ _ _ _ F a A).
    assert (Flow : within (first_flow P a r, snd (ends_of P a)) (q a)).
    { split; [|easy]. unfold first_flow. cbn [fst]. real.
      destruct (start r); cbn in Start |- *; extremes; lra. }
    pose proof (most_product_ok (by_q r) _ _ Flow). destruct Flow as [First _]. cbn [fst] in First.
    enough (by_from r * root true (pi (from a)) + by_to r * root true (pi (to a)) <= row_room P a r)
      by (unfold row_room in *; real; lra).
    destruct (can_bind P a r) eqn:Binds.
    - specialize (Slack (Row a r) (proj2 (in_probes C (Row a r)) (conj A (conj R Binds)))).
      cbn [slack] in Slack. pose proof (q_law _ _ _ _ F a A) as Law.
      destruct (active a); [destruct Rlt_dec|]; cbn [andb] in Slack; lra.
    - apply (pressure_within C m pi q _ F) in From as [?%(most_product_ok (by_from r)) _],
        To as [?%(most_product_ok (by_to r)) _].
      apply andb_false_iff in Binds as []; real; lra. }
  assert (Runs : forall a, In a (running P) -> runs pt a).
  { intros a A. split; [|split; [|intros r R; apply (Rows a A), in_or_app; auto]];
      unfold potential; cbn [pt flow pressure]; rewrite Flows by easy.
    { destruct (entries_hold P C a A) as [? _], (q_within _ _ _ _ F a A). lra. }
    destruct (running_facts C a A) as (From & To & _), (Ys a A) as (y0 & Low & High).
    rewrite (proj2 (pressure_within C m pi q _ F From)), (proj2 (pressure_within C m pi q _ F To)).
    destruct (lift_has_y a (loss a (q a) - (pi (from a) - gamma a * pi (to a))) y0 Low High)
      as (y & ? & ? & ?); [|exists y; repeat split; easy || lra].
    pose proof (q_law _ _ _ _ F a A) as Law.
    destruct (active a) eqn:Is; [|apply passive_lift; easy || lra].
    specialize (fun upper b E => Slack _ (proj2 (in_probes C (Lift a upper b))
      (conj A (conj Is E)))) as Lifts.
    unfold loss. rewrite (active_alpha P C a A Is).
    split; [specialize (Lifts false) | specialize (Lifts true)];
      (destruct lift_end; [specialize (Lifts _ eq_refl); cbn in Lifts |- *; lra | easy]). }
  exists pt. repeat apply conj; [split | | easy |]; cbn [pt is_set flow pressure].
  - apply (logic_throughout P C). intros a A. rewrite G by easy.
    destruct is_on eqn:On; cbn [bit]; [rewrite Rmult_1_l | ring].
    now apply (q_within _ _ _ _ F), filter_In.
  - intros n K. destruct (pressures_are P C n K) as [<- <-].
    now apply (pressure_within C m pi q), in_map.
  - intros n K. rewrite <- (q_conserved _ _ _ _ F n K). unfold outflow, running. rewrite sum_filter.
    apply sum_ext. intros a ->%G. ring.
  - intros a A. destruct is_on eqn:On; [now apply Runs, filter_In | rewrite G, On by easy; cbn;
      ring].
  - intros a A On r R. apply Rows; [now apply filter_In | apply in_or_app; auto].
  - intros ? (a & <- & A)%in_map_iff. rewrite Flows by now apply free_runs.
    now apply (free_flow C m pi).
Qed.

(** The members on the line from [m0] to [m1]. *)
Section Line.
Variables (m0 m1 : id -> R) (change : (arc -> R) -> arc -> R).
Hypothesis First : holds_in P m0.
Hypothesis Last : holds_in P m1.
Hypothesis Faultless : faultless P.
Hypothesis Routed : forall d n, outflow (running P) (change d) n = group_outflow cl (pipes N) d n.
Hypothesis Direct : forall d a, In a (running P) -> lossless a = false ->
  change d a = bit (resistive a) * d a.
Hypothesis Linear : forall d, (forall e, In e (running P) -> continuity (fun x => d x e)) ->
  forall a, In a (running P) -> continuity (fun x => change (d x) a).

Definition between (s : R) (name : id) : R := m0 name + s * (m1 name - m0 name).
Definition formal (s : R) (a : arc) : R := at_member (between s) (form_of P a).
Definition actual s t a : R := formal s a + change (fun e => carried N t e - formal s e) a.
Definition slack_at s t := slack P (between s) (pi_at t) (actual s t).
Definition least_slack (keep : probe -> bool) s t :=
  lowest 1 (slack_at s t) (filter keep (probes P)).
Definition low_of v := fst (pressures P v) * fst (pressures P v) / ratio P v.
Definition high_of v := snd (pressures P v) * snd (pressures P v) / ratio P v.
Notation fitting := (fits N formal low_of high_of (least_slack is_end)).

Lemma at_between s F : at_member (between s) F = at_member m0 F + s *
  (at_member m1 F - at_member m0 F).
Proof. unfold at_member, eval, between. induction (fst F); cbn [sum]; lra. Qed.

Lemma between_in_cell s : 0 <= s <= 1 -> holds_in P (between s).
Proof.
  intro S. destruct First as [W0 B0 F0], Last as [W1 B1 F1]. split.
  - intros a A. specialize (W0 a A). specialize (W1 a A). unfold between. nra.
  - rewrite at_between, B0, B1. ring.
  - intros F K. specialize (F0 F K). specialize (F1 F K). rewrite at_between. nra.
Qed.

Lemma bounds_scaled t v :
  (low_of v <= t (cl v) <-> fst (pressures P v) * fst (pressures P v) <= pi_at t v) /\
  (t (cl v) <= low_of v <-> pi_at t v <= fst (pressures P v) * fst (pressures P v)) /\
  (t (cl v) <= high_of v <-> pi_at t v <= snd (pressures P v) * snd (pressures P v)) /\
  (high_of v <= t (cl v) <-> snd (pressures P v) * snd (pressures P v) <= pi_at t v).
Proof.
  unfold low_of, high_of, pi_at. rewrite (Rmult_comm (ratio P v)).
  repeat apply conj; (apply le_div || apply div_le); apply C.
Qed.

Lemma least_slack_le keep s t e : In e (probes P) -> keep e = true ->
  least_slack keep s t <= slack_at s t e.
Proof. intros. now apply lowest_le, filter_In. Qed.

Lemma least_slack_met keep s t : least_slack keep s t <= 0 ->
  exists e, In e (probes P) /\ keep e = true /\ slack_at s t e = least_slack keep s t.
Proof.
  unfold least_slack. destruct (lowest_cases 1 (slack_at s t) (filter keep (probes P)))
    as [->|(e & []%filter_In & ->)]; [lra | eauto].
Qed.

Lemma fitting_follows s t : 0 <= s <= 1 -> fitting s t ->
  follows_policy P (between s) (pi_at t) (actual s t).
Proof.
  intros M%between_in_cell (Solves & Bounded & Room).
  set (d := fun e => carried N t e - formal s e).
  assert (Circulates : forall n, outflow (running P) (change d) n = 0) by (intro; rewrite Routed;
    apply Solves).
  assert (Still : forall a, In a (running P) -> active a = true -> change d a = 0).
  { intros a A Is. destruct (arc_kinds a) as [(_ & L & E)|[[]|[]]]; try congruence.
    rewrite Direct, E by easy. cbn. ring. }
  split; [easy|..].
  - intros v K%Bounded. now split; apply bounds_scaled.
  - intros n K. unfold actual. rewrite outflow_plus. fold d. rewrite Circulates, Rplus_0_r.
    now apply (forms_conserve P C).
  - intros a A. destruct (meshed P a) eqn:Meshed.
    + pose proof (fun up => least_slack_le is_end s t (FlowEnd a up)
        (proj2 (in_probes C (FlowEnd a up)) (conj A Meshed)) eq_refl) as Ends.
      pose proof (Ends true) as High. pose proof (Ends false) as Low.
      unfold slack_at in High, Low. cbn [slack] in High, Low. split; lra.
    + unfold actual. fold d. rewrite (unmeshed_still P C (change d)), Rplus_0_r; try easy.
      now apply (entries_hold P C).
  - intros a A. destruct (arc_kinds a) as [[Is _]|[(-> & L & _ & Zero)|(-> & L & E & Lossy)]].
    + unfold actual. fold d. rewrite Is, Still by easy. apply Rplus_0_r.
    + unfold loss, pi_at. destruct (lossless_within P C a) as [-> ->]; [now apply filter_In|].
      rewrite Zero. ring.
    + apply pipe_law; [easy|]. unfold actual. rewrite Direct, E by easy. cbn [bit]. ring.
Qed.

(** A state of the policy is known by the potentials of its clusters' first nodes. *)
Lemma follows_fitting pi q : follows_policy P m0 pi q -> exists t, fitting 0 t.
Proof.
  intro F. set (t := fun c => pi c / ratio P c). exists t.
  assert (Start : forall a, formal 0 a = at_member m0 (form_of P a))
    by (intro; unfold formal; rewrite at_between; ring).
  assert (Pi : forall v, pi_at t v = pi v).
  { intro v. unfold pi_at. pose proof (cluster_reaches P C v) as H. revert H. generalize (cl v).
    intro c.
    induction 1 as [|[a forward] _ IH A%in_both_ways].
    { unfold t. field. pose proof (ratio_positive P C c). lra. }
    cbn [fst] in A. destruct (lossless_within P C a A) as [_ Ratio]. apply filter_In in A as [A L].
    pose proof (q_law _ _ _ _ F a A) as Law. destruct (running_facts C a A) as (_ & _ & _ & Gamma).
    destruct (arc_kinds a) as [(_ & ? & _)|[(Is & _ & _ & Zero)|(_ & ? & _)]]; try congruence.
    unfold loss in Law. rewrite Is, Zero in Law.
    destruct forward; cbn [source target fst snd] in *; rewrite Ratio in *;
      [apply Rmult_eq_reg_l with (gamma a) | rewrite <- IH in Law]; lra. }
  set (d := fun e => carried N t e - formal 0 e). set (off := fun a => q a - formal 0 a).
  assert (Circulates : circulation (running P) off).
  { intros a v (From & To & _)%(running_facts C) End.
    assert (In v V) as (n & <- & K)%in_map_iff by now destruct End as [-> | ->].
    transitivity (outflow (running P) q (node_id n) -
                  outflow (running P) (fun a => at_member m0 (form_of P a)) (node_id n)).
    - unfold outflow, off. rewrite <- sum_minus. apply sum_ext. intros. rewrite Start. ring.
    - rewrite (q_conserved _ _ _ _ F), (forms_conserve P C) by easy. ring. }
  assert (Off : forall a, In a (running P) -> lossless a = false ->
    off a = bit (resistive a) * d a).
  { intros a A L. pose proof (q_law _ _ _ _ F a A) as Law. unfold off, d.
    destruct (arc_kinds a) as [(Is & _ & ->)|[(_ & ? & _)|(Is & _ & -> & Lossy)]]; [|congruence|];
      rewrite Is in Law; cbn [bit]; [rewrite Start; lra|].
    rewrite <- !Pi in Law. apply pipe_law in Law; easy || lra. }
  assert (Solves : solves N (formal 0) t).
  { intro c. refine (eq_trans _ (circulation_cut _ _ (fun n => cl n =? c)%string Circulates)).
    unfold surplus, group_outflow. cbn [N pipes group]. rewrite sum_filter. apply sum_ext.
    intros a A.
    destruct (lossless a) eqn:L; [|rewrite Off by easy; unfold d; ring].
    destruct (lossless_within P C a) as [-> _]; [now apply filter_In | ring]. }
  assert (Same : forall a, In a (running P) -> off a + -1 * change d a = 0).
  { apply (no_cycle P C); [|intros; rewrite Off, Direct by easy; ring]. intros a n A End.
    rewrite outflow_plus, outflow_scale, Routed, (Circulates a n A End).
    change (0 + -1 * surplus N (formal 0) t n = 0). rewrite Solves. ring. }
  split; [easy|]. split.
  - intros v K%(pi_within _ _ _ _ F). rewrite <- Pi in K. now split; apply bounds_scaled.
  - apply le_lowest; [lra|]. intros [| | | |a upper] [Facts%(in_probes C) ?]%filter_In; try easy.
    destruct Facts as [A _], (q_within _ _ _ _ F a A). specialize (Same a A).
    unfold slack_at, slack, actual, off in *. fold d. destruct upper; lra.
Qed.

Lemma formal_continuous s a : continuity s -> continuity (fun x => formal (s x) a).
Proof. intro. unfold formal, at_member, eval, between. continuous. Qed.

Lemma no_fault s t f : 0 <= s <= 1 -> fitting s t -> In f (probes P) -> owner f = None ->
  slack_at s t f <= 0 ->
  ~ forall v, In v V -> exists e, In e (probes P) /\ supports P (part_of P v) e = true /\
                                  slack_at s t e <= 0 /\ apart P e f.
Proof. intros S F%(fitting_follows s t S) K Fault Reached All. now apply (Faultless _ _ _ f F K).
Qed.

Lemma no_ceiling s t v : 0 <= s <= 1 -> fitting s t ->
  (forall w, In w V -> least_slack (supports P (part_of P w)) s t <= 0) -> In v V ->
    high_of v <= t (cl v) ->
  ~ (least_slack (supports P (part_of P v)) s t < 0 \/
     exists u, In u V /\ part_of P u = part_of P v /\ cl u <> cl v /\ t (cl u) <= low_of u).
Proof.
  intros S Fits Supported K Top%bounds_scaled Own.
  apply (no_fault s t (Ceiling v) S Fits); [now apply (in_probes C) | easy | unfold slack_at;
    cbn [slack]; lra|].
  intros w W. pose proof (Supported w W) as Met.
  destruct (least_slack_met _ _ _ Met) as (e & E & Supports & Least).
  destruct (string_dec (part_of P w) (part_of P v)) as [Same|Other].
  - destruct Own as [Broken|(u & U & Part & Apart & Bottom%bounds_scaled)].
    + exists e. repeat split; try easy; [lra|]. intros u ? -> _ _. apply (in_probes C) in E.
      apply (pi_within _ _ _ _ (fitting_follows s t S Fits)) in E. rewrite Same in Least.
      unfold slack_at in Least. cbn [slack] in Least. lra.
    + exists (Floor u). repeat split; [now apply (in_probes C) | apply String.eqb_eq;
        congruence | | ].
      * unfold slack_at. cbn [slack]. lra.
      * now intros ? ? [= <-] [= <-].
  - exists e. repeat split; try easy; [lra|]. intros u ? -> [= <-] Same.
    apply String.eqb_eq in Supports.
    rewrite <- (part_of_cluster C u), Same, (part_of_cluster C) in Supports. congruence.
Qed.

Lemma line_operates pi q : has_a_member P -> follows_policy P m0 pi q ->
  operates (whole_of P) (bits P) (map arc_id (free (range_of P))) m1.
Proof.
  intros Has [t0 Start]%follows_fitting.
  destruct (along_the_line N layout_is_laid_out formal low_of high_of (least_slack is_end)
    (fun s p => least_slack (supports P p) s)) with (t0 := t0) as (t & Fits & Tight);
      try assumption.
  - intro a. apply (formal_continuous (fun s => s)). continuous.
  - intros s t S Moves. apply continuous_lowest; [continuous|].
    intros [| | | |a upper] [Facts%(in_probes C) ?]%filter_In; try easy. destruct Facts as [A _].
    assert (continuity (fun x => actual (s x) (t x) a)).
    { unfold actual. continuous_step; [now apply formal_continuous|].
      apply (Linear (fun x e => carried N (t x) e - formal (s x) e)); [|easy].
      intros e (? & ? & _)%(running_facts C). unfold carried, push. continuous.
      now apply formal_continuous. }
    unfold slack_at, slack. destruct upper; continuous.
  - intros s p t Moves. apply continuous_lowest; [continuous|]. unfold moves in Moves.
    cbn [N points group] in Moves.
    intros [v| |a [] b|a r|] [Facts%(in_probes C) ?]%filter_In; try easy;
      unfold slack_at, slack, pi_at;
      try destruct Facts as [(? & ? & _)%(running_facts C) _]; try destruct (_ && _); continuous.
  - intros s p t t' Up Own. apply lowest_monotone. intros e []%filter_In.
    cbn [N points group piece] in *.
    apply (slack_falls _ _ _ p); try easy; intros v; intros; apply Rmult_le_compat_l; auto;
      apply Rlt_le, C.
  - intros s t v K Bottom%bounds_scaled. eapply Rle_trans.
    + apply (least_slack_le _ _ _ (Floor v)); [now apply (in_probes C) | apply String.eqb_refl].
    + unfold slack_at. cbn [slack]. lra.
  - intros s t S F%(fitting_follows s t S) Zero.
    destruct (least_slack_met is_end s t) as (e & E & End & Least); [lra|].
    apply (Faultless _ _ _ e F E); [now destruct e | unfold slack_at in Least; lra | congruence].
  - exact no_ceiling.
  - assert (S : 0 <= 1 <= 1) by lra.
    destruct (state_operates _ _ _ Has (fitting_follows 1 t S Fits)) as (pt & ? & ? & Flows).
    + intros e E. enough (H : (forall v, e <> Ceiling v) -> 0 <= slack_at 1 t e)
        by (destruct e; try exact I; now apply H).
      intro Other. destruct (owner e) as [v|] eqn:Owner.
      * rewrite <- (Tight v (owner_is_node C e v E Owner)). apply least_slack_le; [easy|].
        unfold supports. rewrite Owner. apply String.eqb_refl.
      * apply Rnot_lt_le. intro. apply (no_fault 1 t e S Fits E Owner); [lra|]. intros v K%Tight.
        cbn [N piece] in K. destruct (least_slack_met _ _ _ (Req_le _ _ K)) as (e' & ? & ? & ?).
        exists e'. repeat split; try easy; [lra | now intros u w _ ?%Other].
    + exists pt. repeat (split; [easy|]). intros a ->%Flows. unfold between. ring.
Qed.

End Line.

Theorem policy_operates m : has_a_member P -> faultless P -> holds_in P m ->
  operates (whole_of P) (bits P) (map arc_id (free (range_of P))) m.
Proof.
  intros Has Faultless M. pose proof Has as [(m0 & pi & q & F) _].
  destruct router as (change & Routed & Direct & Linear).
  exact (line_operates m0 m change (member_in_cell _ _ _ _ F) M Faultless Routed Direct Linear pi q
    Has F).
Qed.

End Operation.
