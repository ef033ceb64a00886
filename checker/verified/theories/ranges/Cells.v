(** The tree of cells after a [ranges] step (SPEC §9.1, §9.4). *)

Require Export Tree Operation.
Local Open Scope string_scope.

(** What is still to be shown: that a cell's members are served, or that an instance is infeasible.
    A cell's newest form stands first, so that the open cells share the memory of the others. *)
Inductive task := Cell (forms : list form) | Limits (net : network) | Refuting (t : tree).

Definition reversed (forms : list form) : list form := rev_append forms [].

Lemma reversed_rev forms : reversed forms = rev forms.
Proof. symmetry. apply rev_alt. Qed.

Section Cells.
Variables (net : network) (x : id -> bool) (shared : list id) (G : members).

Definition take_policy (cell : list form) (j : json) : result network :=
  step_keys ["plan"; "flows"] j ;;
  let* plan := needed "plan" (fun j => Ok j) j in
  let* f := concerning "key" "plan" (read_figures (own G) plan) in
  let* flows := needed "flows" (fun j => Ok j) j in
  let* P := read_policy G cell (x_plan f) flows in
  concerning "key" "plan" (check_one_member P (q_plan f) plan) ;;
  check_shared net x shared (model (own G)) (x_plan f) ;;
  derive_limits P.

Definition unless_refuted (t : tree) : result (list task) :=
  match decisions t, open t with
  | [], [] => Ok []
  | [], _ => Ok [Refuting t]
  | _, _ => reject "only a leaf may assume a decision"
  end.

(** The tasks that take the place of the current one. *)
Definition advance (current : task) (step : string) (added : addition) (j : json) :=
  match current with
  | Cell cell =>
      if step =? "split" then
        step_keys ["form"] j ;;
        let* F := needed "form" (read_form G) j in
        Ok [Cell (F :: cell); Cell (opposite F :: cell)]
      else if step =? "empty" then
        step_keys ["by"] j ;;
        let* times := optional "by" (list_of number) [] j in
        let* most := largest G (reversed cell) ([], 0%Q) times in
        require (most <? 0)%Q else "the cell is not shown to be empty" ;;
        Ok []
      else
        require step =? "policy" else "a cell needs a step split, empty or policy" ;;
        let* derived := take_policy (reversed cell) j in Ok [Limits derived]
  | Limits derived =>
      require step =? "tree" else "the first step must be tree" ;;
      let* t := plant derived None false j in unless_refuted t
  | Refuting t => let* t := grow t step added j in unless_refuted t
  end.

Local Open Scope R_scope.

Definition is_done (current : task) : Prop :=
  match current with
  | Cell cell => forall m, in_cell G (reversed cell) m ->
      serves (model net) shared x (model (own G)) (map arc_id (free G)) m
  | Limits derived => valid derived -> forall pt, ~ feasible (model derived) pt
  | Refuting t => forall pt, ~ keeps pt t
  end.

Hypothesis Valid : valid net.
Hypothesis Read : well_read G.

Lemma take_policy_ok cell j :
  ensures (take_policy (reversed cell) j)
    (fun derived => is_done (Limits derived) -> is_done (Cell cell)).
Proof.
  unfold take_policy. pass. pass plan. pass f. pass flows.
  use read_policy_ok as P (C & Range & Forms & Bits).
  eapply ensures_bind; [apply concerning_ok, check_one_member_ok, C | intros ? Has].
  use check_shared_ok as _ Shared. finish derive_limits_ok as derived [V Faultless].
  intros Refuted m M. apply Shared. rewrite <- Bits, <- Range, <- Forms in *.
  apply policy_operates; auto.
Qed.

Lemma unless_refuted_ok t : ensures (unless_refuted t) (fun next => Forall is_done next ->
  is_done (Refuting t)).
Proof.
  unfold unless_refuted. destruct (decisions t) eqn:D; [|easy].
  destruct (open t) eqn:O; [|now intros ?%Forall_inv]. intros _ pt Keeps. unfold keeps in Keeps.
  rewrite D, O in Keeps. now apply Exists_nil in Keeps.
Qed.

Lemma advance_ok current step added j :
  ensures (advance current step added j) (fun next => Forall is_done next -> is_done current).
Proof.
  destruct current as [cell|derived|t]; cbn [advance];
    [destruct (_ =? "split")%string; [|destruct (_ =? "empty")%string]|..].
  - pass. pass F. intros [Below Above%Forall_inv]%Forall_cons_iff m [? ? Forms].
    rewrite reversed_rev in Forms.
    destruct (Rle_dec (at_member m F) 0); [apply Below | apply Above]; (split; [easy..|]);
      rewrite reversed_rev; intros F' [|[<-|[]]]%in_app_or; rewrite ?at_opposite; auto; lra.
  - pass. pass times. use largest_ok as most Most. given Negative. intros _ m M%Most.
    unfold at_member in M. cbn [fst snd eval sum] in M. real. lra.
  - pass. use take_policy_ok as derived Done. now intros ?%Forall_inv%Done.
  - pass. use ensures_result as t T. finish unless_refuted_ok as next Done.
    intros Refuted%Done V pt F.
    exact (Refuted pt (ensures_elim (plant_ok _ None _ _ pt V F I) T)).
  - use ensures_result as t' T. finish unless_refuted_ok as next Done. intros Refuted%Done pt Keeps.
    exact (Refuted pt (ensures_elim (grow_ok _ _ _ _ _ Keeps) T)).
Qed.

End Cells.

Definition open_range (net : network) (J : instance) (any : list id) (j : json) : result members :=
  require (2 <? version net)%Z else "ranges belong to version 3" ;;
  step_keys ["instance"; "any"] j ;;
  let* own := needed "instance" (fun j => check_instance (version net) j J) j in
  read_members own any.

Lemma open_range_ok net J any j : ensures (open_range net J any j) (fun G => well_read G /\
  forall x shared, is_done net x shared G (Cell (reversed (first_cell G))) ->
  forall m, is_member J any m -> serves (model net) shared x J any m).
Proof.
  unfold open_range. do 2 pass.
  eapply ensures_bind; [apply needed_ok; intro; apply check_instance_ok | intros net' [V <-]].
  finish read_members_ok as G (W & <- & <- & Members). split; [easy|]. intros x shared Done m M.
  apply Done. rewrite !reversed_rev, rev_involutive. auto.
Qed.
