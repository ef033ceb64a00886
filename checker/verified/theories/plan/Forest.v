(** Components and bridges, from one depth-first search (SPEC §3.2). *)

Require Export Graph.
Local Open Scope Z_scope.

Record visit := { tree_root : id; level : Z; parent : id; way_in : option id }.
Definition forest := (table visit * list (id * visit))%type.

Definition root_visit (n : id) : visit :=
  {| tree_root := n; level := 0; parent := n; way_in := None |}.

Definition forest_of (ids : list id) (l : list arc) : forest :=
  search (fun d v => {| tree_root := tree_root v; level := level v + 1;
                        parent := source d; way_in := Some (arc_id (fst d)) |})
         (both_ways l) (map (fun n => (n, root_visit n)) ids).

Definition visit_of (f : forest) (n : id) : visit := or_else (root_visit n) (seek n (fst f)).
Definition component (f : forest) (n : id) : id := tree_root (visit_of f n).

Definition came_by (v : visit) (a : arc) : bool :=
  match way_in v with Some name => (name =? arc_id a)%string | None => false end.

(** By node: the least level to which its subtree has an arc. *)
Definition low_levels (f : forest) (l : list arc) : table Z :=
  let leaving := by_source (both_ways l) in
  fold_left (fun lows '(n, v) =>
    let reach d := or_else (level (visit_of f (target d))) (seek (target d) lows) in
    let others := filter (fun d => negb (came_by v (fst d))) (under n leaving) in
    put n (fold_left Z.min (map reach others) (level v)) lows)
    (snd f) empty.

(** By node: the first node of its block, which is its component once the bridges are gone. *)
Definition blocks (f : forest) (l : list arc) : table id :=
  let lows := low_levels f l in
  fold_right (fun '(n, v) tops =>
    put n (if or_else 0 (seek n lows) <? level v then or_else n (seek (parent v) tops) else n) tops)
    empty (snd f).

(** Whether the direction leads to a block of a higher level, and is that block's one way in. *)
Definition descends (f : forest) (top : id -> id) (d : direction) : bool :=
  let v := visit_of f (top (target d)) in
  (level (visit_of f (top (source d))) <? level v) && came_by v (fst d).

(** The search is not proved right. It is tested that the arcs between blocks form a forest, which
    is all that is needed of bridges. *)
Definition bridges (f : forest) (l : list arc) : result (arc -> bool) :=
  let tops := blocks f l in
  let top n := or_else n (seek n tops) in
  let is_bridge a := negb (top (from a) =? top (to a))%string in
  if forallb
    (fun a => negb (is_bridge a) || descends f top (a, true) || descends f top (a, false)) l
  then Ok is_bridge else refuse "the search for bridges failed".

Lemma component_reaches ids l n : reaches (both_ways l) (component (forest_of ids l) n) n.
Proof.
  unfold component, visit_of. destruct seek as [v|] eqn:G; [|constructor]. revert n v G.
  apply (search_ok _ (fun n v => reaches (both_ways l) (tree_root v) n)).
  - intros e (n & <- & _)%in_map_iff. constructor.
  - now constructor.
Qed.

(** Take the bridges from the deepest block upward. Each is the last arc that could carry flow
    into its block. *)
Lemma bridges_ok f l every q :
  NoDup (map arc_id every) -> circulation every q ->
  (forall a, In a every -> In a l \/ q a = 0%R) ->
  ensures (bridges f l) (fun is_bridge => forall a, In a every -> is_bridge a = true -> q a = 0%R).
Proof.
  intros Distinct Circulation Support. unfold bridges.
  set (top := fun n => or_else n (seek n (blocks f l))).
  change (or_else (from ?a) _) with (top (from a)). fold top.
  destruct forallb eqn:Forest; [cbn [ensures] | easy].
  set (rank := fun n => level (visit_of f (top n))).
  set (height := fun a => Z.max (rank (from a)) (rank (to a))).
  assert (exists N, forall a, In a every -> height a <= N) as [N Highest].
  { clear. induction every as [|a ? [N H]]; [now exists 0|]. exists (Z.max (height a) N).
    intros ? [<-|?%H]; lia. }
  assert (Way : forall a, In a l -> top (from a) <> top (to a) -> exists forward,
            rank (source (a, forward)) < rank (target (a, forward)) /\
            way_in (visit_of f (top (target (a, forward)))) = Some (arc_id a)).
  { intros a [[T|T]%orb_prop|T]%(forallb_in Forest)%orb_prop Bridge;
      [now apply negb_true_iff, negb_false_iff, String.eqb_eq in T | exists true | exists false];
      apply andb_prop in T as [?%Z.ltb_lt W]; (split; [easy|]); unfold came_by in W;
      (destruct way_in; [f_equal; now apply String.eqb_eq | easy]). }
  enough (H : forall n a, In a every -> top (from a) <> top (to a) -> N - height a < Z.of_nat n ->
          q a = 0%R).
  { intros a A Bridge%negb_true_iff%String.eqb_neq.
    apply (H (S (Z.to_nat (N - height a)))); easy || lia. }
  clearbody top. induction n as [|n IH]; intros a A Bridge Height; [specialize (Highest a A); lia|].
  destruct (Support a A) as [(forward & Deeper & Own)%Way|]; try easy.
  set (b := top (target (a, forward))) in *.
  pose proof (circulation_cut every q (fun n => top n =? b)%string Circulation) as Cut.
  rewrite (sum_single arc_id _ _ a Distinct A) in Cut.
  - destruct forward; unfold b in Cut; cbn [target fst snd] in Cut; rewrite String.eqb_refl in Cut;
      [destruct (String.eqb_spec (top (from a)) (top (to a))) |
       destruct (String.eqb_spec (top (to a)) (top (from a)))];
      try congruence; cbn in Cut; lra.
  - intros e E Other. destruct (Support e E) as [L| ->]; [|apply Rmult_0_l].
    destruct (string_dec (top (from e)) (top (to e))) as [->|Crosses]; [ring|].
    destruct (Way e L Crosses) as (forward' & Deeper' & Own').
    assert (top (target (e, forward')) <> b) by congruence.
    destruct (string_dec (top (source (e, forward'))) b) as [Above|].
    + rewrite (IH e E Crosses); [apply Rmult_0_l|].
      assert (rank (source (e, forward')) = rank (target (a, forward)))
        by (unfold rank; now rewrite Above).
      unfold height in *. destruct forward, forward'; cbn [source target fst snd] in *; lia.
    + destruct (String.eqb_spec (top (from e)) b), (String.eqb_spec (top (to e)) b), forward';
        try easy; ring.
Qed.
