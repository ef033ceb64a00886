(** The instance whose feasible points are members at which a policy reaches a limit (SPEC §9.3). *)

Require Export Policy Analysis.
Local Open Scope Q_scope.

Inductive probe :=
| Floor (v : id) | Ceiling (v : id)
| Lift (a : arc) (upper : bool) (bound : Q)
| Row (a : arc) (r : range_row)
| FlowEnd (a : arc) (upper : bool).

(** A node of the part that a probe supports. A fault has none. *)
Definition owner (e : probe) : option id :=
  match e with
  | Floor v => Some v
  | Lift a upper _ => Some (if upper then from a else to a)
  | Row a r => if by_from r <? 0 then (if active a && (by_to r <? 0) then None else Some (from a))
               else if by_to r <? 0 then Some (to a) else None
  | _ => None
  end.
Definition is_end (e : probe) : bool := match e with FlowEnd _ _ => true | _ => false end.

Record named := { switch_name : id; arc_name : id; probe_of : probe }.
Record naming := { of_node : id -> id; of_arc : id -> id; ground : id; all_named : list named }.

Section Derived.
Variable P : policy.

Definition first_flow (a : arc) (r : range_row) : Q :=
  let low := fst (ends_of P a) in larger low (or_else low (start r)).
Definition row_room (a : arc) (r : range_row) : Q :=
  at_most r - most_product (by_q r) (first_flow a r, snd (ends_of P a)).
Definition can_bind (a : arc) (r : range_row) : bool :=
  (first_flow a r <=? snd (ends_of P a)) &&
  (row_room a r <? most_product (by_from r) (pressures P (from a)) +
                   most_product (by_to r) (pressures P (to a))).

Definition arc_probes (a : arc) : list probe :=
  (if active a then map (Lift a false) (listed (lift_end false a)) ++
                    map (Lift a true) (listed (lift_end true a)) else []) ++
  map (Row a) (filter (can_bind a) (range a ++ inner a)) ++
  if meshed P a then [FlowEnd a false; FlowEnd a true] else [].

Definition probes : list probe :=
  flat_map (fun v => [Floor v; Ceiling v]) (node_ids P) ++ flat_map arc_probes (running P).

Definition supports (p : id) (e : probe) : bool :=
  match owner e with Some v => (part_of P v =? p)%string | None => false end.
Definition bounds_cluster (c : id) (e : probe) : bool :=
  match e with Floor v | Ceiling v => (cluster_of P v =? c)%string | _ => false end.

Fixpoint name_probes (i k : Z) (l : list probe) : list named :=
  match l with
  | [] => []
  | e :: rest => {| switch_name := numbered "x" i; arc_name := numbered "a" k; probe_of := e |}
                 :: name_probes (i + 1) (if is_end e then k else k + 1) rest
  end.

Definition by_index (prefix : string) (l : list id) : id -> id :=
  let t := table_of (map (fun e => (snd e, numbered prefix (fst e))) (enumerate 0 l)) in
  fun name => or_else name (seek name t).

Definition usual_names : naming :=
  {| of_node := by_index "n" (node_ids P); of_arc := by_index "a" (map arc_id (running P));
     ground := numbered "n" (Z.of_nat (length (node_ids P)));
     all_named := name_probes 0 (Z.of_nat (length (running P))) probes |}.

Variable M : naming.

Definition plain_arc (a : arc) : arc :=
  let y := if active a then None else Some 0 in
  {| arc_id := of_arc M (arc_id a); from := of_node M (from a); to := of_node M (to a);
     switched_by := None; alpha := alpha a; quadratic := quadratic a; gamma := gamma a;
     beta := of_bit (active a); q_min := fst (ends_of P a); q_max := snd (ends_of P a);
     y_min := y; y_max := y; range := []; inner := [] |}.

Definition probe_arc (e : named) : list arc :=
  let made u v g low high rows :=
    [{| arc_id := arc_name e; from := u; to := of_node M v; switched_by := Some (switch_name e);
        alpha := 0; quadratic := true; gamma := g; beta := 1; q_min := 0; q_max := 0;
        y_min := low; y_max := high; range := rows; inner := [] |}] in
  match probe_of e with
  | Floor v => let p := fst (pressures P v) in made (ground M) v 1 None (Some (p * p - 1)) []
  | Ceiling v => let p := snd (pressures P v) in made (ground M) v 1 (Some (p * p - 1)) None []
  | Lift a true b => made (of_node M (from a)) (to a) (gamma a) (Some b) None []
  | Lift a false b => made (of_node M (from a)) (to a) (gamma a) None (Some b) []
  | Row a r => made (of_node M (from a)) (to a) 1 None None
      [{| by_q := 0; by_from := - by_from r; by_to := - by_to r; at_most := - row_room a r;
          start := None |}]
  | FlowEnd _ _ => []
  end.

Definition flow_row (t : terms) (most : Q) : logic_row :=
  {| by_switches := []; by_flows := map (fun e => (of_arc M (fst e), snd e)) t; limit := most |}.

Definition form_rows (a : arc) : list logic_row :=
  let F := form_of P a in
  if active a && negb (is_free (range_of P) (arc_id a))
  then map (fun c => flow_row ((arc_id a, c) :: scale (- c) (fst F)) (c * snd F)) [1; -1] else [].

Definition gate (e : named) : list logic_row :=
  let row a c t far := [{| by_switches := [(switch_name e, c * (t - far))];
                           by_flows := [(of_arc M (arc_id a), - c)]; limit := - c * far |}] in
  match probe_of e with
  | Row a r => if active a && (fst (ends_of P a) <? first_flow a r)
               then row a 1 (first_flow a r) (fst (ends_of P a)) else []
  | FlowEnd a true => row a 1 (snd (ends_of P a)) (fst (ends_of P a))
  | FlowEnd a false => row a (-1) (fst (ends_of P a)) (snd (ends_of P a))
  | _ => []
  end.

Definition row_of (l : list named) (c : Q) : logic_row :=
  {| by_switches := map (fun e => (switch_name e, c)) l; by_flows := []; limit := c |}.
Definition count_row (keep : probe -> bool) : Q -> logic_row :=
  row_of (filter (fun e => keep (probe_of e)) (all_named M)).
Definition exactly_one (keep : probe -> bool) : list logic_row := map (count_row keep) [1; -1].
Definition firsts (label : id -> id) : list id :=
  filter (fun v => label v =? v)%string (node_ids P).

(** There are about as many clusters as nodes, so their probes are sorted out in one pass. *)
Definition cluster_rows : list logic_row :=
  let keyed e := match probe_of e with Floor v | Ceiling v => [(cluster_of P v, e)] | _ => [] end in
  let found := groups (flat_map keyed (all_named M)) in
  map (fun c => row_of (under c found) 1) (firsts (cluster_of P)).

Lemma cluster_rows_are :
  cluster_rows = map (fun c => count_row (bounds_cluster c) 1) (firsts (cluster_of P)).
Proof.
  apply map_ext. intro c. unfold count_row. f_equal. rewrite under_groups.
  induction (all_named M) as [|e l IH]; [easy|]. cbn [flat_map filter].
  destruct (probe_of e); cbn [app filter bounds_cluster fst]; try easy;
    destruct (_ =? c)%string; cbn [map snd]; now rewrite IH.
Qed.

Definition limits_instance : instance := {|
  nodes := map (fun n => {| node_id := of_node M (node_id n); supply := supply n;
                            p_min := p_min n; p_max := p_max n |}) (nodes (whole_of P)) ++
           [{| node_id := ground M; supply := 0; p_min := 1; p_max := 1 |}];
  switches := map (fun e => {| switch_id := switch_name e; cost := 0 |}) (all_named M);
  arcs := map plain_arc (running P) ++ flat_map probe_arc (all_named M);
  logic := map (fun F => flow_row (fst F) (- snd F)) (cell_of P) ++
           flat_map form_rows (running P) ++
           flat_map gate (all_named M) ++
           flat_map (fun p => exactly_one (fun e =>
             supports p e || is_end e)) (firsts (part_of P)) ++
           exactly_one (fun e => negb (is_some (owner e))) ++
           cluster_rows |}.

End Derived.

Definition derive_limits (P : policy) : result network :=
  let M := usual_names P in
  distinct "node" (ground M :: map (of_node M) (node_ids P)) ;;
  distinct "switch" (map switch_name (all_named M)) ;;
  check_derived (limits_instance P M).

Local Open Scope R_scope.

(** How far a probe's limit is from being reached. *)
Definition slack (P : policy) (m pi : id -> R) (q : arc -> R) (e : probe) : R :=
  match e with
  | Floor v => pi v - fst (pressures P v) * fst (pressures P v)
  | Ceiling v => snd (pressures P v) * snd (pressures P v) - pi v
  | Lift a true b => b - (gamma a * pi (to a) - pi (from a))
  | Lift a false b => gamma a * pi (to a) - pi (from a) - b
  | Row a r =>
      if active a && if Rlt_dec (at_member m (form_of P a)) (first_flow P a r) then true else false
      then 1
      else row_room P a r - (by_from r * root true (pi (from a)) + by_to r * root true (pi (to a)))
  | FlowEnd a true => snd (ends_of P a) - q a
  | FlowEnd a false => q a - fst (ends_of P a)
  end.

Definition apart (P : policy) (e f : probe) : Prop :=
  forall u v, e = Floor u -> f = Ceiling v -> cluster_of P u <> cluster_of P v.

(** No flow fault is reached, and no other fault together with a support of each part. *)
Definition faultless (P : policy) : Prop :=
  forall m pi q f, follows_policy P m pi q -> In f (probes P) -> owner f = None ->
  slack P m pi q f <= 0 ->
  ~ (is_end f = false -> forall v, In v (node_ids P) -> exists e, In e (probes P) /\
     supports P (part_of P v) e = true /\ slack P m pi q e <= 0 /\ apart P e f).

Section Facts.
Context {P : policy} (C : consistent P).

Lemma whole_valid : valid (own (range_of P)).
Proof. apply own_valid, C. Qed.

Lemma running_distinct : NoDup (map arc_id (running P)).
Proof. apply distinct_filter, arcs_distinct, whole_valid. Qed.

Lemma running_facts a : In a (running P) ->
  In (from a) (node_ids P) /\ In (to a) (node_ids P) /\ 0 <= alpha a /\ 0 < gamma a.
Proof.
  intros [([(u & ? & <-) (v & ? & <-)] & ?)%(arc_facts _ whole_valid) _]%filter_In.
  unfold node_ids. auto using in_map.
Qed.

Lemma free_runs a : In a (free (range_of P)) -> In a (running P) /\ active a = true.
Proof.
  intros (? & ? & Always)%(free_facts _ (range_read P C)). split; [|easy]. apply filter_In.
  unfold is_on. now rewrite Always.
Qed.

Lemma part_of_cluster v : part_of P (cluster_of P v) = part_of P v.
Proof.
  pose proof (cluster_reaches P C v) as H. revert H. generalize (cluster_of P v).
  induction 1 as [|[a forward] _ -> [A [? _]%andb_prop]%in_both_ways%filter_In]; [easy|].
  destruct forward; [|symmetry]; now apply (passive_within P C), filter_In.
Qed.

Lemma in_probes e : In e (probes P) <->
  match e with
  | Floor v | Ceiling v => In v (node_ids P)
  | Lift a upper b => In a (running P) /\ active a = true /\ lift_end upper a = Some b
  | Row a r => In a (running P) /\ In r (range a ++ inner a) /\ can_bind P a r = true
  | FlowEnd a _ => In a (running P) /\ meshed P a = true
  end.
Proof.
  unfold probes, arc_probes. rewrite in_app_iff, !in_flat_map. split.
  - intros [(v & ? & [<-|[<-|[]]])|(a & A & [H|[H|H]%in_app_or]%in_app_or)]; try easy.
    + destruct (active a) eqn:?; [|easy].
      apply in_app_or in H as [H|H]; apply in_map_iff in H as (b & <- & H);
        (destruct lift_end; [now destruct H as [->|] | easy]).
    + now apply in_map_iff in H as (r & <- & ?%filter_In).
    + destruct (meshed P a) eqn:?; [now destruct H as [<-|[<-|[]]] | easy].
  - destruct e as [v|v|a upper b|a r|a upper]; [left; exists v; cbn; auto.. | | |];
      intros [A H]; right; exists a; (split; [easy|]); rewrite !in_app_iff.
    + left. destruct H as [-> E], upper; rewrite E, in_app_iff; cbn; auto.
    + right. left. now apply in_map, filter_In.
    + rewrite H. destruct upper; cbn; auto.
Qed.

Lemma owner_is_node e v : In e (probes P) -> owner e = Some v -> In v (node_ids P).
Proof.
  intros H%in_probes. destruct e; cbn [owner]; try congruence;
    destruct H as [(? & ? & _)%running_facts _];
    repeat match goal with |- context [if ?c then _ else _] => destruct c end; congruence.
Qed.

Lemma pressure_within m pi q v : follows_policy P m pi q -> In v (node_ids P) ->
  within (pressures P v) (root true (pi v)) /\ root true (pi v) * root true (pi v) = pi v.
Proof.
  intros F K. destruct (pi_within _ _ _ _ F v K) as [Low High].
  apply in_map_iff in K as (n & <- & N).
  unfold within. destruct (pressures_are P C n N) as [L H], (pressures_ordered _ whole_valid n N).
  rewrite L, H in *. assert (p_min n <= root true (pi (node_id n)) <= p_max n)
    by (split; apply (power_le true); rewrite power_root, power_square; lra).
  now rewrite <- power_square, power_root by lra.
Qed.

Lemma free_flow m pi q a : follows_policy P m pi q -> In a (free (range_of P)) ->
  q a = m (arc_id a).
Proof.
  intros F A. destruct (free_runs a A) as [Law%(q_law _ _ _ _ F) Is].
  rewrite Is, (free_form P C a A) in Law. rewrite Law. unfold at_member. cbn [fst snd]. evaluate.
  ring.
Qed.

End Facts.
