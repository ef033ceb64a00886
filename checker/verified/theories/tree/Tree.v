(** The tree, one step at a time: every counterexample stays in some open node (SPEC §5). *)

Require Export Root Conclusions Branch.
Local Open Scope string_scope.

Record tree := {
  frame_in : frame;
  open : list scope;           (* the current node, and the second halves that wait *)
  depth : Z;
  decisions : list decision;   (* the latest first *)
  may_assume : bool }.

Definition plant (net : network) (L : option Q) (is_leaf : bool) (j : json) : result tree :=
  step_keys ["unit"] j ;;
  let* U := needed "unit" integer j in
  require (0 <? U)%Z else "the unit must be above 0" ;;
  let* fr := frame_of net (Z.to_pos U) in
  let* s := root_scope fr L in
  Ok {| frame_in := fr; open := [s]; depth := 0; decisions := []; may_assume := is_leaf |}.

(** The scopes that take the place of the current one. *)
Definition successors (fr : frame) (s : scope) (step : string) (added : addition) (j : json) :=
  match added with
  | Setting refuted => comparison fr s refuted j
  | _ =>
      if step =? "define" then
        step_keys ["name"; "terms"] j ;;
        let* name := needed "name" text j in
        let* t := needed "terms" (object_of number) j in
        let* s := define fr s name t in
        Ok [s]
      else if step =? "branch" then
        step_keys ["variable"; "at"] j ;;
        let* v := needed "variable" text j in
        let* ends := halves fr s v j in
        Ok [narrow (set_bound true v (fst ends)) s; narrow (set_bound false v (snd ends)) s]
      else
        let* (r, c) := read_rule (version (net_of fr)) (grid fr) step j in
        conclude fr r s c
  end.

Definition assume (fr : frame) (s : scope) (j : json) : result (scope * decision) :=
  step_keys ["variable"; "at"; "side"] j ;;
  let* v := needed "variable" text j in
  let* ends := halves fr s v j in
  let* side := needed "side" text j in
  require member side ["below"; "above"] else "the side must be below or above" ;;
  let upper := side =? "below" in
  let c := if upper then fst ends else snd ends in
  let* d := decision_of fr s v upper c in
  Ok (narrow (set_bound upper v c) s, d).

Definition grow (t : tree) (step : string) (added : addition) (j : json) : result tree :=
  let fr := frame_in t in
  match open t with
  | [] => reject "the proof is complete, and nothing may follow"
  | s :: others =>
      if step =? "assume" then
        require may_assume t
          else "only a leaf may assume a decision, and only before its first branch" ;;
        let* (s, d) := assume fr s j in
        Ok {| frame_in := fr; open := s :: others; depth := depth t;
              decisions := d :: decisions t; may_assume := true |}
      else
        let* next := successors fr s step added j in
        let* depth := deeper (depth t) next in
        Ok {| frame_in := fr; open := next ++ others; depth := depth;
              decisions := decisions t; may_assume := may_assume t && (depth =? 0)%Z |}
  end.

Local Open Scope R_scope.

(** The invariant, for one counterexample. *)
Definition keeps (pt : point) (t : tree) : Prop :=
  Forall (obeys pt) (decisions t) -> Exists (covers (frame_in t) pt) (open t).

Lemma plant_ok net L is_leaf j pt :
  valid net -> feasible (model net) pt -> cheaper (model net) L pt ->
  ensures (plant net L is_leaf j) (keeps pt).
Proof.
  intros V F Cheap. unfold plant. do 3 pass. use frame_of_ok as fr [<- Extends].
  use root_covers as s S. now left.
Qed.

(** Sound because the halves leave no gap. *)
Lemma branch_ok fr pt s v j ends : covers fr pt s -> halves fr s v j = Ok ends ->
  Exists (covers fr pt) [narrow (set_bound true v (fst ends)) s;
                         narrow (set_bound false v (snd ends)) s].
Proof.
  intros [z Z] Halves. destruct (Z z) as [E S]; [easy|].
  assert (D : declared fr s v = true)
    by (unfold halves, check_declared in Halves; now destruct declared).
  destruct (ensures_elim (halves_ok _ _ _ _ E S _ _) Halves); [left | right; left];
    exists z; intros z' Agree; destruct (Z z' Agree); (split; [easy|]); apply set_bound_ok;
      try easy;
    rewrite (Agree v D); cbn; lra.
Qed.

Lemma successors_ok fr pt s step added j :
  covers fr pt s -> ensures (successors fr s step added j) (Exists (covers fr pt)).
Proof.
  intro C. unfold successors. destruct added; try now apply comparison_ok.
  all: destruct (step =? "define")%string; [do 3 pass; use define_ok as s' S'; now left|].
  all: destruct (step =? "branch")%string; [|pass [r c]; now apply conclude_ok].
  all: pass; pass v; use ensures_result as ends Halves; now apply (branch_ok _ _ _ _ j).
Qed.

Lemma assume_ok fr pt s j :
  covers fr pt s -> ensures (assume fr s j) (fun '(s', d) => obeys pt d -> covers fr pt s').
Proof.
  intro C. unfold assume. do 5 pass. use ensures_result as d Decision. intro Obeys.
  apply (covers_step _ _ s); [easy..|]. intros z E S. apply set_bound_ok; [easy|].
  exact (ensures_elim (decision_of_ok _ _ _ _ E S _ _ _) Decision Obeys).
Qed.

Lemma grow_ok pt t step added j : keeps pt t -> ensures (grow t step added j) (keeps pt).
Proof.
  unfold keeps, grow. intro Keeps. destruct (open t) as [|s others]; [easy|].
  destruct (step =? "assume")%string.
  - pass. use ensures_result as [s' d] Assumed. cbn. intros [Obeys Earlier%Keeps]%Forall_cons_iff.
    apply Exists_cons in Earlier as [Here|]; [left | now right].
    exact (ensures_elim (assume_ok _ _ _ _ Here) Assumed Obeys).
  - use ensures_result as next Next. pass. cbn.
    intros [Here|]%Keeps%Exists_cons; apply Exists_app; [left | now right].
    exact (ensures_elim (successors_ok _ _ _ _ _ _ Here) Next).
Qed.
