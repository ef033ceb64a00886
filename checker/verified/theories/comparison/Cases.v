(** The comparison certificate: cases that cover every flow, and all close (SPEC §4). *)

Require Export Walk Cut.
Local Open Scope Q_scope.

Definition certificate_keys := ["node"; "setting"; "reference"; "bounds"; "cases"]%string.

Definition first_box (net : network) (fixed : table bool) : box :=
  box_of (map (fun a => (arc_id a, match state fixed a with
                                   | Some true => (q_min a, q_max a)
                                   | Some false => (0, 0)
                                   | None => flow_or_zero a
                                   end)) (arcs (model net))).

Section Cases.
Variables (net : network) (fixed : table bool) (ref : option reference).

Definition check_walk (b : box) (j : json) : result unit :=
  let kind := if has_key "path" j then "path"%string else "circuit"%string in
  only [kind; "legs"%string] j ;;
  match ref with
  | None => reject ("a " ++ kind ++ " needs a reference")
  | Some ref =>
      if crossed b && (version net =? 1)%Z then Ok tt else
      let* name := needed kind text j in
      let* legs := needed "legs" items j in
      let* n := lookup "node" name (node_table net) in
      if crossed b then Ok tt
      else (if has_key "path" j then check_path else check_circuit) net fixed ref b n legs
  end.

(** The cases that take the place of the one with the box [b]. *)
Definition take_case (b : box) (j : json) : result (list box) :=
  if has_key "split" j then
    only ["split"; "at"]%string j ;;
    let* name := needed "split" text j in
    let* c := needed "at" number j in
    let* _ := lookup "arc" name (arc_table net) in
    Ok [set_lower name c b; set_upper name c b]
  else if has_key "cut" j then
    only ["cut"; "closes"]%string j ;;
    let* closes := optional "closes" boolean false j in
    let* members := needed "cut" (node_set net) j in
    cut net b members closes
  else check_walk b j ;; Ok [].

(** [depth] counts the splits that are in their first half. *)
Fixpoint take_cases (cases : list json) (open : list box) (depth : Z) : result unit :=
  match cases, open with
  | [], [] => Ok tt
  | [], _ => reject "the cases end before every leaf is closed"
  | _, [] => reject "a case comes after the last leaf"
  | j :: later, b :: others =>
      let* next := take_case b j in
      let* depth := deeper depth next in
      take_cases later (next ++ others) depth
  end.

End Cases.

Definition check_certificate (net : network) (s : setting) (j : json) : result unit :=
  let fixed := table_of s in
  known "switch" (switch_table net) s ;;
  let* ref := if is_some (given_key "reference" j) || is_some (given_key "bounds" j)
              then let* ref := check_reference net fixed j in Ok (Some ref) else Ok None in
  let* cases := needed "cases" items j in
  take_cases net fixed ref cases [first_box net fixed] 0.

Local Open Scope R_scope.

Section Sound.
Context net fixed pt ref (Case : in_case net fixed pt)
  (Conserves : forall r, ref = Some r -> conserves (model net) (fun a => q_ref r a)).

Let Valid := case_valid _ _ _ Case.
Let Feasible := case_feasible _ _ _ Case.

Lemma first_box_ok : inside (flow pt) (first_box net fixed).
Proof.
  apply box_of_ok. intros e (a & <- & A)%in_map_iff. cbn [fst snd].
  destruct (state fixed a) as [on|] eqn:S; [|now apply (flow_or_zero_ok Valid)].
  apply (arcs_hold _ _ Feasible) in A. rewrite (state_ok Case _ _ S) in A.
  destruct on; [apply A|]. unfold within. cbn [fst snd]. real. lra.
Qed.

Lemma take_case_ok b j :
  inside (flow pt) b -> ensures (take_case net fixed ref b j) (Exists (inside (flow pt))).
Proof.
  intro B. unfold take_case. destruct (has_key "split" j); [|destruct (has_key "cut" j)].
  - pass. pass name. pass c. pass. destruct (Rle_dec c (flow pt name)).
    + left. now apply set_lower_ok.
    + right. left. apply set_upper_ok; [easy | lra].
  - do 2 pass. show (fun l => forall n, In n l -> In n (nodes (model net))).
    + apply concerning_ok. destruct field; [|easy]. unfold node_set, list_of. pass.
      apply collect_all. intros. pass. now finish (find_node Valid) as n [].
    + intros. apply cut_ok; [easy | exact (flow_is_conserved _ _ Feasible) | easy..].
  - show (fun _ => False); [|easy]. unfold check_walk. pass. destruct ref as [r|]; [|easy].
    rewrite (proj1 B). cbn [andb]. do 2 pass. use (find_node Valid) as n [N _].
    destruct (has_key "path" j); [eapply check_path_ok | eapply check_circuit_ok]; eauto.
Qed.

Lemma take_cases_ok cases : forall open depth, Exists (inside (flow pt)) open ->
  ensures (take_cases net fixed ref cases open depth) (fun _ => False).
Proof.
  induction cases as [|j later IH]; intros [|b others] depth Open; try easy. cbn [take_cases].
  apply Exists_cons in Open as [Here|Elsewhere]; [use take_case_ok as next Next | pass];
    pass; apply IH, Exists_app; auto.
Qed.

End Sound.

Theorem check_certificate_ok net s j pt : valid net -> feasible (model net) pt ->
  ensures (check_certificate net s j) (fun _ => ~ agrees pt s).
Proof.
  intros V F. apply ensures_intro. intros u Accepted Agrees.
  refine (ensures_elim (P := fun _ => False) _ Accepted).
  assert (Case : in_case net (table_of s) pt).
  { split; try easy. apply all_table_of. intros [name b]. apply Agrees. }
  unfold check_certificate. pass.
  show (fun ref => forall r, ref = Some r -> conserves (model net) (fun a => q_ref r a)).
  { destruct (_ || _); [|easy]. use check_reference_ok as ref C. now intros ? [= <-]. }
  intros ref C. pass. apply (take_cases_ok _ _ _ _ Case C). left. eapply first_box_ok; eauto.
Qed.
