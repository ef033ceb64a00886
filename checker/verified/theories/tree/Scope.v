(** What is known at a node of the tree: the box, the rows and the definitions (SPEC §5.1). *)

Require Export Graph.
Local Open Scope Q_scope.

Record row := { lhs : terms; rhs : Q; equation : bool }.

(** An arc with the names of its variables. With the name of its switch goes the switch's index. *)
Record site := {
  arc_of : arc; q_name : string; x_name : option (string * Z);
  p_from : string; p_to : string; pi_from : string; pi_to : string }.

(** What stays the same throughout a tree. *)
Record frame := {
  net_of : network;
  grid : positive;            (* the unit U *)
  labels : table quantity;    (* what "p3", "q7" and the like stand for *)
  names : table string;       (* the other way round, by [key_of] *)
  sites : table site }.       (* by the name of the flow *)

(** Scopes share their tables, so a branch costs only the memory of what its subtree adds. *)
Record scope := {
  region : box;
  rows : table row;
  definitions : table terms;
  defined : list string }.    (* the latest first *)

(** The inequality that a step has to confirm. A bound says for which variable it is. *)
Record goal := { left_side : terms; right_side : Q; solved_for : option (string * Q) }.
Definition absurd_goal : goal := {| left_side := []; right_side := -1; solved_for := None |}.

Definition key_of (v : quantity) : string :=
  match v with
  | Pressure n => "p " ++ n
  | Potential n => "pi " ++ n
  | Flow a => "q " ++ a
  | Switch s => "x " ++ s
  end.

Definition name_of (labels : table quantity) (names : table string) (v : quantity)
    : result string :=
  let* name := lookup "variable" (key_of v) names in
  let* meant := lookup "variable" name labels in
  require (key_of meant =? key_of v)%string else "two variables have one name" ;;
  Ok name.

Definition on_grid (fr : frame) (t : terms) : terms :=
  sorted (map (fun '(v, c) => (v, regrid (grid fr) c)) t).

Definition row_of (fr : frame) (t : terms) (b : Q) (is_equation : bool) : row :=
  {| lhs := on_grid fr t; rhs := regrid (grid fr) b; equation := is_equation |}.

(** A row that is stated in the instance's quantities. *)
Definition own_row (fr : frame) (t : list (quantity * Q)) (b : Q) (is_equation : bool)
    : result row :=
  let* t :=
    collect (fun '(v, c) => let* name := name_of (labels fr) (names fr) v in Ok (name, c)) t in
  Ok (row_of fr t b is_equation).

Definition is_switch (fr : frame) (v : string) : bool :=
  match seek v (labels fr) with Some (Switch _) => true | _ => false end.

Definition declared (fr : frame) (s : scope) (v : string) : bool :=
  has v (labels fr) || has v (definitions s).

Definition check_declared (fr : frame) (s : scope) (v : string) : result unit :=
  require declared fr s v else ("there is no variable '" ++ v ++ "'").

Definition narrow (f : box -> box) (s : scope) : scope :=
  {| region := f (region s); rows := rows s; definitions := definitions s; defined := defined s |}.

Definition add_row (name : string) (r : row) (s : scope) : result scope :=
  require negb (has name (rows s)) else ("the name '" ++ name ++ "' is in use") ;;
  Ok {| region := region s; rows := put name r (rows s);
        definitions := definitions s; defined := defined s |}.

(** The step [define] (SPEC §5.3). *)
Definition define (fr : frame) (s : scope) (name : string) (t : terms) : result scope :=
  require negb (declared fr s name) && negb (has name (rows s))
    else ("the name '" ++ name ++ "' is in use") ;;
  each t (fun term => check_declared fr s (fst term)) ;;
  let* low := minimum (region s) t in
  let* high := maximum (region s) t in
  Ok {| region := with_bounds name (regrid (grid fr) low) (regrid (grid fr) high) (region s);
        rows := put name (row_of fr ((name, -1) :: t) 0 true) (rows s);
        definitions := put name (on_grid fr t) (definitions s);
        defined := name :: defined s |}.

(** * What a scope says

    Below, [z] gives a value to each name. It must extend a feasible point [pt]. *)

Local Open Scope R_scope.

Definition holds (z : string -> R) (r : row) : Prop :=
  eval z (lhs r) <= rhs r /\ (equation r = true -> eval z (lhs r) = rhs r).

Definition meets (z : string -> R) (g : goal) : Prop := eval z (left_side g) <= right_side g.

Definition labelled (labels : table quantity) (pt : point) (z : string -> R) : Prop :=
  all (fun name v => z name = value pt v) labels.

Record site_fits (net : network) (pt : point) (z : string -> R) (st : site) : Prop := {
  site_arc : In (arc_of st) (arcs (model net));
  site_flow : z (q_name st) = flow pt (arc_id (arc_of st));
  site_switch : match x_name st with
                | Some (x, _) => z x = bit (is_on (is_set pt) (arc_of st))
                | None => is_on (is_set pt) (arc_of st) = true
                end;
  site_pressures : z (p_from st) = pressure pt (from (arc_of st)) /\
                   z (p_to st) = pressure pt (to (arc_of st));
  site_potentials : z (pi_from st) = potential pt (from (arc_of st)) /\
                    z (pi_to st) = potential pt (to (arc_of st)) }.

Record extends (fr : frame) (pt : point) (z : string -> R) : Prop := {
  is_valid : valid (net_of fr);
  is_feasible : feasible (model (net_of fr)) pt;
  labels_hold : labelled (labels fr) pt z;
  sites_hold : all (fun name st => q_name st = name /\ site_fits (net_of fr) pt z st) (sites fr) }.

Record satisfies (z : string -> R) (s : scope) : Prop := {
  in_region : inside z (region s);
  rows_hold : all (fun _ => holds z) (rows s);
  definitions_hold : all (fun name t => z name = eval z t) (definitions s) }.

(** The point has values for the names in scope with which the scope is satisfied, whatever the
    other names stand for. So a later definition can disturb no row. *)
Definition covers (fr : frame) (pt : point) (s : scope) : Prop :=
  exists z, forall z', (forall v, declared fr s v = true -> z' v = z v) ->
    extends fr pt z' /\ satisfies z' s.

Lemma not_absurd z : ~ meets z absurd_goal.
Proof. unfold meets. cbn. real. lra. Qed.

Lemma name_of_ok labels names pt z v :
  labelled labels pt z -> ensures (name_of labels names v) (fun name => z name = value pt v).
Proof.
  intro L. unfold name_of. pass name. use (lookup_ok L) as meant M. given Same%String.eqb_eq.
  cbn. rewrite M. destruct meant, v; try discriminate; now injection Same as ->.
Qed.

Lemma eval_on_grid z fr t : eval z (on_grid fr t) = eval z t.
Proof.
  unfold on_grid. rewrite eval_sorted. unfold eval. rewrite sum_map. apply sum_ext.
  intros [v c] _. cbn. now real.
Qed.

Lemma row_of_ok z fr t (b : Q) (e : bool) :
  (if e then eval z t = b else eval z t <= b) -> holds z (row_of fr t b e).
Proof.
  unfold holds, row_of. cbn [lhs rhs equation]. rewrite eval_on_grid. real.
  destruct e; split; easy || lra.
Qed.

Lemma own_row_ok fr pt z t (b : Q) (e : bool) : extends fr pt z ->
  (if e then eval (value pt) t = b else eval (value pt) t <= b) ->
  ensures (own_row fr t b e) (holds z).
Proof.
  intros E H. unfold own_row. eapply ensures_bind.
  - apply (collect_ok
           (fun (a : _ * Q) (b : _ * Q) => snd a * value pt (fst a) = snd b * z (fst b))).
    intros [v c] _. use (name_of_ok _ _ _ _ _ (labels_hold _ _ _ E)) as name N. cbn. now rewrite N.
  - intros t' Same. apply row_of_ok. now replace (eval z t') with (eval (value pt) t)
      by now apply (sum_Forall2 _ _ _ _ _ Same).
Qed.

Lemma is_switch_ok fr pt z v : extends fr pt z -> is_switch fr v = true -> is_bit (z v).
Proof.
  unfold is_switch. intros E S. destruct seek as [[]|] eqn:G; try easy.
  rewrite (labels_hold _ _ _ E _ _ G). apply bit_is_bit.
Qed.

Lemma narrow_ok z f s : satisfies z s -> inside z (f (region s)) -> satisfies z (narrow f s).
Proof. now intros []. Qed.

Lemma covers_some fr pt s : covers fr pt s -> exists z, extends fr pt z /\ satisfies z s.
Proof. intros [z H]. exists z. now apply H. Qed.

(** A step that defines nothing keeps the point if it does so for each [z]. *)
Lemma covers_step fr pt s s' : covers fr pt s -> definitions s' = definitions s ->
  (forall z, extends fr pt z -> satisfies z s -> satisfies z s') -> covers fr pt s'.
Proof.
  intros [z H] Same Step. exists z. unfold declared in *. rewrite Same. intros z' []%H. auto.
Qed.

Lemma add_row_ok fr pt name r s : covers fr pt s ->
  (forall z, extends fr pt z -> satisfies z s -> holds z r) ->
  ensures (add_row name r s) (covers fr pt).
Proof.
  intros C H. unfold add_row. pass. apply (covers_step _ _ s); [easy..|].
  intros z E S. split; [apply S | apply all_put; [auto | apply S] | apply S].
Qed.

(** Sound because the name is new: the point extends to it in one way. *)
Lemma define_ok fr pt s name t : covers fr pt s -> ensures (define fr s name t) (covers fr pt).
Proof.
  intros [z Z]. unfold define. given [New%negb_true_iff _]%andb_prop.
  show (fun _ => forall term, In term t -> declared fr s (fst term) = true).
  { apply each_ok. intros. apply ensures_require. }
  intros _ Old. use ensures_result as low Low. use ensures_result as high High.
  exists (fun v => if (name =? v)%string then eval z t else z v). intros z' Agree.
  unfold declared, has in Agree. cbn [definitions] in Agree.
  assert (Kept : forall v, declared fr s v = true -> z' v = z v).
  { intros v D. specialize (Agree v). rewrite seek_put in Agree.
    destruct (String.eqb_spec name v); [congruence | auto]. }
  assert (Value : z' name = eval z' t).
  { specialize (Agree name). rewrite seek_put, String.eqb_refl in Agree.
    rewrite Agree by apply orb_true_r. apply sum_ext. intros. now rewrite Kept by auto. }
  destruct (Z z' Kept) as [E [B Rows Definitions]]. split; [easy|].
  split; cbn [region rows definitions].
  - apply with_bounds_ok; [easy|]. real. rewrite Value.
    exact (conj (ensures_elim (minimum_ok _ _ _ B) Low) (ensures_elim (maximum_ok _ _ _ B) High)).
  - apply all_put; [|easy]. apply row_of_ok. evaluate. lra.
  - apply all_put; [now rewrite eval_on_grid | easy].
Qed.
