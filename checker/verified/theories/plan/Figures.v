(** The figures of a plan (SPEC §3.1).

    The tolerance proves nothing, and no claim rests on it. The figures must pass all the same,
    since people read them. *)

Require Export Network.
Local Open Scope Q_scope.

Record figures := { x_plan : id -> bool; q_plan : id -> Q; y_plan : id -> Q }.

Definition tolerance : Q := 1 # 1000000000.

(** Each logic row holds, whatever the flows are within the box. *)
Definition check_logic (net : network) (x : id -> bool) (flows : list (id * (Q * Q)))
    : result unit :=
  let b := box_of flows in
  each (logic (model net)) (fun r =>
    let* most := maximum b (by_flows r) in
    require value_of (fun s => of_bit (x s)) (by_switches r) + most <=? limit r
      else "a logic row does not hold").

Definition check_residuals (a : arc) (q y p_from p_to : Q) : result unit :=
  let is_small miss sizes := miss <=? tolerance * fold_right larger 1 (map magnitude sizes) in
  let (pi_from, pi_to) := (p_from * p_from, p_to * p_to) in
  require (q_min a <=? q) && (q <=? q_max a) else "its flow is out of bounds" ;;
  require is_small (magnitude (loss_of a q - beta a * y - (pi_from - gamma a * pi_to)))
                   [pi_from; pi_to]
    else "the residual in its law is above 1e-9" ;;
  each (range a ++ inner a) (fun r =>
    let parts := [by_q r * q; by_from r * p_from; by_to r * p_to] in
    require negb (at_least_b (start r) q) || is_small (total parts - at_most r) parts
      else "the residual in a range row is above 1e-9").

Definition read_figures (net : network) (j : json) : result figures :=
  let later := if (1 <? version net)%Z then ["witness"%string] else [] in
  only ("switches" :: "q" :: "y" :: "p" :: later)%string j ;;
  let* x := one_each "switch" (map switch_id (switches (model net))) (switch_table net) zero_or_one
                     (or_else (Object []) (field "switches" j)) in
  let* q := needed "q" (by_arc net number) j in
  let* y := needed "y" (by_arc net number) j in
  let* p := needed "p" (by_node net number) j in
  let '(x, q, y, p) := (fun s => or_else false (seek s x), number_at q, number_at y, number_at p) in
  check_logic net x
    (map (fun a => let q := q (arc_id a) in (arc_id a, (q, q))) (arcs (model net))) ;;
  each (nodes (model net)) (fun n =>
    require (p_min n <=? p (node_id n)) && (p (node_id n) <=? p_max n)
      else ("the pressure of node '" ++ node_id n ++ "' is out of bounds")) ;;
  check_conservation net q ;;
  each (arcs (model net)) (fun a => concerning "arc" (arc_id a) (
    let (q, y) := (q (arc_id a), y (arc_id a)) in
    if is_on x a then
      check_residuals a q y (p (from a)) (p (to a)) ;;
      require at_least_b (y_min a) y && up_to_b (y_max a) y else "its y is out of bounds"
    else require q =? 0 else "it is off, but has a flow")) ;;
  Ok {| x_plan := x; q_plan := q; y_plan := y |}.

Local Open Scope R_scope.

(** What is exact in the figures, and all that a witness takes from them. *)
Definition exact_part (I : instance) (f : figures) : Prop :=
  conserves I (fun a => q_plan f a) /\
  forall a, In a (arcs I) ->
    if is_on (x_plan f) a
    then above (y_min a) (y_plan f (arc_id a)) /\ below (y_max a) (y_plan f (arc_id a))
    else q_plan f (arc_id a) = 0 :> R.

Lemma check_logic_ok net x flows q : (forall e, In e flows -> within (snd e) (q (fst e))) ->
  ensures (check_logic net x flows) (fun _ => forall r, In r (logic (model net)) ->
    eval (fun s => bit (x s)) (by_switches r) + eval q (by_flows r) <= limit r).
Proof.
  intros B%box_of_ok. apply each_ok. intros r _. use maximum_ok as most Most. lastly Row. real.
  rewrite value_of_real in Row. unfold eval in *.
  erewrite sum_ext in Row; [|intros; now rewrite of_bit_real]. cbv beta in Row. lra.
Qed.

Lemma read_figures_ok net j : valid net -> ensures (read_figures net j) (exact_part (model net)).
Proof.
  intro V. unfold read_figures. do 7 pass. use (check_conservation_ok V) as _ Conserves.
  eapply ensures_bind; [|intros ? Arcs; exact (conj Conserves Arcs)].
  apply each_ok. intros e _. apply concerning_ok. cbn [x_plan q_plan y_plan]. destruct is_on.
  - pass. now lastly [?%at_least_b_ok ?%up_to_b_ok]%andb_prop.
  - lastly ?. now real.
Qed.
