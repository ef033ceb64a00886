(** How the network is run for the members of one cell (SPEC §9.2). *)

Require Export Members Further.
Local Open Scope Q_scope.

Definition passive (a : arc) : bool := negb (active a).
Definition lossless (a : arc) : bool := passive a && (alpha a =? 0).

Record policy := {
  range_of : members; cell_of : list form; bits : id -> bool;
  form_of : arc -> form; ends_of : arc -> Q * Q; meshed : arc -> bool;
  cluster_of : id -> id; part_of : id -> id;
  ratio : id -> Q;             (* a node's π over that of its cluster's first node *)
  pressures : id -> Q * Q }.

Definition whole_of (P : policy) : instance := model (own (range_of P)).
Definition running (P : policy) : list arc := filter (is_on (bits P)) (arcs (whole_of P)).
Definition node_ids (P : policy) : list id := map node_id (nodes (whole_of P)).

Record flow_entry := { stated_form : form; stated_ends : Q * Q; by_lower : list Q;
  by_upper : list Q }.

Definition read_entry (G : members) (j : json) : result flow_entry :=
  only ["form"; "within"; "lower"; "upper"]%string j ;;
  let* F := optional "form" (read_form G) ([], 0) j in
  let* ends := needed "within" (pair_of number number) j in
  let* lower := optional "lower" (list_of number) [] j in
  let* upper := optional "upper" (list_of number) [] j in
  Ok {| stated_form := F; stated_ends := ends; by_lower := lower; by_upper := upper |}.

Definition entry_of (G : members) (stated : table flow_entry) (a : arc) : flow_entry :=
  or_else {| stated_form := ([(arc_id a, 1)], 0); stated_ends := (q_min a, q_max a);
             by_lower := []; by_upper := [] |}
          (if is_free G (arc_id a) then None else seek (arc_id a) stated).

Definition check_entry (G : members) (cell : list form) (in_mesh : bool) (a : arc) (e : flow_entry)
    : result unit :=
  let (low, high) := stated_ends e in
  require (q_min a <=? low) && (low <=? high) && (high <=? q_max a)
    else "its interval must be in order, and within the arc's flow" ;;
  if in_mesh then
    require (length (by_lower e ++ by_upper e) =? 0)%nat
      else "it is meshed, and takes no multipliers"
  else
    let* under := largest G cell (opposite (stated_form e)) (by_lower e) in
    let* over := largest G cell (stated_form e) (by_upper e) in
    require (under <=? - low) && (over <=? high) else "an end of its interval does not follow".

Definition ratios (ids : list id) (l : list arc) : id -> Q :=
  let found := fst (search (fun d r => reduced (if snd d then r / gamma (fst d)
    else r * gamma (fst d)))
                           (both_ways l) (map (fun n => (n, 1)) ids)) in
  fun n => let r := number_at found n in if 0 <? r then r else 1.

(** What the searches and the tables have found is tested, and not proved. *)
Definition searches_agree (P : policy) : bool :=
  forallb (fun a => (part_of P (from a) =? part_of P (to a))%string) (filter passive (running P)) &&
  forallb (fun a => (cluster_of P (from a) =? cluster_of P (to a))%string &&
                    (ratio P (from a) =? gamma a * ratio P (to a))) (filter lossless (running P)) &&
  forallb (fun n => (fst (pressures P (node_id n)) =? p_min n) &&
                    (snd (pressures P (node_id n)) =? p_max n)) (nodes (whole_of P)) &&
  forallb (is_about (range_of P)) (cell_of P ++ map (form_of P) (running P)).

Definition check_forms (P : policy) : result unit :=
  let leaving := groups (flat_map (fun a => [(from a, (1, form_of P a)); (to a, (-1, form_of P a))])
                                  (running P)) in
  each (nodes (whole_of P)) (fun n =>
    require vanishes (range_of P) (combined ((- supply n, ([], 1)) :: under (node_id n) leaving))
      else ("the forms do not conserve flow at node '" ++ node_id n ++ "'")).

Definition read_policy (G : members) (cell : list form) (x : id -> bool) (flows : json)
    : result policy :=
  let net := own G in
  let on := filter (is_on x) (arcs (model net)) in
  let ids := map node_id (nodes (model net)) in
  require forallb (fun a => passive a || (alpha a =? 0)) on
    else "an active arc that is on must have alpha = 0" ;;
  let clusters := forest_of ids (filter lossless on) in
  let parts := forest_of ids (filter passive on) in
  let* is_loose := bridges clusters (filter lossless on) in
  require forallb is_loose (filter lossless on)
    else "passive arcs with alpha = 0 must form no cycle" ;;
  let* is_bridge := bridges parts (filter passive on) in
  let listed := filter (fun name => negb (is_free G name)) (map arc_id on) in
  let* stated := one_each "arc" listed (set_of listed) (read_entry G) flows in
  let P := {| range_of := G; cell_of := cell; bits := x;
              form_of := fun a => stated_form (entry_of G stated a);
              ends_of := fun a => stated_ends (entry_of G stated a);
              meshed := fun a => passive a && negb (is_bridge a);
              cluster_of := component clusters; part_of := component parts;
              ratio := ratios ids (filter lossless on);
              pressures := fun name => or_else (0, 0)
                (option_map (fun n => (p_min n, p_max n)) (seek name (node_table net))) |} in
  each on (fun a =>
    concerning "arc" (arc_id a) (check_entry G cell (meshed P a) a (entry_of G stated a))) ;;
  check_forms P ;;
  check_logic net x
    (map (fun a => (arc_id a, if is_on x a then ends_of P a else (0, 0))) (arcs (model net))) ;;
  if searches_agree P then Ok P else refuse "the search for clusters failed".

Definition with_flow (a : arc) (ends : Q * Q) : arc :=
  {| arc_id := arc_id a; from := from a; to := to a; switched_by := switched_by a;
     alpha := alpha a; quadratic := quadratic a; gamma := gamma a; beta := beta a;
     q_min := fst ends; q_max := snd ends; y_min := y_min a; y_max := y_max a;
     range := range a; inner := inner a |}.

(** The instance whose feasible points follow the policy at the member [m]. *)
Definition narrowed (P : policy) (m : id -> Q) : instance :=
  let ends a := if negb (is_on (bits P) a) then (q_min a, q_max a)
                else if active a then let q := form_value m (form_of P a) in (q, q)
                else ends_of P a in
  {| nodes := nodes (whole_of P); switches := switches (whole_of P); logic := logic (whole_of P);
     arcs := map (fun a => with_flow a (ends a)) (arcs (whole_of P)) |}.

(** An instance that the checker has made has no text whose keys could be wrong. *)
Definition check_derived (I : instance) : result network :=
  check_instance 3 (Object [("format", Text "certgas-instance"); ("version", Integer 3)]%string) I.

Definition check_one_member (P : policy) (m : id -> Q) (plan : json) : result unit :=
  let G := range_of P in
  require forallb (fun a => (q_min a <=? m (arc_id a)) && (m (arc_id a) <=? q_max a)) (free G) &&
          (form_value m (balance G) =? 0) && forallb (fun F => form_value m F <=? 0) (cell_of P)
    else "the plan is not a member of its cell" ;;
  let* net := check_derived (narrowed P m) in
  let* (x, exact) := check_plan net plan in
  require exact && forallb (fun a => Bool.eqb (is_on x a) (is_on (bits P) a)) (arcs (whole_of P))
    else "the plan needs its witness".

Local Open Scope R_scope.

Notation holds_in P := (in_cell (range_of P) (cell_of P)).

Record consistent (P : policy) : Prop := {
  range_read : well_read (range_of P);
  free_form : forall a, In a (free (range_of P)) -> form_of P a = ([(arc_id a, 1%Q)], 0%Q);
  forms_about : forall F, In F (cell_of P ++ map (form_of P) (running P)) ->
    is_about (range_of P) F = true;
  active_alpha : forall a, In a (running P) -> active a = true -> alpha a = 0 :> R;
  cluster_reaches : forall n, reaches (both_ways (filter lossless (running P))) (cluster_of P n) n;
  part_reaches : forall n, reaches (both_ways (filter passive (running P))) (part_of P n) n;
  lossless_within : forall a, In a (filter lossless (running P)) ->
    cluster_of P (from a) = cluster_of P (to a) /\ ratio P (from a) = gamma a * ratio P (to a) :> R;
  passive_within : forall a, In a (filter passive (running P)) ->
    part_of P (from a) = part_of P (to a);
  ratio_positive : forall n, 0 < ratio P n;
  pressures_are : forall n, In n (nodes (whole_of P)) ->
    fst (pressures P (node_id n)) = p_min n :> R /\ snd (pressures P (node_id n)) = p_max n :> R;
  no_cycle : forall q, circulation (running P) q ->
    (forall a, In a (running P) -> lossless a = false -> q a = 0) ->
    forall a, In a (running P) -> q a = 0;
  unmeshed_still : forall q, circulation (running P) q ->
    (forall a, In a (running P) -> active a = true -> q a = 0) ->
    forall a, In a (running P) -> meshed P a = false -> q a = 0;
  entries_hold : forall a, In a (running P) ->
    (q_min a <= fst (ends_of P a) /\ snd (ends_of P a) <= q_max a) /\
    (meshed P a = false -> forall m, holds_in P m ->
      within (ends_of P a) (at_member m (form_of P a)));
  meshed_passive : forall a, active a = true -> meshed P a = false;
  forms_conserve : forall n, In n (nodes (whole_of P)) -> forall m, holds_in P m ->
    outflow (running P) (fun a => at_member m (form_of P a)) (node_id n) = supply n;
  logic_throughout : forall q, (forall a, In a (arcs (whole_of P)) ->
      if is_on (bits P) a then within (ends_of P a) (q (arc_id a)) else q (arc_id a) = 0) ->
    forall r, In r (logic (whole_of P)) ->
      eval (fun s => bit (bits P s)) (by_switches r) + eval q (by_flows r) <= limit r }.

Lemma distinct_filter {A} (key : A -> id) keep l : NoDup (map key l) ->
  NoDup (map key (filter keep l)).
Proof.
  induction l as [|a l IH]; [easy|]. cbn. intros [New Rest%IH]%NoDup_cons_iff.
  destruct keep; [constructor|]; try easy.
  intros (b & E & [B _]%filter_In)%in_map_iff.
  apply New. rewrite <- E. now apply in_map.
Qed.

Lemma check_entry_ok G cell in_mesh a e : well_read G ->
  ensures (check_entry G cell in_mesh a e) (fun _ =>
    (q_min a <= fst (stated_ends e) /\ snd (stated_ends e) <= q_max a) /\
    (in_mesh = false -> forall m, in_cell G cell m ->
     within (stated_ends e) (at_member m (stated_form e)))).
Proof.
  intro W. unfold check_entry, within. destruct stated_ends as [low high]. cbn [fst snd].
  given Bounds.
  destruct in_mesh; [lastly ?; now real|]. use largest_ok as u U. use largest_ok as o O. lastly ?.
  real. split; [easy|]. intros _ m M. specialize (U m M). specialize (O m M).
  rewrite at_opposite in U. lra.
Qed.

Lemma check_forms_ok P : ensures (check_forms P) (fun _ =>
  forall n, In n (nodes (whole_of P)) -> forall m, holds_in P m ->
  outflow (running P) (fun a => at_member m (form_of P a)) (node_id n) = supply n).
Proof.
  apply each_ok. intros n _. lastly Zero. intros m M. apply (vanishes_ok _ _ _ _ M) in Zero.
  rewrite at_combined in Zero. cbn [sum] in Zero. rewrite sum_groups, sum_flat_map in Zero.
  rewrite (sum_ext _ (fun a => at_member m (form_of P a) *
    (bit (from a =? node_id n)%string - bit (to a =? node_id n)%string))) in Zero.
  - unfold at_member at 1 in Zero. cbn [fst snd eval sum] in Zero. unfold outflow. real. lra.
  - intros. cbn [sum fst snd]. real. ring.
Qed.

Lemma read_policy_ok G cell x flows : well_read G -> ensures (read_policy G cell x flows)
  (fun P => consistent P /\ range_of P = G /\ cell_of P = cell /\ bits P = x).
Proof.
  intro W. unfold read_policy. cbv zeta. set (on := filter (is_on x) _).
  pose proof (distinct_filter _ (is_on x) _ (arcs_distinct _ (own_valid G W))) as Distinct.
  given Active. use ensures_result as loose Loose. given Forest.
  use ensures_result as bridge Bridges.
  pass stated. set (P := Build_policy _ _ _ _ _ _ _ _ _ _). eapply ensures_bind.
  { eapply each_ok. intros a _. apply concerning_ok. exact (check_entry_ok _ _ _ _ _ W). }
  cbv beta. intros _ Entries. use check_forms_ok as _ Conserve. use ensures_result as u Logic.
  destruct (searches_agree P) eqn:Agree; [|easy]. split; [|easy].
  apply andb_prop in Agree as [[[Parts Clusters]%andb_prop Pressures]%andb_prop About].
  split; try assumption; try (intro; apply component_reaches).
  - intros a A%(in_map arc_id)%(is_free_iff G W). cbn [P form_of]. unfold entry_of. now rewrite A.
  - exact (forallb_in About).
  - intros a A%(forallb_in Active) Is. unfold passive in A. rewrite Is in A. cbn in A. now real.
  - intros a [?%String.eqb_eq E%equal_true]%(forallb_in Clusters)%andb_prop.
    now rewrite times_real in E.
  - now intros a ?%(forallb_in Parts)%String.eqb_eq.
  - intro n. cbn [P ratio]. unfold ratios. destruct (0 <? _)%Q eqn:E.
    + apply less_true in E. now rewrite integer_real in E.
    + rewrite integer_real. lra.
  - now intros n [?%equal_true ?%equal_true]%(forallb_in Pressures)%andb_prop.
  - intros q Circulation Support a A. destruct (lossless a) eqn:L; [|auto].
    refine (ensures_elim (bridges_ok _ _ _ q Distinct Circulation _) Loose a A _).
    + intros b B. rewrite filter_In. specialize (Support b B). destruct (lossless b); auto.
    + now apply (forallb_in Forest), filter_In.
  - intros q Circulation Support a A [?%negb_false_iff|?%negb_false_iff]%andb_false_iff; [auto|].
    refine (ensures_elim (bridges_ok _ _ _ q Distinct Circulation _) Bridges a A _); [|easy].
    intros b B. rewrite filter_In. specialize (Support b B). unfold passive.
    destruct (active b); auto.
  - intros a Is. cbn [P meshed]. unfold passive. now rewrite Is.
  - intros q Flows. refine (ensures_elim (check_logic_ok _ _ _ q _) Logic).
    intros e (a & <- & A%Flows)%in_map_iff. cbn [fst snd]. change (bits P) with x in A.
    destruct (is_on x a); [easy|]. rewrite A. split; cbn [fst snd]; rewrite integer_real; lra.
Qed.

(** The potentials [pi] and the flows [q] follow the policy at [m], and keep their bounds. *)
Record follows_policy (P : policy) (m pi : id -> R) (q : arc -> R) : Prop := {
  member_in_cell : holds_in P m;
  pi_within : forall v, In v (node_ids P) ->
    fst (pressures P v) * fst (pressures P v) <= pi v <= snd (pressures P v) * snd (pressures P v);
  q_conserved : forall n, In n (nodes (whole_of P)) -> outflow (running P) q (node_id n) = supply n;
  q_within : forall a, In a (running P) -> within (ends_of P a) (q a);
  q_law : forall a, In a (running P) ->
    if active a then q a = at_member m (form_of P a)
    else loss a (q a) = pi (from a) - gamma a * pi (to a) }.

Definition has_a_member (P : policy) : Prop :=
  (exists m pi q, follows_policy P m pi q) /\
  forall a, In a (running P) -> exists y, above (y_min a) y /\ below (y_max a) y.

Lemma check_derived_ok I : ensures (check_derived I) (fun net => valid net /\ model net = I).
Proof. apply check_instance_ok. Qed.

Lemma check_one_member_ok P m plan : consistent P ->
  ensures (check_one_member P m plan) (fun _ => has_a_member P).
Proof.
  intro C. unfold check_one_member. given [[Free Balance]%andb_prop Cell]%andb_prop.
  use check_derived_ok as net [V Model]. use check_plan_ok as [x exact] Works.
  lastly [(pt & [F _] & <-)%Works Same]%andb_prop. rewrite Model in F.
  assert (M : holds_in P (fun name => m name)).
  { split; [intros a ?%(forallb_in Free) | | intros G ?%(forallb_in Cell)];
      rewrite <- ?form_value_real; now real. }
  assert (Arcs : forall a, In a (arcs (whole_of P)) -> if is_on (bits P) a
    then runs pt (with_flow a (if active a then let q := form_value m (form_of P a) in (q, q)
                               else ends_of P a))
    else flow pt (arc_id a) = 0).
  { intros a A. pose proof (arcs_hold _ _ F _ (in_map _ _ _ A)) as H. cbv beta in H.
    change (is_on _ (with_flow a _)) with (is_on (is_set pt) a) in H.
    rewrite (Bool.eqb_prop _ _ (forallb_in Same a A)) in H. now destruct (is_on (bits P) a). }
  assert (Runs : forall a, In a (running P) -> runs pt (with_flow a (if active a
                 then let q := form_value m (form_of P a) in (q, q) else ends_of P a)))
    by (intros a [A%Arcs On]%filter_In; now rewrite On in A).
  split; [|intros a (_ & (y & ? & ? & _) & _)%Runs; now exists y].
  assert (Law : forall a, In a (running P) -> active a = true ->
                flow pt (arc_id a) = at_member (fun name => m name) (form_of P a)).
  { intros a [B _]%Runs Is. rewrite Is in B. cbn in B. rewrite form_value_real in B. lra. }
  exists (fun name => m name), (potential pt), (fun a => flow pt (arc_id a)). split; [easy|..].
  - intros v (n & <- & N)%in_map_iff. destruct (pressures_are P C n N) as [-> ->].
    destruct (pressures_ordered _ (own_valid _ (range_read P C)) n N), (pressures_hold _ _ F n N).
    unfold potential. split; nra.
  - intros n N. rewrite <- (flow_is_conserved _ _ F n N). unfold outflow, running.
    cbn [narrowed arcs].
    rewrite sum_filter, sum_map. apply sum_ext. intros a A%Arcs. cbn [with_flow arc_id from to].
    destruct (is_on (bits P) a); cbn [bit]; rewrite ?A; ring.
  - intros a A. destruct (Runs a A) as [B _], (active a) eqn:Is; [|exact B].
    rewrite Law by easy. apply (entries_hold P C); auto using meshed_passive.
  - intros a A. pose proof (runs_lift _ _ (Runs a A)) as Lift. destruct (active a) eqn:Is; [auto|].
    apply (passive_lift a _ Is) in Lift. unfold drop, loss in *.
    cbn [with_flow arc_id from to alpha gamma quadratic] in Lift. lra.
Qed.
