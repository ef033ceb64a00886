(** A limit that is reached gives a feasible point of the derived instance (SPEC §9.3). *)

Require Export Probes.
Local Open Scope R_scope.

Lemma at_most_one {A} (chosen : A -> bool) l : NoDup l ->
  (forall a b, In a l -> In b l -> chosen a = true -> chosen b = true -> a = b) ->
  sum (fun a => bit (chosen a)) l <= 1.
Proof.
  induction 1 as [|a l New _ IH]; cbn [sum]; intro Same; [lra|].
  destruct (chosen a) eqn:Here; cbn [bit].
  - rewrite sum_zero; [lra|]. intros b B. destruct (chosen b) eqn:?; [|easy].
    rewrite (Same a b) in New; auto with datatypes. easy.
  - rewrite Rplus_0_l. apply IH. auto with datatypes.
Qed.

(** A point of the derived instance, from a state and the probes that are [chosen] for it. *)
Section Point.
Context (P : policy) (M : naming) (m pi : id -> R) (q : arc -> R) (pt : point).
Hypothesis C : consistent P.
Hypothesis F : follows_policy P m pi q.
Hypothesis Nodes : NoDup (ground M :: map (of_node M) (node_ids P)).
Hypothesis Ground : pressure pt (ground M) = 1.
Hypothesis Pressures : forall v, In v (node_ids P) -> pressure pt (of_node M v) = root true (pi v).
Hypothesis Flows : forall a, In a (running P) -> flow pt (of_arc M (arc_id a)) = q a.
Hypothesis Idle : forall a, In a (flat_map (probe_arc P M) (all_named M)) -> flow pt (arc_id a) = 0.
Hypothesis Named : forall e, In e (all_named M) -> In (probe_of e) (probes P).
Hypothesis Reached : forall e, In e (all_named M) -> is_set pt (switch_name e) = true ->
  slack P m pi q (probe_of e) <= 0.

Definition counted (keep : probe -> bool) : R :=
  sum (fun e => bit (keep (probe_of e) && is_set pt (switch_name e))) (all_named M).
Hypothesis Parts : forall v, In v (node_ids P) ->
  counted (fun e => supports P (part_of P v) e || is_end e) = 1.
Hypothesis Faults : counted (fun e => negb (is_some (owner e))) = 1.
Hypothesis Clusters : forall c, counted (bounds_cluster P c) <= 1.

Definition row_holds (r : logic_row) : Prop :=
  eval (fun s => bit (is_set pt s)) (by_switches r) + eval (flow pt) (by_flows r) <= limit r.

Lemma count_row_holds keep (c : Q) : c * counted keep <= c -> row_holds (count_row M keep c).
Proof.
  unfold row_holds, counted, count_row. cbn [row_of by_switches by_flows limit].
  rewrite eval_nil, Rplus_0_r.
  unfold eval. rewrite sum_map, sum_filter, <- sum_scale. apply Rle_trans, sum_le. intros e _.
  cbn [fst snd]. destruct keep, is_set; cbn; lra.
Qed.

Lemma flow_row_holds t (most : Q) :
  eval (fun name => flow pt (of_arc M name)) t <= most -> row_holds (flow_row M t most).
Proof. unfold row_holds, eval. cbn [flow_row by_switches by_flows limit sum]. rewrite sum_map. cbn.
lra. Qed.

Lemma form_at_point G : In G (cell_of P ++ map (form_of P) (running P)) ->
  eval (fun name => flow pt (of_arc M name)) (fst G) = eval m (fst G).
Proof.
  intros About%(forms_about P C). apply sum_ext.
  intros e (a & <- & A)%(forallb_in About)%(is_free_iff _ (range_read P C))%in_map_iff.
  now rewrite Flows, (free_flow C m pi q) by (easy || now apply free_runs).
Qed.

Lemma gate_holds e r : In e (all_named M) -> In r (gate P M e) -> row_holds r.
Proof.
  intro E. pose proof (proj1 (in_probes C _) (Named e E)) as Facts. specialize (Reached e E).
  unfold gate, row_holds. destruct (probe_of e) as [| | |a row|a upper]; try easy;
    destruct Facts as [A _], (q_within _ _ _ _ F a A); pose proof (q_law _ _ _ _ F a A) as Law;
    cbn [slack] in Reached.
  - destruct (active a); [|easy]. destruct (_ <? _)%Q; [|easy]. intros [<-|[]].
    cbn [by_switches by_flows limit andb] in *. rewrite !eval_cons, !eval_nil, Flows by easy. real.
    destruct is_set; cbn [bit]; [specialize (Reached eq_refl); destruct Rlt_dec|]; lra.
  - destruct upper; intros [<-|[]]; cbn [by_switches by_flows limit];
      rewrite !eval_cons, !eval_nil, Flows by easy; real;
      (destruct is_set; cbn [bit]; [specialize (Reached eq_refl)|]; lra).
Qed.

Lemma rows_hold r : In r (logic (limits_instance P M)) -> row_holds r.
Proof.
  assert (One : forall keep, counted keep = 1 -> In r (exactly_one M keep) -> row_holds r)
    by (intros keep E [<-|[<-|[]]]; apply count_row_holds; rewrite E; lra).
  cbn [limits_instance logic]. rewrite cluster_rows_are, !in_app_iff, !in_flat_map, !in_map_iff.
  intros [(G & <- & K)|[(a & A & K)|[(e & E & K)|[(p & K & K')|[K|(c & <- & _)]]]]].
  - apply flow_row_holds. rewrite form_at_point by auto with datatypes.
    apply (forms_hold _ _ _ (member_in_cell _ _ _ _ F)) in K. unfold at_member in K. real. lra.
  - pose proof (q_law _ _ _ _ F a A) as Law. unfold form_rows in K. destruct (active a); [|easy].
    destruct is_free; [easy|]. apply in_map_iff in K as (c & <- & _). apply flow_row_holds.
    rewrite eval_cons, eval_scale, form_at_point, Flows, Law by auto using in_map with datatypes.
    unfold at_member. real. lra.
  - now apply (gate_holds e).
  - apply filter_In in K as [K%Parts E%String.eqb_eq]. rewrite E in K. eauto.
  - eauto.
  - apply count_row_holds. specialize (Clusters c). real. lra.
Qed.

Lemma potential_at v : In v (node_ids P) -> potential pt (of_node M v) = pi v.
Proof. intro K. unfold potential. rewrite Pressures by easy. now apply (pressure_within C m pi q).
Qed.

Lemma plain_arc_runs a : In a (running P) -> runs pt (plain_arc P M a).
Proof.
  intro A. destruct (running_facts C a A) as (From & To & _).
  pose proof (q_law _ _ _ _ F a A) as Law.
  unfold runs, loss in *. cbn [plain_arc arc_id from to alpha quadratic gamma beta q_min q_max y_min
    y_max range].
  rewrite Flows, !potential_at by easy. split; [now apply (q_within _ _ _ _ F)|]. split; [|easy].
  exists (alpha a * power (quadratic a) (q a) - (pi (from a) - gamma a * pi (to a))).
  destruct (active a); cbn [above below]; real; cbn [bit]; repeat split; lra.
Qed.

Lemma probe_arc_runs e a : In e (all_named M) -> In a (probe_arc P M e) ->
  is_on (is_set pt) a = true -> runs pt a.
Proof.
  intros E A. assert (Zero : flow pt (arc_id a) = 0) by (apply Idle, in_flat_map; eauto).
  pose proof (proj1 (in_probes C _) (Named e E)) as Facts. pose proof (Reached e E) as Met.
  assert (One : potential pt (ground M) = 1) by (unfold potential; rewrite Ground; ring).
  unfold runs, in_range. rewrite Zero. intro On.
  set (y := gamma a * potential pt (to a) - potential pt (from a)).
  enough (H : (q_min a = 0 :> R /\ q_max a = 0 :> R /\ alpha a = 0 :> R /\ beta a = 1 :> R) /\
    above (y_min a) y /\ below (y_max a) y /\ forall r, In r (range a) ->
    by_from r * pressure pt (from a) + by_to r * pressure pt (to a) <= at_most r).
  { unfold loss. destruct H as ((-> & -> & -> & ->) & ? & ? & Rows). split; [lra|].
    split; [exists y; repeat split; easy || (unfold y; ring) | intros r ?%Rows _; lra]. }
  subst y. clear Zero. unfold probe_arc in A.
  destruct (probe_of e) as [v|v|b [] bound|b r|]; try easy; destruct A as [<-|[]];
    specialize (Met On); cbn [slack] in Met; try destruct Facts
      as [(? & ? & _)%(running_facts C) _];
    cbn [from to alpha gamma beta q_min q_max y_min y_max range above below];
    rewrite ?One, ?potential_at by easy; real; repeat split; try easy; try lra.
  intros ? [<-|[]]. cbn [by_from by_to at_most]. rewrite !Pressures by easy. real.
  destruct (_ && _); lra.
Qed.

Lemma outflow_at n : outflow (arcs (limits_instance P M)) (fun a => flow pt (arc_id a)) n =
  sum (fun a => q a * (bit (of_node M (from a) =? n)%string - bit (of_node M (to a) =? n)%string))
      (running P).
Proof.
  unfold outflow. cbn [limits_instance arcs]. rewrite sum_app, (sum_zero _ (flat_map _ _)).
  - rewrite Rplus_0_r, sum_map. apply sum_ext. intros a A. cbn [plain_arc arc_id from to].
    now rewrite Flows.
  - intros a ->%Idle. ring.
Qed.

Lemma point_is_feasible : feasible (limits_instance P M) pt.
Proof.
  pose proof (proj1 (NoDup_cons_iff _ _) Nodes) as [Fresh Distinct]. split.
  - exact rows_hold.
  - intros ? [(n & <- & N)%in_map_iff|[<-|[]]]%in_app_or; cbn [node_id p_min p_max]; [|real; lra].
    pose proof (in_map node_id _ _ N) as K. rewrite Pressures by easy.
    destruct (pressures_are P C n N) as [<- <-]. now apply (pressure_within C m pi q).
  - intros ? [(n & <- & N)%in_map_iff|[<-|[]]]%in_app_or; rewrite outflow_at; cbn [node_id supply].
    + assert (Same : forall v, In v (node_ids P) ->
                (of_node M v =? of_node M (node_id n))%string = (v =? node_id n)%string).
      { intros v K. destruct (String.eqb_spec v (node_id n)) as [->|Other];
          [apply String.eqb_refl|].
        apply String.eqb_neq. intro. apply Other, (same_key _ _ _ _ Distinct); try easy.
        now apply in_map. }
      rewrite <- (q_conserved _ _ _ _ F n N). apply sum_ext. intros a (? & ? & _)%(running_facts C).
      now rewrite !Same.
    + real. apply sum_zero. intros a (?%(in_map (of_node M)) & ?%(in_map (of_node M)) &
        _)%(running_facts C).
      destruct (String.eqb_spec (of_node M (from a)) (ground M)),
        (String.eqb_spec (of_node M (to a)) (ground M)); congruence || (cbn; ring).
  - intros a [(b & <- & B)%in_map_iff|A]%in_app_or; [now apply plain_arc_runs|].
    destruct is_on eqn:On; [|auto]. apply in_flat_map in A as (e & ? & ?).
    now apply (probe_arc_runs e).
Qed.

End Point.

Lemma derived_faultless P M : consistent P -> map probe_of (all_named M) = probes P ->
  NoDup (ground M :: map (of_node M) (node_ids P)) -> NoDup (map switch_name (all_named M)) ->
  NoDup (map arc_id (arcs (limits_instance P M))) ->
  (forall pt, ~ feasible (limits_instance P M) pt) -> faultless P.
Proof.
  intros C All Nodes Switches Arcs Refuted m pi q fault F K. rewrite <- All in K.
  apply in_map_iff in K as (f & <- & K). intros Fault Reached Supports.
  assert (Named : forall e, In e (all_named M) -> In (probe_of e) (probes P))
    by (intro; rewrite <- All; apply in_map).
  destruct (finite_choice f (fun p e => is_end (probe_of f) = false -> In e (all_named M) /\
    supports P p (probe_of e) = true /\ slack P m pi q (probe_of e) <= 0 /\
    apart P (probe_of e) (probe_of f)) (map (part_of P) (node_ids P))) as [pick Pick].
  { intros p (v & <- & V)%in_map_iff. destruct (is_end (probe_of f)); [now exists f|].
    rewrite <- All in Supports. destruct (Supports eq_refl v V)
      as (? & (e & <- & ?)%in_map_iff & ?).
    now exists e. }
  specialize (fun v V => Pick _ (in_map _ _ v V)) as Picked. clear Pick Supports.
  set (chosen := fun e => match owner (probe_of e) with
    | Some v => negb (is_end (probe_of f)) && (switch_name e =? switch_name
      (pick (part_of P v)))%string
    | None => (switch_name e =? switch_name f)%string end).
  assert (Chosen : forall e, In e (all_named M) -> chosen e = true ->
    match owner (probe_of e) with
    | Some v => In v (node_ids P) /\ is_end (probe_of f) = false /\ e = pick (part_of P v)
    | None => e = f end).
  { intros e E. unfold chosen. destruct (owner (probe_of e)) as [v|] eqn:O.
    - apply (owner_is_node C) in O; [|auto]. intros [?%negb_true_iff ?%String.eqb_eq]%andb_prop.
      repeat split; try easy. apply (same_key _ _ _ _ Switches); try easy. now apply Picked.
    - intros ?%String.eqb_eq. now apply (same_key _ _ _ _ Switches). }
  assert (Own : chosen f = true) by (unfold chosen; now rewrite Fault, String.eqb_refl).
  destruct (by_key false switch_name chosen _ Switches) as (x & X & _).
  pose proof (proj1 (NoDup_cons_iff _ _) Nodes) as [Fresh Distinct].
  destruct (by_key 1 (of_node M) (fun v => root true (pi v)) _ Distinct)
    as (p & Pressures & Ground).
  set (flows := map (fun a => (plain_arc P M a, q a)) (running P) ++
                map (fun a => (a, 0)) (flat_map (probe_arc P M) (all_named M))).
  destruct (by_key 0 (fun e => arc_id (fst e)) snd flows) as (g & Flows & _).
  { cbn [limits_instance arcs] in Arcs. unfold flows. rewrite map_app, !map_map in *. exact Arcs. }
  set (pt := {| is_set := x; flow := g; pressure := p |}).
  assert (Most : forall keep, (forall a b, In a (all_named M) -> In b (all_named M) ->
    chosen a = true -> chosen b = true -> keep (probe_of a) = true -> keep (probe_of b) = true ->
      a = b) ->
    counted M pt keep <= 1).
  { intros keep Same. apply at_most_one; [exact (NoDup_map_inv _ _ Switches)|]. intros a b A B.
    cbn [pt is_set]. rewrite !X by easy. intros []%andb_prop []%andb_prop. auto. }
  assert (Least : forall keep e, In e (all_named M) -> chosen e = true ->
    keep (probe_of e) = true ->
    1 <= counted M pt keep).
  { intros keep e E Is Kept. eapply Rle_trans; [|apply (sum_term_le _ _ e); [|easy]].
    - cbn [pt is_set]. rewrite X, Is, Kept by easy. cbn. lra.
    - intros. destruct (_ && _); cbn; lra. }
  assert (Ends : forall e v, owner e = Some v -> is_end e = false) by now intros [].
  apply (Refuted pt), (point_is_feasible P M m pi q); cbn [pt is_set flow pressure]; auto.
  - intros a A. apply (Flows (plain_arc P M a, q a)), in_or_app. left.
    now apply (in_map (fun a => (plain_arc P M a, q a))).
  - intros a A. apply (Flows (a, 0)), in_or_app. right. now apply (in_map (fun a => (a, 0))).
  - intros e E. rewrite X by easy. intros H%(Chosen e E).
    destruct (owner (probe_of e)); [destruct H as (? & ? & ->); now apply Picked | now subst].
  - intros v V. apply Rle_antisym.
    + apply Most. intros a b A B CA%(Chosen a A) CB%(Chosen b B). unfold supports.
      destruct (owner (probe_of a)) eqn:OA, (owner (probe_of b)) eqn:OB;
        try rewrite (Ends _ _ OA); try rewrite (Ends _ _ OB); rewrite ?orb_false_r, ?String.eqb_eq;
        cbn [orb]; intuition congruence.
    + destruct (is_end (probe_of f)) eqn:End; [apply (Least _ f); try easy;
        now rewrite End, orb_true_r|].
      destruct (Picked v V eq_refl) as (? & S & _).
      apply (Least _ (pick (part_of P v))); [easy | | now rewrite S].
      unfold chosen, supports in *. destruct (owner (probe_of (pick _))); [|easy].
      apply String.eqb_eq in S. rewrite S, ?End. apply String.eqb_refl.
  - apply Rle_antisym; [|apply (Least _ f); try easy; now rewrite Fault].
    apply Most. intros a b A B CA%(Chosen a A) CB%(Chosen b B).
    destruct (owner (probe_of a)), (owner (probe_of b)); easy || congruence.
  - intro c. apply Most.
    assert (Clash : forall a u v, In u (node_ids P) /\ is_end (probe_of f) = false /\
      a = pick (part_of P u) ->
      probe_of a = Floor u -> probe_of f = Ceiling v -> cluster_of P u <> cluster_of P v)
      by (intros a u v (U & End & ->); now apply (Picked u U End)).
    intros a b A B CA%(Chosen a A) CB%(Chosen b B).
    destruct (probe_of a) as [u|u| | |] eqn:PA; try discriminate;
      destruct (probe_of b) as [v|v| | |] eqn:PB; try discriminate;
      cbn [owner] in CA, CB; intros U%String.eqb_eq V%String.eqb_eq.
    + destruct CA as (_ & _ & ->), CB as (_ & _ & ->).
      rewrite <- (part_of_cluster C u), <- (part_of_cluster C v). congruence.
    + destruct (Clash a u v CA); congruence.
    + destruct (Clash b v u CB); congruence.
    + congruence.
Qed.

Lemma derive_limits_ok P : consistent P ->
  ensures (derive_limits P) (fun net => valid net /\
    ((forall pt, ~ feasible (model net) pt) -> faultless P)).
Proof.
  intro C. unfold derive_limits. cbv zeta. use distinct_ok as _ Nodes.
  use distinct_ok as _ Switches.
  finish check_derived_ok as net [V Model]. split; [easy|]. apply arcs_distinct in V.
  rewrite Model in *.
  apply derived_faultless; try assumption. cbn [usual_names all_named].
  generalize 0%Z, (Z.of_nat (length (running P))). clear.
  induction (probes P); intros; cbn [name_probes map probe_of]; congruence.
Qed.
