(** The members of a range of nominations, and affine forms of them (SPEC §9.1). *)

Require Export Network.
Local Open Scope Q_scope.

Definition form := (terms * Q)%type.

Definition combined (l : list (Q * form)) : form :=
  (add_up (map (fun e : Q * form => scale (fst e) (fst (snd e))) l),
   total (map (fun e : Q * form => fst e * snd (snd e)) l)).
Definition opposite (F : form) : form := combined [(-1, F)].
Definition form_value (m : id -> Q) (F : form) : Q := value_of m (fst F) + snd F.

Definition is_zero (bound : option Q) : bool := match bound with Some b => b =? 0 | _ => false end.
Definition active (a : arc) : bool := negb (is_zero (lift_end false a) &&
  is_zero (lift_end true a)).

Record members := {
  own : network;
  free : list arc;       (* the arcs of [any] *)
  is_free : id -> bool;
  free_box : box;
  balance : form;        (* 0 unless the set is balanced *)
  first_cell : list form }.

Definition read_members (net : network) (any : list id) : result members :=
  let* l := collect (fun name => lookup "arc" name (arc_table net)) any in
  distinct "arc" any ;;
  let* hub := match l with
              | a :: _ => lookup "node" (from a) (node_table net)
              | [] => reject "any must name an arc"
              end in
  each l (fun a => require active a && negb (is_some (switched_by a)) &&
    (from a =? node_id hub)%string
    else ("the arc '" ++ arc_id a ++ "' must be active, leave the hub and have no switch")) ;;
  let listed := set_of any in
  let balanced := forallb (fun a => negb (to a =? node_id hub)%string &&
    Bool.eqb (from a =? node_id hub)%string (has (arc_id a) listed)) (arcs (model net)) in
  let B := (sorted (map (fun name => (name, 1)) any), - supply hub) in
  Ok {| own := net; free := l; is_free := fun name => has name listed;
        free_box := box_of (map (fun a => (arc_id a, (q_min a, q_max a))) l);
        balance := if balanced then B else ([], 0);
        first_cell := if balanced then [B; opposite B] else [] |}.

Definition is_about (G : members) (F : form) : bool := forallb (fun e => is_free G (fst e)) (fst F).

Definition read_form (G : members) (j : json) : result form :=
  only ["terms"; "plus"]%string j ;;
  let* t := optional "terms" (object_of number) [] j in
  let* c := optional "plus" number 0 j in
  require is_about G (t, c) else "a form may name only the arcs of any" ;;
  Ok (sorted t, c).

(** An upper bound on [F] in the cell, whose own forms are at most 0 there. *)
Definition largest (G : members) (cell : list form) (F : form) (times : list Q) : result Q :=
  require (length times <=? length cell)%nat else "there are more multipliers than forms" ;;
  require forallb (fun c => 0 <=? c) times else "a multiplier must not be negative" ;;
  let rest := combined [(1, F); (-1, combined (combine times cell))] in
  let* most := maximum (free_box G) (fst rest) in
  Ok (most + snd rest).

(** Whether [F] is a multiple of the balance. *)
Definition vanishes (G : members) (F : form) : bool :=
  let rest := combined [(1, F); (- hd 0 (map snd (fst F)), balance G)] in
  forallb (fun e => snd e =? 0) (fst rest) && (snd rest =? 0).

Local Open Scope R_scope.

Definition at_member (m : id -> R) (F : form) : R := eval m (fst F) + snd F.

Record in_cell (G : members) (cell : list form) (m : id -> R) : Prop := {
  free_within : forall a, In a (free G) -> q_min a <= m (arc_id a) <= q_max a;
  is_balanced : at_member m (balance G) = 0;
  forms_hold : forall F, In F cell -> at_member m F <= 0 }.

Record well_read (G : members) : Prop := {
  own_valid : valid (own G);
  free_facts : forall a, In a (free G) ->
    In a (arcs (model (own G))) /\ active a = true /\ switched_by a = None;
  is_free_iff : forall name, is_free G name = true <-> In name (map arc_id (free G));
  free_box_is : free_box G = box_of (map (fun a => (arc_id a, (q_min a, q_max a))) (free G)) }.

Lemma at_combined m l :
  at_member m (combined l) = sum (fun e : Q * form => fst e * at_member m (snd e)) l.
Proof.
  unfold at_member, combined. cbn [fst snd]. real. rewrite eval_add_up, !sum_map, <- sum_add.
  apply sum_ext. intros. rewrite eval_scale. real. ring.
Qed.

Lemma at_opposite m F : at_member m (opposite F) = - at_member m F.
Proof. unfold opposite. rewrite at_combined. cbn [sum fst snd]. real. ring. Qed.

Lemma form_value_real m F : Q2R (form_value m F) = at_member (fun name => m name) F.
Proof. unfold form_value. real. now rewrite value_of_real. Qed.

Lemma read_members_ok net any : valid net -> ensures (read_members net any) (fun G =>
  well_read G /\ own G = net /\ map arc_id (free G) = any /\
  forall m, is_member (model net) any m -> in_cell G (first_cell G) m).
Proof.
  intro V. unfold read_members.
  show (fun l => map arc_id l = any /\ incl l (arcs (model net))).
  { eapply ensures_weaken; [apply collect_ok; intros; apply (find_arc V)|].
    induction 1 as [|? ? ? ? [] _ []]; [easy|]. split; [cbn; congruence | now apply incl_cons]. }
  intros l [Any Arcs]. pass. show (fun hub => In hub (nodes (model net)) /\ any <> []).
  { subst any. destruct l; [easy|]. now finish (find_node V) as hub []. }
  intros hub [Hub Some]. show (fun _ => forall a, In a l -> active a = true /\
    switched_by a = None).
  { apply each_ok. intros a _. lastly ?. real. now destruct switched_by. }
  intros _ Free. cbv zeta. set (B := (sorted _, _)). split; [split | do 2 (split; [easy|])];
    cbn [own free is_free free_box]; auto.
  { intro. now rewrite has_set_of, Any. }
  intros m [Within Balance].
  assert (forall a, In a l -> q_min a <= m (arc_id a) <= q_max a)
    by (intros a A; apply Within; subst any; auto using in_map).
  destruct forallb eqn:Balanced; [|split; try easy; unfold at_member; cbn; real; ring].
  assert (Zero : at_member m B = 0).
  { unfold at_member, B. cbn [fst snd]. real. rewrite eval_sorted, <- (Balance hub Hub Some).
    - unfold eval. rewrite sum_map, (sum_ext _ m); [ring|]. intros. cbn [fst snd]. real. ring.
    - intros a [?%negb_true_iff%String.eqb_neq E%Bool.eqb_prop]%(forallb_in Balanced)%andb_prop.
      now rewrite <- has_set_of, <- E, String.eqb_eq. }
  split; try easy. intros F [<-|[<-|[]]]; rewrite ?at_opposite; lra.
Qed.

Lemma largest_ok G cell F times : well_read G ->
  ensures (largest G cell F times) (fun most => forall m, in_cell G cell m ->
    at_member m F <= most).
Proof.
  intro W. unfold largest. pass. given Signs. cbv zeta. set (rest := combined _).
  use ensures_result as most Most. intros m [Within _ Forms].
  assert (Box : inside m (free_box G)).
  { rewrite (free_box_is G W). apply box_of_ok. intros e (a & <- & A)%in_map_iff. now apply Within.
    }
  apply (ensures_elim (maximum_ok m _ _ Box)) in Most.
  assert (E : at_member m rest = _) by apply at_combined. cbn [sum fst snd] in E.
  enough (at_member m (combined (combine times cell)) <= 0)
    by (unfold at_member at 1 in E; clearbody rest; real; lra).
  rewrite at_combined, <- (sum_zero (fun _ => 0) (combine times cell)) by easy. apply sum_le.
  intros [c F'] L. pose proof (forallb_in Signs c (in_combine_l _ _ _ _ L)) as C. cbv beta in C.
  apply in_combine_r, Forms in L. cbn [fst snd]. clear E Most. real. nra.
Qed.

Lemma vanishes_ok G cell F m : in_cell G cell m -> vanishes G F = true -> at_member m F = 0.
Proof.
  intros [_ Balanced _]. unfold vanishes. set (rest := combined _). intros [Terms Plus]%andb_prop.
  assert (E : at_member m rest = _) by apply at_combined. cbn [sum fst snd] in E. clearbody rest.
  rewrite Balanced in E. unfold at_member at 1, eval in E. rewrite sum_zero in E; [real; lra|].
  intros e ?%(forallb_in Terms). real. nra.
Qed.

Lemma passive_lift a v : active a = false -> (can_lift a v <-> v = 0).
Proof.
  unfold active, can_lift. intros ?%negb_false_iff.
  destruct (lift_end false a), (lift_end true a); cbn in *; real; easy || lra.
Qed.
