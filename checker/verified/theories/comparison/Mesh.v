(** The leg through a mesh (SPEC §4.4).

    The SPEC argues with a simple path. This proof needs no path. Let h = g (π − π̃). For each level
    between h at the entry and h at the exit, conservation makes some direction of D cross that
    level with at least its reference flow, and such a direction rises by at most its price. So the
    prices cover the whole rise. *)

Require Export Legs.
Local Open Scope Q_scope.

Section Mesh.
Variables (net : network) (fixed : table bool) (ref : reference).

Definition reference_flow (d : direction) : Q := directed (snd d) (q_ref ref (arc_id (fst d))).

Definition usable (entry : id) (W : table id) (d : direction) : bool :=
  ((source d =? entry)%string || has (source d) W) &&
  surely_on fixed (fst d) && lift_is_bounded d &&
  match seek (arc_id (fst d)) (signs_on ref) with
  | Some s => if snd d then s_upper s else s_lower s
  | None => false
  end.

Definition price_of (g : id -> Q) (d : direction) : Q :=
  larger 0 (g (target d) * (law_shift d (reference_flow d) - pi_ref ref (target d)) +
            g (source d) * pi_ref ref (source d)).

Definition mesh_leg (b : box) (entry : id) (W : table id) (exit : id) : result leg :=
  require has exit W && negb (has entry W) else "a mesh must hold its exit, and not its entry" ;;
  let entering := filter (fun d => has (target d) W) (both_ways (arcs (model net))) in
  each entering (fun d =>
    if usable entry W d then Ok tt
    else let* ends := flow_ends b d in
         require snd ends <=? reference_flow d
           else ("arc '" ++ arc_id (fst d) ++
                 "' may carry more into the mesh than at the reference")) ;;
  let ways := filter (usable entry W) entering in
  let weights := fst (search (fun d g => reduced (g / law_factor d)) ways [(entry, 1)]) in
  let g := number_at weights in
  let D := filter (fun d => has (source d) weights) ways in
  require has entry weights && has exit weights && ((0 <? g entry) && (0 <? g exit))
    else "no usable directions lead through the mesh to its exit" ;;
  require forallb (fun d => (0 <? g (target d)) && (g (target d) * law_factor d =? g (source d))) D
    else "gamma differs between two ways through the mesh" ;;
  let prices := total (map (price_of g) D) in
  Ok (Affine (g entry / g exit) (pi_ref ref exit + (prices - g entry * pi_ref ref entry) / g exit)).

End Mesh.

Local Open Scope R_scope.

(** Intervals that cover [low, high) are together at least as long. *)
Lemma cover_length {A} (left size : A -> R) high n : forall l low, length l = n ->
  (forall a, In a l -> 0 <= size a) ->
  (forall level, low <= level < high -> exists a, In a l /\ left a <= level < left a + size a) ->
  high - low <= sum size l.
Proof.
  induction n as [|n IH]; intros l low N Sizes Cover;
    (destruct (Rle_lt_dec high low); [pose proof (sum_nonneg _ _ Sizes); lra|]);
    (destruct (Cover low) as (a & (u & v & ->)%in_split & Here); [lra|]);
    rewrite app_length in N; cbn in N; [lia|].
  enough (H : high - (left a + size a) <= sum size (u ++ v)) by (rewrite sum_app in *; cbn; lra).
  apply IH;
    [rewrite app_length; lia | intros b B; apply Sizes; rewrite in_app_iff in *; cbn; tauto|].
  intros level Level.
  destruct (Cover level) as (b & [->|B]%in_elt_inv & There); [lra | lra | eauto].
Qed.

Lemma reaches_into ways (among : id -> bool) u v :
  reaches ways u v -> among u = false -> among v = true ->
  exists d, In d ways /\ among (source d) = false /\ among (target d) = true.
Proof. induction 1 as [|d]; [congruence|]. destruct (among (source d)) eqn:?; eauto. Qed.

(** Two flows that both conserve bring the same amount into any set of nodes. So if some direction
    into it carries less under [q], another carries more. *)
Lemma more_enters net q q' (among : id -> bool) d :
  valid net -> conserves (model net) q -> conserves (model net) q' ->
  let enters d :=
    In (fst d) (arcs (model net)) /\ among (source d) = false /\ among (target d) = true in
  enters d -> flow_along q d < flow_along q' d ->
  exists e, enters e /\ flow_along q' e < flow_along q e.
Proof.
  intros V C C' enters (D & Outside & Inside) Less. set (l := arcs (model net)) in *.
  set (gain := fun e : direction =>
    bit (negb (among (source e)) && among (target e)) * (flow_along q' e - flow_along q e)).
  assert (Zero : sum gain (both_ways l) = 0).
  { rewrite <- (circulation_cut l (fun a => q (arc_id a) - q' (arc_id a)) among).
    - unfold both_ways. rewrite sum_flat_map. apply sum_ext. intros a _.
      unfold gain, flow_along. cbn. destruct (among (from a)), (among (to a)); cbn; ring.
    - intros a n [[From To] _]%(arc_facts _ V) N.
      assert (is_node (model net) n) as (m & M & <-) by now destruct N as [-> | ->].
      rewrite <- (Rminus_diag_eq _ _ (eq_trans (C m M) (eq_sym (C' m M)))). unfold outflow.
      rewrite <- sum_minus. apply sum_ext. intros. ring. }
  destruct (Forall_Exists_dec (fun e => 0 <= gain e) (fun e => Rle_dec _ _) (both_ways l))
    as [All|Some].
  - rewrite Forall_forall in All. apply in_both_ways, (sum_term_le _ _ _ All) in D.
    rewrite Zero in D.
    unfold gain in D. rewrite Outside, Inside in D. cbn [negb andb bit] in D. lra.
  - apply Exists_exists in Some as (e & E%in_both_ways & Gain). exists e. unfold enters, gain in *.
    destruct (among (source e)), (among (target e)); cbn [negb andb bit] in Gain; repeat split;
      easy || lra.
Qed.

Lemma mesh_leg_ok net fixed pt ref b entry W exit :
  in_case net fixed pt -> conserves (model net) (fun a => q_ref ref a) -> inside (flow pt) b ->
  ensures (mesh_leg net fixed ref b entry W exit)
    (fun l => relates l (potential pt entry) (potential pt exit)).
Proof.
  intros Case Conserves B. pose proof Case as [V F _]. unfold mesh_leg.
  given [Exit Entry%negb_true_iff]%andb_prop. set (entering := filter _ (both_ways _)).
  show (fun _ => forall d, In d entering -> usable fixed ref entry W d = false ->
                           flow_along (flow pt) d <= reference_flow ref d).
  { apply each_ok. intros d _. destruct usable; [easy|]. use flow_ends_ok as ends []. lastly ?.
    real. lra. }
  intros _ Others. set (ways := filter _ entering). set (weights := fst (search _ _ _)).
  assert (Reach : all (fun n (_ : Q) => reaches ways entry n) weights).
  { apply search_ok; [intros e [<-|[]]|]; now constructor. }
  clearbody weights. set (g := number_at weights). set (D := filter _ ways).
  given [[Started Reached]%andb_prop Positive]%andb_prop. given Factors.
  set (h := fun n => g n * (potential pt n - pi_ref ref n)).
  assert (Rise : forall d, In d D -> reference_flow ref d <= flow_along (flow pt) d ->
                           h (target d) <= h (source d) + price_of ref g d).
  { intros d In_D Full. pose proof (forallb_in Factors d In_D) as G.
    apply filter_In in In_D as [[[A%in_both_ways _]%filter_In U]%filter_In _].
    apply andb_prop in U as [[[_ On]%andb_prop Bounded]%andb_prop _].
    destruct (law_leg_ok Case d _ A On Bounded Full) as [_ Law]. unfold price_of, h.
    apply andb_prop in G as [G Same]. real. rewrite <- Same. extremes; nra. }
  assert (Total : h exit - h entry <= sum (fun d => price_of ref g d) D).
  { apply (cover_length (fun d => h (source d)) _ _ _ _ _ eq_refl);
      [intros; unfold price_of; real; apply Rmax_l|].
    intros level Level.
    (* Nodes that D does not reach have no h. They count as above every level. *)
    set (among := fun n =>
      has n W && (negb (has n weights) || if Rlt_dec level (h n) then true else false)).
    assert (Crossing : forall d, In d ways -> among (source d) = false -> among (target d) = true ->
                                 In d D /\ h (source d) <= level < h (target d)).
    { intros d Way Outside Inside. pose proof Way as [_ U]%filter_In.
      apply andb_prop in U as [[[Source _]%andb_prop _]%andb_prop _].
      unfold among in Outside, Inside.
      assert (has (source d) weights = true /\ h (source d) <= level) as [Has Low].
      { apply orb_prop in Source as [->%String.eqb_eq|S]; [easy|]. rewrite S in Outside.
        destruct (has (source d) weights); [|easy]. destruct Rlt_dec in Outside; [easy|].
        split; [easy | lra]. }
      assert (In_D : In d D) by now apply filter_In. repeat split; try easy.
      apply (forallb_in Factors), andb_prop in In_D as [G _]. unfold g, number_at, has in G, Inside.
      destruct Rlt_dec in Inside; [easy|].
      destruct (seek (target d) weights);
        [now rewrite andb_false_r in Inside | cbn in G; real; lra]. }
    assert (exists d, In d ways /\ among (source d) = false /\ among (target d) = true /\
                      reference_flow ref d <= flow_along (flow pt) d)
                        as (d & Way & Outside & Inside & Full).
    { destruct (reaches_into ways among entry exit) as (d & Way & Outside & Inside).
      { unfold has in Reached. destruct (seek exit weights) eqn:G; [exact (Reach _ _ G) | easy]. }
      { unfold among. now rewrite Entry. }
      { unfold among. rewrite Exit. destruct Rlt_dec; [apply orb_true_r | lra]. }
      assert (Same : forall d, reference_flow ref d = flow_along (fun a => q_ref ref a) d :> R)
        by (intro; apply directed_real).
      destruct (Rle_lt_dec (reference_flow ref d) (flow_along (flow pt) d)) as [|Less]; [eauto|].
      rewrite Same in Less. apply filter_In in Way as [[A%in_both_ways _]%filter_In _].
      destruct (more_enters net _ _ among d V (flow_is_conserved _ _ F) Conserves
                            (conj A (conj Outside Inside)) Less)
        as (e & (E & Outside' & Inside') & More). rewrite <- Same in More.
      assert (Enters : In e entering).
      { apply filter_In. split; [now apply in_both_ways | now apply andb_prop in Inside']. }
      exists e. repeat split; [|easy..|lra]. apply filter_In. split; [easy|].
      destruct (usable fixed ref entry W e) eqn:U; [easy|]. apply (Others e Enters) in U. lra. }
    destruct (Crossing d Way Outside Inside) as [In_D ?]. exists d. pose proof (Rise d In_D Full).
    split; [easy | lra]. }
  cbn [ensures relates]. real. rewrite sum_map. unfold h in Total. split; [apply le_div; lra|].
  apply Rmult_le_reg_l with (g exit); [easy|]. field_simplify; lra.
Qed.
