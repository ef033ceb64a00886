(** The rule [curve]: a linear inequality over a link's law, or over π = p² (SPEC §5.5). *)

Require Export Parallel Patterns.
Local Open Scope Q_scope.

(** An arc of a link, and whether it counts forward in Q. *)
Definition link_arc := (site * bool)%type.

Definition is_form (t : terms) (u : string) (c : Q) (v : string) (d : Q) : bool :=
  let is_term (term : string * Q) name k := (fst term =? name)%string && (snd term =? k) in
  match t with
  | [s; t] => is_term s u c && is_term t v d || is_term s v d && is_term t u c
  | _ => false
  end.

Definition link_arc_of (fr : frame) (difference : terms) (term : string * Q) : result link_arc :=
  let* st := lookup "flow of an arc" (fst term) (sites fr) in
  let forward := 0 <? snd term in
  require (snd term =? directed forward 1) && (forward || (gamma (arc_of st) =? 1))
    else (fst term ++ " has a wrong factor in Q") ;;
  require is_form difference (pi_from st) (directed forward 1)
                             (pi_to st) (directed forward (- gamma (arc_of st)))
    else ("D is not defined as the drop along " ++ fst term) ;;
  Ok (st, forward).

Definition link_arcs (fr : frame) (s : scope) (flow drop : string) : result (list link_arc) :=
  let* difference := lookup "definition" drop (definitions s) in
  let* summed := if has flow (sites fr) then Ok [(flow, 1)]
                 else lookup "flow or definition" flow (definitions s) in
  let* members := collect (link_arc_of fr difference) summed in
  require match members with
          | [] => false
          | [(_, true)] => true
          | _ => forallb (fun m => is_pipe (arc_of (fst m))) members
          end else "a link is one arc forward, or one or more pipes" ;;
  Ok members.

(** The switches of a link, each once and by rising index. *)
Fixpoint insert_switch (x : string * Z) (l : list (string * Z)) : list (string * Z) :=
  match l with
  | y :: rest =>
      if (fst x =? fst y)%string then l else if (snd x <? snd y)%Z then x :: l
      else y :: insert_switch x rest
  | [] => [x]
  end.

Definition switches_of (members : list link_arc) : list string :=
  map fst (fold_right insert_switch [] (flat_map (fun m => listed (x_name (fst m))) members)).

Definition on_in (on : list string) (members : list link_arc) : list direction :=
  map (fun m => (arc_of (fst m), snd m))
      (filter (fun m => match x_name (fst m) with Some (x, _) => member x on | None => true end)
              members).

(** The goal as a·Q + b·D + Σ c·x. *)
Definition split_goal (flow drop : string) (switches : list string) (g : goal)
    : result (Q * Q * terms) :=
  let (a, rest) := isolate flow (left_side g) in
  let (b, rest) := isolate drop rest in
  require forallb (fun term => member (fst term) switches) rest
    else "a variable of the conclusion is not part of the curve" ;;
  Ok (a, b, rest).

Definition link_curve (fr : frame) (s : scope) (flow drop : string) (dropping : list string)
    (g : goal) :=
  let* members := link_arcs fr s flow drop in
  let switches := switches_of members in
  require (1 <? version (net_of fr))%Z || (length switches <=? 8)%nat
    else "in version 1, a link has at most 8 switches" ;;
  let* (a, b, rest) := split_goal flow drop switches g in
  let* dropping := collect (fun name => lookup "row" name (rows s)) dropping in
  if crossed (region s) then Ok tt else
  let* q := bounds_of (region s) flow in
  let* d := bounds_of (region s) drop in
  let* allowed := patterns (region s) switches dropping in
  each allowed (fun on =>
    let* pc := piece_of (grid fr) (on_in on members) in
    let room := right_side g - total (map snd (filter (fun term => member (fst term) on) rest)) in
    require holds_on (grid fr) pc q d a b room
      else ("the conclusion does not follow from the curve, with these switches on: " ++
            String.concat " " on)).

(** As p ≥ 0, π = p² is the law of a pipe with α = 1. *)
Definition pressure_curve (fr : frame) (s : scope) (index : Z) (g : goal) : result unit :=
  let (p, pi) := (numbered "p" index, numbered "pi" index) in
  let* (a, b, _) := split_goal p pi [] g in
  let* q := bounds_of (region s) p in
  let* d := bounds_of (region s) pi in
  require match seek p (labels fr), seek pi (labels fr) with
          | Some (Pressure n), Some (Potential n') => (n =? n')%string && (0 <=? fst q)
          | _, _ => false
          end else "there is no such node" ;;
  require crossed (region s) ||
          holds_on (grid fr) {| limits := []; law_of := Some (pipe_law (1, 1)) |}
                   q d a b (right_side g)
    else "the conclusion does not follow from the curve".

Local Open Scope R_scope.

Lemma is_form_ok z t u (c : Q) v (d : Q) : is_form t u c v d = true -> eval z t = c * z u + d * z v.
Proof.
  destruct t as [|[s k] [|[t l] []]]; try easy. cbn [is_form fst snd].
  intros [H|H]%orb_prop;
    apply andb_prop in H as [[->%String.eqb_eq K]%andb_prop [->%String.eqb_eq L]%andb_prop];
    evaluate; rewrite K, L; ring.
Qed.

Lemma in_insert name x l :
  In name (map fst (insert_switch x l)) <-> fst x = name \/ In name (map fst l).
Proof.
  induction l as [|y l IH]; [easy|]. cbn [insert_switch].
  destruct (String.eqb_spec (fst x) (fst y)) as [->|]; [|destruct (_ <? _)%Z]; cbn; tauto.
Qed.

Lemma in_switches_of name members :
  In name (switches_of members) <-> exists m i, In m members /\ x_name (fst m) = Some (name, i).
Proof.
  unfold switches_of. set (l := flat_map _ _). transitivity (In name (map fst l)).
  { induction l; [easy|]. cbn [fold_right map In]. rewrite in_insert. tauto. }
  rewrite in_map_iff. split.
  - intros ([x i] & <- & (m & M & X)%in_flat_map). exists m, i. split; [easy|].
    destruct x_name; [now destruct X as [->|[]] | easy].
  - intros (m & i & M & X). exists (name, i). split; [easy|]. apply in_flat_map. exists m.
    rewrite X. cbn. auto.
Qed.

Lemma split_goal_ok z flow drop switches g :
  ensures (split_goal flow drop switches g) (fun '(a, b, rest) =>
    eval z (left_side g) = a * z flow + b * z drop + eval z rest /\
    forall term, In term rest -> In (fst term) switches).
Proof.
  unfold split_goal. rewrite (eval_isolate z flow). destruct (isolate flow _) as [a t].
  cbn [fst snd]. rewrite (eval_isolate z drop). destruct (isolate drop _) as [b rest]. given Own.
  split; [cbn [fst snd]; ring|].
  intros term T%(forallb_in Own). now destruct (member_spec (fst term) switches).
Qed.

Section Sound.
Context fr pt z s (Extends : extends fr pt z) (Satisfies : satisfies z s).

Definition along (D : R) (m : link_arc) : Prop :=
  site_fits (net_of fr) pt z (fst m) /\ D = sign (snd m) * drop pt (arc_of (fst m)).

Lemma link_arc_of_ok difference term : ensures (link_arc_of fr difference term) (fun m =>
  along (eval z difference) m /\ snd term * z (fst term) = carried pt (arc_of (fst m), snd m)).
Proof.
  unfold link_arc_of. use (lookup_ok (sites_hold _ _ _ Extends)) as st [<- Fits].
  given [Factor%equal_true _]%andb_prop. given Form%(is_form_ok z).
  pose proof Fits as [_ Flow _ _ [From To]]. rewrite !directed_real in *. real.
  split; [split; [easy|]|]; unfold drop, carried; cbn [fst snd].
  - rewrite Form, From, To. ring.
  - rewrite Flow. rewrite Factor at 1. ring.
Qed.

Lemma link_arcs_ok flow drop : ensures (link_arcs fr s flow drop) (fun members =>
  (forall m, In m members -> along (z drop) m) /\
  z flow = sum (fun m => carried pt (arc_of (fst m), snd m)) members).
Proof.
  unfold link_arcs. pose proof (lookup_ok (definitions_hold _ _ Satisfies)) as Defined.
  use Defined as difference ->. show (fun t => z flow = eval z t).
  { destruct has; [cbn [ensures]; evaluate; ring | apply Defined]. }
  intros summed ->. eapply ensures_bind; [apply collect_ok; intros; apply link_arc_of_ok|].
  intros members Members. pass. split; [|now apply (sum_Forall2 _ _ _ _ _ Members)].
  induction Members as [|? ? ? ? []]; [easy|]. intros m [<-|]; auto.
Qed.

Lemma on_in_ok D on members :
  (forall m, In m members -> along D m) -> is_pattern z (switches_of members) on ->
  (forall d, In d (on_in on members) -> in_link pt D d) /\
  sum (carried pt) (on_in on members) = sum (fun m => carried pt (arc_of (fst m), snd m)) members.
Proof.
  intros Along Pattern. destruct Extends as [V F _ _]. unfold on_in.
  rewrite (filter_ext_in _ (fun m => is_on (is_set pt) (arc_of (fst m)))).
  2: { intros m M. destruct (Along m M) as [[_ _ X _ _] _].
       destruct (x_name (fst m)) as [[x i]|] eqn:N; [|easy].
       rewrite (is_pattern_bit z _ _ x Pattern) in X by (apply in_switches_of; eauto).
       destruct member, is_on; cbn in X; easy || lra. }
  split.
  - intros d (m & <- & [[[A _ _ _ _] Drop]%Along On]%filter_In)%in_map_iff.
    pose proof (arcs_hold _ _ F _ A) as Runs. rewrite On in Runs.
    split; [easy|]. split; [now apply (arc_facts _ V) | easy].
  - rewrite sum_map, sum_filter. apply sum_ext. intros m [[A%(arcs_hold _ _ F) _ _ _ _] _]%Along.
    unfold carried. destruct is_on; cbn [bit fst]; [|rewrite A]; ring.
Qed.

(** Sound because the point has one of the patterns, and lies on that pattern's piece. *)
Lemma link_curve_ok flow drop dropping g :
  ensures (link_curve fr s flow drop dropping g) (fun _ => meets z g).
Proof.
  unfold link_curve, meets. pose proof Satisfies as [B Rows _].
  use link_arcs_ok as members [Along Flow]. pass. use (split_goal_ok z) as [[a b] rest] [-> Own].
  eapply ensures_bind; [apply collect_all; intros; apply (lookup_ok Rows) | intros named Named].
  rewrite (proj1 B). use bounds_of_ok as q Q. use bounds_of_ok as d D.
  eapply ensures_bind;
    [apply (patterns_ok z _ B); [|easy] | intros allowed (on & Allowed & Pattern)].
  { intros x (m & i & [[_ _ X _ _] _]%Along & N)%in_switches_of. rewrite N in X. rewrite X.
    apply bit_is_bit. }
  apply (each_at on _ _ _ Allowed).
  destruct (on_in_ok _ _ _ Along Pattern) as [Link Sum]. use piece_of_ok as pc Piece.
  rewrite Sum, <- Flow in Piece. lastly Holds.
  pose proof (holds_on_ok _ _ _ _ _ _ _ _ _ Holds Piece Q D) as H. real.
  rewrite sum_map, sum_filter in H. unfold eval.
  erewrite sum_ext in H;
    [|intros term T; rewrite <- (is_pattern_bit z _ _ _ Pattern (Own _ T)); apply Rmult_comm].
  lra.
Qed.

Lemma pressure_curve_ok index g : ensures (pressure_curve fr s index g) (fun _ => meets z g).
Proof.
  unfold pressure_curve, meets. pose proof Satisfies as [B _ _].
  use (split_goal_ok z) as [[a b] rest] [-> Own]. destruct rest; [|destruct (Own _ (in_eq _ _))].
  use bounds_of_ok as q Q. use bounds_of_ok as d D. given Node. rewrite (proj1 B), orb_false_l.
  lastly Holds. destruct (seek (numbered "p" index) _) as [[n| | |]|] eqn:P; try easy.
  destruct (seek (numbered "pi" index) _) as [[|n'| |]|] eqn:Pi; try easy.
  apply andb_prop in Node as [<-%String.eqb_eq Positive].
  apply (labels_hold _ _ _ Extends) in P, Pi.
  rewrite eval_nil, Rplus_0_r. refine (holds_on_ok _ _ _ _ _ _ _ _ _ Holds _ Q D). split; [easy|].
  apply (pipe_law_ok _ 1); [lra | unfold within; cbn [fst snd]; real; lra|].
  destruct Q. real. rewrite power_square, P, Pi by lra. cbn. unfold potential. ring.
Qed.

End Sound.
