(** The leaves [path] and [circuit]: the signs of (4.2), then the walk that proves (SPEC §4.4). *)

Require Export Mesh.
Local Open Scope Q_scope.

Definition node_set (net : network) (j : json) : result (list node) :=
  list_of (fun j => let* name := text j in lookup "node" name (node_table net)) j.

(** The most that π_j can be if π_i ≤ [most]. *)
Definition image (l : leg) (most : Q) : Q :=
  reduced match l with
          | Affine M K => M * most + K
          | InPressure slope shift => raise true (slope * root_up true root_grid most + shift)
          end.

(** Whether the legs take the bound [most] below 0, or in the end below [least]. *)
Fixpoint falls_short (legs : list leg) (most least : Q) : bool :=
  (most <? 0) ||
  match legs with [] => most <? least | l :: rest => falls_short rest (image l most) least end.

Fixpoint composed (legs : list leg) (M K : Q) : result (Q * Q) :=
  match legs with
  | [] => Ok (M, K)
  | Affine M' K' :: rest => composed rest (reduced (M' * M)) (reduced (M' * K + K'))
  | InPressure _ _ :: _ => reject "a circuit cannot use a range row"
  end.

Section Walk.
Variables (net : network) (fixed : table bool) (ref : reference) (b : box).

(** Also says whether the leg has κ_a ν_a > 0. *)
Definition check_signs (in_circuit : bool) (d : direction) (least : Q) : result bool :=
  let* s := lookup "arc that is on named" (arc_id (fst d)) (signs_on ref) in
  require (if in_circuit then if snd d then s_upper else s_lower
           else if snd d then x_upper else x_lower) s
    else "(4.3c-f) fails: that bound of the arc is infinite" ;;
  require negb (if in_circuit then 0 <? alpha (fst d) else kappa_tilde s) ||
          (reference_flow ref d <=? least)
    else "(4.2e-f) fails: the box does not hold the flow to the reference's" ;;
  Ok (kappa_a s =? if snd d then 1 else -1)%Z.

(** Where the leg ends, its inequality, and whether it has κ_a ν_a > 0. *)
Definition read_leg (in_circuit : bool) (here : id) (j : json) : result (id * leg * bool) :=
  if has_key "mesh" j then
    only ["mesh"; "exit"]%string j ;;
    let* members := needed "mesh" (node_set net) j in
    let* exit := needed "exit" text j in
    let* l := mesh_leg net fixed ref b here (set_of (map node_id members)) exit in
    Ok (exit, l, false)
  else
    only ["arc"; "forward"; "row"]%string j ;;
    let* name := needed "arc" text j in
    let* forward := needed "forward" boolean j in
    let* a := lookup "arc" name (arc_table net) in
    let d := (a, forward) in
    concerning "arc" name (
      require (source d =? here)%string else "the leg does not start where the walk stands" ;;
      require surely_on fixed a else "it is not on" ;;
      let* ends := flow_ends b d in
      let* violated := check_signs in_circuit d (fst ends) in
      let* l := if has_key "row" j then
                  let* index := needed "row" integer j in
                  let* r := item "range row" index (range a) in
                  row_leg b d r
                else require lift_is_bounded d else "its lift is unbounded in that direction" ;;
                     Ok (Affine (law_factor d) (law_shift d (fst ends))) in
      Ok (target d, l, violated)).

Fixpoint follow (in_circuit : bool) (here : id) (stated : list json)
    : result (id * list leg * bool) :=
  match stated with
  | [] => Ok (here, [], false)
  | j :: rest =>
      let* (next, l, violated) := read_leg in_circuit here j in
      let* (last, legs, later) := follow in_circuit next rest in
      Ok (last, l :: legs, violated || later)
  end.

Definition check_path (s : node) (stated : list json) : result unit :=
  let* (last, legs, _) := follow false (node_id s) stated in
  let* t := lookup "node" last (node_table net) in
  let* at_s := lookup "node" (node_id s) (signs_at ref) in
  let* at_t := lookup "node" last (signs_at ref) in
  require x_plus at_s && x_minus at_t && ((kappa_v at_s =? 1) || (kappa_v at_t =? -1))%Z
    else "the signs of (4.2d) and (4.3a-b) fail at the ends of the path" ;;
  require falls_short legs (snd (potentials s)) (fst (potentials t))
    else ("the path allows the least pressure at node '" ++ last ++ "'").

Definition check_circuit (v : node) (stated : list json) : result unit :=
  let* (last, legs, violated) := follow true (node_id v) stated in
  require (last =? node_id v)%string else "(4.2b) fails: the circuit does not end at its start" ;;
  require violated else "(4.2d) fails: no leg of the circuit has its flow out of bounds" ;;
  let* (M, K) := composed legs 1 0 in
  require K <? least_product (1 - M) (potentials v)
    else "the circuit allows a pressure at its start".

End Walk.

Local Open Scope R_scope.

(** The legs lead from the potential [u] to [v], and no potential on the way is negative. *)
Fixpoint lead (legs : list leg) (u v : R) : Prop :=
  0 <= u /\ match legs with [] => u = v | l :: rest => exists w, relates l u w /\ lead rest w v end.

Lemma image_ok l u v (most : Q) : relates l u v -> u <= most -> v <= image l most.
Proof.
  unfold image. destruct l as [M K|slope shift]; intros [] U; real; [nra|].
  rewrite raise_real, <- (power_root true v). apply power_le. real.
  apply (root_le true) in U. pose proof (root_up_ok true root_grid most). nra.
Qed.

Lemma falls_short_ok legs v (least : Q) : forall u (most : Q),
  lead legs u v -> u <= most -> falls_short legs most least = true -> v < least.
Proof.
  induction legs as [|l legs IH]; intros u most [U Lead] Most [H|H]%orb_prop; try (real; lra).
  destruct Lead as (w & L & Lead). eauto using image_ok.
Qed.

Lemma composed_ok legs start v : forall u (M K : Q), lead legs u v -> u <= M * start + K ->
  ensures (composed legs M K) (fun '(M, K) => v <= Q2R M * start + Q2R K).
Proof.
  induction legs as [|[M' K'|] legs IH]; intros u M K [_ Lead] U; [cbn; lra | | easy].
  destruct Lead as (w & [] & Lead). apply (IH w); [easy|]. real. nra.
Qed.

Section Sound.
Context net fixed pt ref b (Case : in_case net fixed pt)
  (Conserves : conserves (model net) (fun a => q_ref ref a)) (Inside : inside (flow pt) b).

Let Valid := case_valid _ _ _ Case.
Let Feasible := case_feasible _ _ _ Case.

Lemma read_leg_ok in_circuit here j : ensures (read_leg net fixed ref b in_circuit here j)
  (fun '(next, l, _) => relates l (potential pt here) (potential pt next)).
Proof.
  unfold read_leg. destruct (has_key "mesh" j); do 3 pass; [now use mesh_leg_ok as l L|].
  use (find_arc Valid) as arc [A _]. apply concerning_ok. given <-%String.eqb_eq. given On.
  use flow_ends_ok as ends [Least _]. pass. eapply ensures_bind; [|intros l L; exact L].
  destruct (has_key "row" j).
  - pass. use item_ok as r R. now apply (row_leg_ok Case).
  - given Bounded. now apply (law_leg_ok Case).
Qed.

Lemma follow_ok in_circuit stated :
  forall here, ensures (follow net fixed ref b in_circuit here stated)
  (fun '(last, legs, _) => lead legs (potential pt here) (potential pt last)).
Proof.
  induction stated as [|j rest IH]; intro here; cbn [follow]; [split; [apply Rle_0_sqr | easy]|].
  use read_leg_ok as [[next l] ?] L. use IH as [[last legs] ?] Lead.
  split; [apply Rle_0_sqr | eauto].
Qed.

Lemma check_path_ok s stated :
  In s (nodes (model net)) -> ensures (check_path net fixed ref b s stated) (fun _ => False).
Proof.
  intros [_ Most]%(potential_ok Valid Feasible). unfold check_path.
  use follow_ok as [[last legs] ?] Lead.
  use (find_node Valid) as t [[Least _]%(potential_ok Valid Feasible) <-]. do 3 pass.
  lastly Short%(falls_short_ok _ _ _ _ _ Lead Most). lra.
Qed.

Lemma check_circuit_ok v stated :
  In v (nodes (model net)) -> ensures (check_circuit net fixed ref b v stated) (fun _ => False).
Proof.
  intros Bounds%(potential_ok Valid Feasible). unfold check_circuit.
  use follow_ok as [[last legs] ?] Lead. given ->%String.eqb_eq. pass.
  eapply ensures_bind; [apply (composed_ok _ (potential pt (node_id v)) _ _ _ _ Lead); real; lra|].
  intros [M K] Loop. lastly Closes. apply (least_product_ok (1 - M)) in Bounds. real. lra.
Qed.

End Sound.
