(** A well-formed instance with its tables, and what every feasible point of it obeys (SPEC §2). *)

Require Export Reading Shape Box Power.
Local Open Scope Q_scope.

Record network := {
  model : instance;
  version : Z;
  node_table : table node;
  switch_table : table switch;
  arc_table : table arc;
  outflows : table terms (* by node: its outflow, as a form in the ids of arcs *) }.

Definition network_of (v : Z) (I : instance) : network := {|
  model := I;
  version := v;
  node_table := index_by node_id (nodes I);
  switch_table := index_by switch_id (switches I);
  arc_table := index_by arc_id (arcs I);
  outflows :=
    groups (flat_map (fun a => [(from a, (arc_id a, 1)); (to a, (arc_id a, -1))]) (arcs I)) |}.

(** The ends of the lift βy. [None] is an infinite end. *)
Definition lift_end (upper : bool) (a : arc) : option Q :=
  if beta a =? 0 then Some 0
  else option_map (times (beta a)) (if Bool.eqb upper (0 <? beta a) then y_max a else y_min a).

Definition loss_of (a : arc) (q : Q) : Q := alpha a * raise (quadratic a) q.
Definition potentials (n : node) : Q * Q := (p_min n * p_min n, p_max n * p_max n).
Definition flow_or_zero (a : arc) : Q * Q := (smaller (q_min a) 0, larger (q_max a) 0).

Definition at_least_b (bound : option Q) (v : Q) :=
  match bound with Some b => b <=? v | _ => true end.
Definition up_to_b (bound : option Q) (v : Q) := match bound with Some b => v <=? b | _ => true end.

Definition value_of (z : id -> Q) (t : terms) : Q := total (map (fun '(v, c) => c * z v) t).

(** * Reading an instance *)

Definition check_format (name : string) (j : json) : result Z :=
  let* format := needed "format" text j in
  require (format =? name)%string else ("the format must be " ++ name) ;;
  needed "version" integer j.

Definition check_keys (v : Z) (j : json) : result unit :=
  let every key check j := optional key (fun j => let* l := items j in each l check) tt j in
  let row keys later := if (v =? 1)%Z then only keys else noted v (later :: keys) in
  (let* own := check_format "certgas-instance" j in
  require (own =? v)%Z else "an instance must have the version of its proof" ;;
  noted v ["format"; "version"; "name"; "nodes"; "switches"; "logic"; "arcs"] j ;;
  let* _ := if (v =? 1)%Z then Ok "" else optional "name" text "" j in
  every "nodes" (noted v ["id"; "supply"; "pressure"]) j ;;
  every "switches" (noted v ["id"; "cost"]) j ;;
  every "logic" (row ["terms"; "at_most"] "flows") j ;;
  let ranges := "range" :: if (v <? 3)%Z then [] else ["inner"] in
  every "arcs" (fun a =>
    noted v ("id" :: "from" :: "to" :: "switch" :: "alpha" :: "k" :: "gamma" :: "beta" :: "flow"
             :: "y" :: ranges) a ;;
    each ranges
      (fun key => every key (row ["q"; "p_from"; "p_to"; "at_most"] "start") a)) j)%string.

Definition check_arc (net : network) (a : arc) : result unit :=
  let* _ := lookup "node" (from a) (node_table net) in
  let* _ := lookup "node" (to a) (node_table net) in
  require (0 <=? alpha a) && (0 <? gamma a)
    else "alpha must not be negative, and gamma must be above 0" ;;
  require negb (from a =? to a)%string else "its ends must differ" ;;
  require (q_min a <=? q_max a) &&
          match y_max a with Some y => at_least_b (y_min a) y | _ => true end
    else "a lower bound is above its upper bound" ;;
  match switched_by a with
  | Some s => known "switch" (switch_table net) [(s, tt)]
  | None => Ok tt
  end.

(** [I] is what Reading.v has read from [j]. *)
Definition check_instance (v : Z) (j : json) (I : instance) : result network :=
  let net := network_of v I in
  check_keys v j ;;
  distinct "node" (map node_id (nodes I)) ;;
  distinct "switch" (map switch_id (switches I)) ;;
  each (logic I) (fun r =>
    known "switch" (switch_table net) (by_switches r) ;;
    known "arc" (arc_table net) (by_flows r)) ;;
  distinct "arc" (map arc_id (arcs I)) ;;
  require forallb (fun n => (0 <=? p_min n) && (p_min n <=? p_max n)) (nodes I)
    else "pressure bounds must have 0 <= lower <= upper" ;;
  require forallb (fun s => 0 <=? cost s) (switches I) else "a cost must not be negative" ;;
  each (arcs I) (fun a => concerning "arc" (arc_id a) (check_arc net a)) ;;
  Ok net.

Definition by_node {A} net :=
  @one_each _ A "node" (map node_id (nodes (model net))) (node_table net).
Definition by_arc {A} net := @one_each _ A "arc" (map arc_id (arcs (model net))) (arc_table net).

Definition check_conservation (net : network) (q : id -> Q) : result unit :=
  each (nodes (model net)) (fun n =>
    require value_of q (under (node_id n) (outflows net)) =? supply n
      else ("flow is not conserved at node '" ++ node_id n ++ "'")).

(** * What follows *)

Local Open Scope R_scope.

Definition is_node (I : instance) (name : id) := exists n, In n (nodes I) /\ node_id n = name.
Definition conserves (I : instance) (q : id -> R) :=
  forall n, In n (nodes I) -> outflow (arcs I) (fun a => q (arc_id a)) (node_id n) = supply n.

Record valid (net : network) : Prop := {
  tables_fit : net = network_of (version net) (model net);
  arcs_distinct : NoDup (map arc_id (arcs (model net)));
  pressures_ordered : forall n, In n (nodes (model net)) -> 0 <= p_min n <= p_max n;
  costs_positive : forall s, In s (switches (model net)) -> 0 <= cost s;
  arc_facts : forall a, In a (arcs (model net)) ->
    (is_node (model net) (from a) /\ is_node (model net) (to a)) /\ 0 <= alpha a /\ 0 < gamma a }.

Lemma forallb_in {A} {f : A -> bool} {l} : forallb f l = true -> forall a, In a l -> f a = true.
Proof. apply forallb_forall. Qed.

Lemma check_instance_ok v j I :
  ensures (check_instance v j I) (fun net => valid net /\ model net = I).
Proof.
  unfold check_instance. do 4 pass. use distinct_ok as _ Distinct. given Pressures. given Costs.
  eapply ensures_bind.
  { apply (each_ok
           (fun a => (is_node I (from a) /\ is_node I (to a)) /\ 0 <= alpha a /\ 0 < gamma a)).
    intros a _. apply concerning_ok. unfold check_arc.
    use (lookup_ok (index_by_ok node_id (nodes I))) as u U.
    use (lookup_ok (index_by_ok node_id (nodes I))) as w W. given Signs.
    apply ensures_intro. intros _ _. real. unfold is_node. eauto 6. }
  cbv beta. intros _ Arcs. split; [split; cbn [model network_of]; try easy | easy].
  - intros n ?%(forallb_in Pressures). now real.
  - intros s ?%(forallb_in Costs). now real.
Qed.

Lemma loss_real a q : Q2R (loss_of a q) = loss a q.
Proof. unfold loss_of, loss. real. now rewrite raise_real. Qed.

Lemma loss_le a q q' : 0 <= alpha a -> q <= q' -> loss a q <= loss a q'.
Proof. intros A ?%(power_le (quadratic a)). unfold loss. nra. Qed.

Lemma value_of_real z t : Q2R (value_of z t) = eval (fun v => Q2R (z v)) t.
Proof. unfold value_of. real. rewrite sum_map. apply sum_ext. intros [v c] _. now real. Qed.

Lemma at_least_b_ok bound v : at_least_b bound v = true -> above bound v.
Proof. destruct bound; cbn; intro; now real. Qed.

Lemma up_to_b_ok bound v : up_to_b bound v = true -> below bound v.
Proof. destruct bound; cbn; intro; now real. Qed.

(** The law holds for some y exactly if the lift that it needs is within the lift's ends. *)
Definition drop (pt : point) (a : arc) : R := potential pt (from a) - gamma a * potential pt (to a).
Definition can_lift (a : arc) (v : R) := above (lift_end false a) v /\ below (lift_end true a) v.

Lemma runs_lift pt a : runs pt a -> can_lift a (loss a (flow pt (arc_id a)) - drop pt a).
Proof.
  intros (_ & (y & Low & High & Law) & _). replace (_ - _) with (beta a * y) by (unfold drop; lra).
  unfold can_lift, lift_end.
  destruct (beta a =? 0)%Q eqn:?, (0 <? beta a)%Q eqn:?, (y_min a), (y_max a); cbn in *; real;
    split; try easy; nra.
Qed.

Lemma lift_has_y a v y0 : above (y_min a) y0 -> below (y_max a) y0 -> can_lift a v ->
  exists y, above (y_min a) y /\ below (y_max a) y /\ beta a * y = v.
Proof.
  unfold can_lift, lift_end. intros Low High [L H]. destruct (beta a =? 0)%Q eqn:B.
  - exists y0. cbn in L, H. real. repeat split; try easy. nra.
  - exists (v / beta a). apply equal_false in B. real.
    assert (E : beta a * (v / beta a) = v) by now field. set (y := v / beta a) in *. clearbody y.
    destruct (0 <? beta a)%Q eqn:?, (y_min a), (y_max a); cbn in *; real; repeat split;
      try easy; nra.
Qed.

Section Valid.
Context {net : network} (Valid : valid net).

Lemma find_node name : ensures (lookup "node" name (node_table net))
  (fun n => In n (nodes (model net)) /\ node_id n = name).
Proof. rewrite (tables_fit _ Valid). apply (lookup_ok (index_by_ok _ _)). Qed.

Lemma find_switch name : ensures (lookup "switch" name (switch_table net))
  (fun s => In s (switches (model net)) /\ switch_id s = name).
Proof. rewrite (tables_fit _ Valid). apply (lookup_ok (index_by_ok _ _)). Qed.

Lemma find_arc name : ensures (lookup "arc" name (arc_table net))
  (fun a => In a (arcs (model net)) /\ arc_id a = name).
Proof. rewrite (tables_fit _ Valid). apply (lookup_ok (index_by_ok _ _)). Qed.

Lemma outflows_ok q n :
  eval q (under n (outflows net)) = outflow (arcs (model net)) (fun a => q (arc_id a)) n.
Proof.
  rewrite (tables_fit _ Valid). cbn [outflows model network_of]. unfold eval.
  rewrite sum_groups, sum_flat_map. apply sum_ext. intros a _. cbn [sum fst snd]. real. ring.
Qed.

Lemma check_conservation_ok q :
  ensures (check_conservation net q) (fun _ => conserves (model net) (fun a => q a)).
Proof.
  apply each_ok. intros n _. lastly E. real. now rewrite value_of_real, outflows_ok in E.
Qed.

Lemma cost_not_negative x : 0 <= cost_of (model net) x.
Proof. apply sum_nonneg. intros s ?%(costs_positive _ Valid). destruct x; cbn; lra. Qed.

Context {pt : point} (Feasible : feasible (model net) pt).

Lemma potential_ok n : In n (nodes (model net)) -> within (potentials n) (potential pt (node_id n)).
Proof.
  intro N. pose proof (pressures_ordered _ Valid n N). pose proof (pressures_hold _ _ Feasible n N).
  unfold within, potentials, potential. cbn [fst snd]. real. split; nra.
Qed.

Lemma pressure_is_root name :
  is_node (model net) name -> pressure pt name = root true (potential pt name).
Proof.
  intros (n & N & <-).
  pose proof (pressures_ordered _ Valid n N). pose proof (pressures_hold _ _ Feasible n N).
  unfold potential. now rewrite <- power_square, root_power by lra.
Qed.

Lemma flow_or_zero_ok a : In a (arcs (model net)) -> within (flow_or_zero a) (flow pt (arc_id a)).
Proof.
  intros A%(arcs_hold _ _ Feasible). unfold within, flow_or_zero. cbn [fst snd]. real.
  destruct is_on; [destruct A as [A _]|]; extremes; lra.
Qed.

End Valid.
