(** What a plan builds, and the further nominations that share its design (SPEC §3.3). *)

Require Export Witness.
Local Open Scope Q_scope.

Definition summary (net : network) (x : id -> bool) (shared : list id) : plan :=
  let paid := filter (fun s => x (switch_id s) && negb (cost s =? 0)) (switches (model net)) in
  {| built := map switch_id paid; price := total (map cost paid); design := shared |}.

Definition check_unshared (shared : table id) (l : list switch) : result unit :=
  each l (fun s => require has (switch_id s) shared || (cost s =? 0)
    else ("the switch '" ++ switch_id s ++ "' has a cost, but is not in the design")).

(** The count and the design of line 1's [further]. *)
Definition read_further (net : network) (j : json) : result (Z * list id) :=
  only ["count"; "design"]%string j ;;
  let* count := needed "count" integer j in
  let* shared := needed "design" (list_of text) j in
  require (0 <=? count)%Z else "the count must not be negative" ;;
  known "switch" (switch_table net) (map (fun s => (s, tt)) shared) ;;
  distinct "switch" shared ;;
  check_unshared (set_of shared) (switches (model net)) ;;
  Ok (count, shared).

(** The switches [own_x] of a plan for [J] agree with the design. *)
Definition check_shared (net : network) (x : id -> bool) (shared : list id) (J : instance)
    (own_x : id -> bool) : result unit :=
  let shared := set_of shared in
  check_unshared shared (switches (model net) ++ switches J) ;;
  each (switches J) (fun s =>
    if has (switch_id s) shared then concerning "switch" (switch_id s) (
      let* paid := lookup "switch" (switch_id s) (switch_table net) in
      require cost paid =? cost s else "it has another cost than on line 1" ;;
      require Bool.eqb (own_x (switch_id s)) (x (switch_id s))
        else "the plan sets it otherwise than line 1's plan")
    else Ok tt).

(** Says whether the nomination's plan has a witness. *)
Definition check_nomination (net : network) (x : id -> bool) (shared : list id) (J : instance)
    (j : json) : result bool :=
  step_keys ["instance"; "plan"]%string j ;;
  let* own := needed "instance" (fun j => check_instance (version net) j J) j in
  let* (own_x, exact) := needed "plan" (check_plan own) j in
  check_shared net x shared J own_x ;;
  Ok exact.

Local Open Scope R_scope.

Lemma summary_ok net x shared (P := summary net x shared) : cost_of (model net) x = price P /\
  forall s, In s (switches (model net)) -> cost s <> 0 :> R ->
  (x (switch_id s) = true <-> In (switch_id s) (built P)).
Proof.
  split; cbn [P summary price built].
  - real. rewrite sum_map, sum_filter. apply sum_ext. intros s _.
    destruct x, (cost s =? 0)%Q eqn:?; cbn [andb negb bit]; real; lra.
  - intros s S Paid. rewrite in_map_iff. split.
    + intro X. exists s. rewrite filter_In, X. destruct (cost s =? 0)%Q eqn:?; now real.
    + now intros (s' & <- & [_ []%andb_prop]%filter_In).
Qed.

Definition operates (J : instance) (x : id -> bool) (any : list id) (m : id -> R) : Prop :=
  exists pt, operable J pt /\ is_set pt = x /\ forall a, In a any -> flow pt a = m a.

Lemma check_shared_ok net x shared J own_x : valid net ->
  ensures (check_shared net x shared J own_x)
    (fun _ => forall any m, operates J own_x any m -> serves (model net) shared x J any m).
Proof.
  intro V. unfold check_shared.
  show (fun _ => forall s, In s (switches (model net) ++ switches J) ->
        ~ In (switch_id s) shared -> cost s = 0 :> R).
  { apply each_ok. intros s _. lastly [?%has_set_of|?]%orb_prop; intro; now real. }
  intros _ Free. eapply ensures_weaken.
  { apply (each_ok (fun s => In (switch_id s) shared -> own_x (switch_id s) = x (switch_id s) /\
      exists s', In s' (switches (model net)) /\ switch_id s' = switch_id s /\
        cost s' = cost s :> R)).
    intros s _. destruct has eqn:Shared; [|intros ?%has_set_of; congruence]. apply concerning_ok.
    use (find_switch V) as paid []. given ?%equal_true. lastly ?%Bool.eqb_prop. eauto 6. }
  cbv beta. intros _ Shared any m (pt & F & <- & Flows). split; eauto.
Qed.

Lemma check_nomination_ok net x shared J j : valid net ->
  ensures (check_nomination net x shared J j)
    (fun exact => exact = true -> forall m, serves (model net) shared x J [] m).
Proof.
  intro V. unfold check_nomination. pass.
  eapply ensures_bind; [apply needed_ok; intro; apply check_instance_ok | intros own [Own <-]].
  eapply ensures_bind;
    [apply needed_ok; intro; apply check_plan_ok, Own | intros [own_x exact] Feasible].
  use check_shared_ok as _ Shared. intros (pt & F & X)%Feasible m. apply Shared. now exists pt.
Qed.
