(** The variables, the box and the rows with which a tree starts (SPEC §5.1). *)

Require Export Scope.
Local Open Scope Q_scope.

Definition own_variables (I : instance) : list (string * quantity * (Q * Q)) :=
  map (fun '(i, n) => (numbered "p" i, Pressure (node_id n), (p_min n, p_max n)))
      (enumerate 0 (nodes I)) ++
  map (fun '(i, n) => (numbered "pi" i, Potential (node_id n), potentials n))
      (enumerate 0 (nodes I)) ++
  map (fun '(i, a) => (numbered "q" i, Flow (arc_id a),
                       if switched_by a then flow_or_zero a else (q_min a, q_max a)))
      (enumerate 0 (arcs I)) ++
  map (fun '(i, s) => (numbered "x" i, Switch (switch_id s), (0, 1))) (enumerate 0 (switches I)).

Definition site_of (name : quantity -> result string) (indices : table Z) (a : arc) : result site :=
  let* q := name (Flow (arc_id a)) in
  let* x := match switched_by a with
            | Some s => let* x := name (Switch s) in Ok (Some (x, or_else 0%Z (seek s indices)))
            | None => Ok None
            end in
  let* p_u := name (Pressure (from a)) in
  let* p_v := name (Pressure (to a)) in
  let* pi_u := name (Potential (from a)) in
  let* pi_v := name (Potential (to a)) in
  Ok {| arc_of := a; q_name := q; x_name := x;
        p_from := p_u; p_to := p_v; pi_from := pi_u; pi_to := pi_v |}.

Definition frame_of (net : network) (U : positive) : result frame :=
  let own := map fst (own_variables (model net)) in
  let labels := table_of own in
  let names := table_of (map (fun '(name, v) => (key_of v, name)) own) in
  let indices :=
    table_of (map (fun '(i, s) => (switch_id s, i)) (enumerate 0 (switches (model net)))) in
  let* all_sites := collect (site_of (name_of labels names) indices) (arcs (model net)) in
  Ok {| net_of := net; grid := U; labels := labels; names := names;
        sites := index_by q_name all_sites |}.

Definition in_terms_of (kind : id -> quantity) (t : terms) : list (quantity * Q) :=
  map (fun '(v, c) => (kind v, c)) t.

(** Every design costs a multiple of g, so this row says that it costs less than [L]. *)
Definition cost_row (fr : frame) (L : Q) : result row :=
  let costs := map (fun s => (switch_id s, cost s)) (switches (model (net_of fr))) in
  let* g := common_step costs in
  own_row fr (in_terms_of Switch costs) (g * whole (ceiling (L / g) - 1)) false.

Definition root_scope (fr : frame) (L : option Q) : result scope :=
  let net := net_of fr in
  let named name (r : result row) := let* r := r in Ok (name, r) in
  let* ranges := collect (fun '(_, v, (low, high)) =>
    let* name := name_of (labels fr) (names fr) v in
    Ok (name, (regrid (grid fr) low, regrid (grid fr) high))) (own_variables (model net)) in
  let* flows := collect (fun '(i, n) => named (numbered "flow" i)
    (own_row fr (in_terms_of Flow (under (node_id n) (outflows net))) (supply n) true))
    (enumerate 0 (nodes (model net))) in
  let* logical := collect (fun '(i, r) => named (numbered "logic" i)
    (own_row fr (in_terms_of Switch (by_switches r) ++ in_terms_of Flow (by_flows r))
     (limit r) false))
    (enumerate 0 (logic (model net))) in
  let* cheap := collect (fun L => named "cost"%string (cost_row fr L)) (listed L) in
  Ok {| region := box_of ranges; rows := table_of (flows ++ logical ++ cheap);
        definitions := empty; defined := [] |}.

Local Open Scope R_scope.

(** A feasible point with this property is what the SPEC calls a counterexample. *)
Definition cheaper (I : instance) (L : option Q) (pt : point) : Prop :=
  match L with Some L => cost_of I (is_set pt) < L | None => True end.

Lemma eval_in_terms_of z kind t : eval z (in_terms_of kind t) = eval (fun v => z (kind v)) t.
Proof. unfold eval, in_terms_of. rewrite sum_map. apply sum_ext. now intros []. Qed.

Lemma own_variables_ok net pt e : valid net -> feasible (model net) pt ->
  In e (own_variables (model net)) -> within (snd e) (value pt (snd (fst e))).
Proof.
  intros V F. unfold own_variables. rewrite !in_app_iff, !in_map_iff.
  intros [H|[H|[H|H]]]; destruct H as ([i a] & <- & A%in_enumerate); cbn [fst snd value] in *.
  - now apply F.
  - now apply (potential_ok V).
  - pose proof (arcs_hold _ _ F a A) as On. unfold is_on in On.
    destruct (switched_by a); [now apply (flow_or_zero_ok V) | apply On].
  - unfold within. destruct is_set; cbn [fst snd bit]; real; lra.
Qed.

Lemma site_of_ok net pt z name indices a : In a (arcs (model net)) ->
  (forall v, ensures (name v) (fun n => z n = value pt v)) ->
  ensures (site_of name indices a) (site_fits net pt z).
Proof.
  intros A Name. unfold site_of. use Name as q Q.
  show (fun x : option (string * Z) => match x with
    | Some (x, _) => z x = bit (is_on (is_set pt) a) | None => is_on (is_set pt) a = true end).
  { unfold is_on. destruct (switched_by a); [now use Name as x X | easy]. }
  intros x X. do 4 use Name as ? ?. now split.
Qed.

Lemma frame_of_ok net U pt : valid net -> feasible (model net) pt ->
  ensures (frame_of net U) (fun fr => net_of fr = net /\
    forall z, labelled (labels fr) pt z -> extends fr pt z).
Proof.
  intros V F. unfold frame_of. use ensures_result as all_sites Sites. split; [easy|].
  intros z L. split; try easy. intros name st [St <-]%index_by_ok. split; [easy|]. revert st St.
  refine (ensures_elim (collect_all _ _ _ _) Sites). intros a A. apply site_of_ok; [easy|].
  intro v. now apply name_of_ok.
Qed.

Lemma cost_row_ok fr pt z (L : Q) :
  extends fr pt z -> cost_of (model (net_of fr)) (is_set pt) < L ->
  ensures (cost_row fr L) (holds z).
Proof.
  intros E Cheap. unfold cost_row. use common_step_ok as g [Positive Multiple].
  apply (own_row_ok _ pt); [easy|]. rewrite eval_in_terms_of.
  destruct (Multiple (fun s => value pt (Switch s))) as [n N]; [intros; apply bit_is_bit|].
  assert (Less : IZR n * g < L) by (rewrite <- N; unfold eval; now rewrite sum_map).
  destruct (ceiling_ok (L / g)) as [_ Up]. real. apply div_le in Up; [|easy].
  assert (Below : (n < ceiling (L / g))%Z) by (apply lt_IZR; nra).
  assert (IZR n <= IZR (ceiling (L / g) - 1)) by (apply IZR_le; lia). rewrite N. nra.
Qed.

Lemma root_scope_ok fr pt z L : extends fr pt z -> cheaper (model (net_of fr)) L pt ->
  ensures (root_scope fr L) (satisfies z).
Proof.
  intros E Cheap. pose proof E as [V F Labels _]. unfold root_scope.
  assert (Named : forall (name : string) r, ensures r (holds z) ->
            ensures (let* r := r in Ok (name, r)) (fun e => holds z (snd e))) by now intros ? [].
  eapply ensures_bind;
    [apply (collect_all (fun e => within (snd e) (z (fst e))))|intros ranges Ranges].
  { intros [[? v] [low high]] B%(own_variables_ok _ pt _ V F). use name_of_ok as name N.
    unfold within in *. cbn in *. real. now rewrite N. }
  eapply ensures_bind; [apply collect_all | intros flows Flows].
  { intros [i n] N%in_enumerate. apply Named, (own_row_ok _ pt); [easy|].
    rewrite eval_in_terms_of, (outflows_ok V). now apply F. }
  eapply ensures_bind; [apply collect_all | intros logical Logical].
  { intros [i r] R%in_enumerate. apply Named, (own_row_ok _ pt); [easy|]. unfold eval.
    rewrite sum_app. fold (eval (value pt) (in_terms_of Switch (by_switches r))).
    fold (eval (value pt) (in_terms_of Flow (by_flows r))). rewrite !eval_in_terms_of.
    now apply F. }
  eapply ensures_bind; [apply collect_all | intros cheap Cost].
  { destruct L; [intros ? [<-|[]] | intros ? []]. now apply Named, (cost_row_ok _ pt). }
  split; [now apply box_of_ok | | apply all_empty]. apply all_table_of.
  intros e. rewrite !in_app_iff. intros [|[|]]; auto.
Qed.

Lemma root_covers fr pt L : (forall z, labelled (labels fr) pt z -> extends fr pt z) ->
  cheaper (model (net_of fr)) L pt -> ensures (root_scope fr L) (covers fr pt).
Proof.
  intros Extends Cheap. apply ensures_intro. intros s Root.
  exists (fun name => or_else 0 (option_map (value pt) (seek name (labels fr)))). intros z Agree.
  assert (E : extends fr pt z).
  { apply Extends. intros name v G. rewrite Agree; unfold declared, has; now rewrite G. }
  exact (conj E (ensures_elim (root_scope_ok _ _ _ _ E Cheap) Root)).
Qed.
