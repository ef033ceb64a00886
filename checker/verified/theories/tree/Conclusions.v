(** A rule confirms a step's conclusion, and the scope adopts it (SPEC §5.2, §5.7). *)

Require Export Switched Curve Cases.
Local Open Scope Q_scope.

Definition confirm (fr : frame) (r : rule) (s : scope) (g : goal) : result unit :=
  match r with
  | Combine c => combined s c [] g
  | Link flow drop dropping => link_curve fr s flow drop dropping g
  | OfPressure index => pressure_curve fr s index g
  | Switched step => switched fr s step g
  end.

Definition set_bound (upper : bool) : string -> Q -> box -> box :=
  if upper then set_upper else set_lower.

(** Confirms a bound, and returns the one that the box may take. *)
Definition confirm_bound (fr : frame) (r : rule) (s : scope) (upper : bool) (v : string) (c : Q)
    : result Q :=
  check_declared fr s v ;;
  if is_switch fr v then
    (* A switch is whole, so it is within the bound unless it is a full unit beyond it. *)
    let m := floor_of (directed upper c) in
    let on_grid m := regrid (grid fr) (directed upper (whole m)) in
    confirm fr r (narrow (set_bound (negb upper) v (on_grid (m + 1)%Z)) s) absurd_goal ;;
    Ok (on_grid m)
  else
    let sign := directed upper 1 in
    confirm fr r s {| left_side := [(v, sign)]; right_side := directed upper c;
                      solved_for := Some (v, sign) |} ;;
    Ok c.

(** The scopes that take the place of [s]: none if the step closes the node. *)
Definition conclude (fr : frame) (r : rule) (s : scope) (c : conclusion) : result (list scope) :=
  let bounded upper v c :=
    let* c := confirm_bound fr r s upper v c in Ok [narrow (set_bound upper v c) s] in
  match c with
  | NewRow name t most =>
      let t := sorted t in
      each t (fun term => check_declared fr s (fst term)) ;;
      confirm fr r s {| left_side := t; right_side := most; solved_for := None |} ;;
      let* s := add_row name {| lhs := t; rhs := most; equation := false |} s in
      Ok [s]
  | Upper v c => bounded true v c
  | Lower v c => bounded false v c
  | Contradiction => confirm fr r s absurd_goal ;; Ok []
  end.

(** A design that does not agree with a setting differs from it in at least one switch. *)
Definition no_good (fr : frame) (refuted : setting) : result row :=
  own_row fr (map (fun '(name, b) => (Switch name, directed b 1)) refuted)
          (total (map (fun e => of_bit (snd e)) refuted) - 1) false.

Definition comparison (fr : frame) (s : scope) (refuted : setting) (j : json)
    : result (list scope) :=
  step_keys ((if has_key "row" j then "row" else "contradiction")%string :: certificate_keys) j ;;
  check_certificate (net_of fr) refuted j ;;
  let* r := no_good fr refuted in
  if has_key "row" j then let* name := needed "row" text j in let* s := add_row name r s in Ok [s]
  else
    read_contradiction j ;;
    combined s {| weights := []; divisor := 1 |} [(r, 1%Z)] absurd_goal ;;
    Ok [].

Local Open Scope R_scope.

Lemma confirm_ok fr pt z r s g :
  extends fr pt z -> satisfies z s -> ensures (confirm fr r s g) (fun _ => meets z g).
Proof.
  intros E S. destruct r; cbn [confirm];
    [now apply combined_ok | eapply link_curve_ok | eapply pressure_curve_ok | eapply switched_ok];
      eauto.
Qed.

Lemma set_bound_ok z upper v (c : Q) s :
  satisfies z s -> sign upper * z v <= sign upper * c ->
  satisfies z (narrow (set_bound upper v c) s).
Proof.
  intros S H. apply narrow_ok; [easy|].
  destruct upper; [apply set_upper_ok | apply set_lower_ok]; cbn in H; apply S || lra.
Qed.

Lemma confirm_bound_ok fr pt z r s upper v c : extends fr pt z -> satisfies z s ->
  ensures (confirm_bound fr r s upper v c) (fun c => sign upper * z v <= sign upper * c).
Proof.
  intros E S. unfold confirm_bound. pass. destruct (is_switch fr v) eqn:Bit.
  - generalize (floor_of (directed upper c)). intro m.
    assert (exists n, sign upper * z v = IZR n) as [n N].
    { destruct (is_switch_ok _ _ _ _ E Bit) as [-> | ->]; [exists 0%Z; ring|].
      destruct upper; [exists 1%Z | exists (-1)%Z]; cbn; ring. }
    destruct (Z.le_gt_cases n m) as [Within%IZR_le|Beyond%Zlt_le_succ%IZR_le].
    + pass. cbn [ensures]. real. rewrite directed_real. real. destruct upper; cbn [sign] in *; lra.
    + eapply ensures_bind; [apply (confirm_ok _ _ _ _ _ _ E) | now intros ? ?%not_absurd].
      apply set_bound_ok; [easy|]. real. rewrite directed_real. real. unfold Z.succ in Beyond.
      destruct upper; cbn [sign negb] in *; lra.
  - use confirm_ok as _ H. unfold meets in H. cbn in *. rewrite !directed_real in H. real. lra.
Qed.

Lemma conclude_ok fr pt r s c :
  covers fr pt s -> ensures (conclude fr r s c) (Exists (covers fr pt)).
Proof.
  intro C. destruct c as [name t most|v c|v c|]; cbn [conclude].
  2, 3: use ensures_result as c' Confirmed; left; apply (covers_step _ _ s); [easy..|];
    intros z E S;
    apply set_bound_ok;
      [easy | exact (ensures_elim (confirm_bound_ok _ _ _ _ _ _ _ _ E S) Confirmed)].
  - pass. use ensures_result as u Confirmed.
    eapply ensures_bind; [apply (add_row_ok _ _ _ _ _ C) | now left].
    intros z E S. split; [exact (ensures_elim (confirm_ok _ _ _ _ _ _ E S) Confirmed) | easy].
  - apply covers_some in C as (z & E & S). now use confirm_ok as _ ?%not_absurd.
Qed.

Lemma no_good_ok fr pt z refuted :
  extends fr pt z -> ~ agrees pt refuted -> ensures (no_good fr refuted) (holds z).
Proof.
  intros E Differs. apply (own_row_ok _ pt); [easy|]. real.
  set (left := eval _ _). set (ones := sum _ _).
  enough (left <= ones /\ (agrees pt refuted \/ left <= ones - 1)) by tauto.
  subst left ones. clear Differs.
  induction refuted as [|[name b] l [IH [Agrees|Less]]]; cbn [map sum snd]; evaluate.
  - split; [lra | now left].
  - cbn [value]. rewrite directed_real. real.
    destruct (is_set pt name) eqn:X, b; cbn [sign bit]; (split; [lra|]);
      try (right; lra); left; intros ? ? [[= <- <-]|]; auto.
  - cbn [value]. rewrite directed_real. real. destruct (is_set pt name), b; cbn [sign bit]; lra.
Qed.

Lemma comparison_ok fr pt s refuted j :
  covers fr pt s -> ensures (comparison fr s refuted j) (Exists (covers fr pt)).
Proof.
  intro C. destruct (covers_some _ _ _ C) as (z & E & S). pose proof E as [V F _ _].
  unfold comparison. pass. use check_certificate_ok as _ Differs. use ensures_result as r Row.
  assert (Holds : forall z, extends fr pt z -> holds z r)
    by (intros z' E'; exact (ensures_elim (no_good_ok _ _ _ _ E' Differs) Row)).
  destruct has_key; pass.
  - eapply ensures_bind; [apply (add_row_ok _ _ _ _ _ C); auto | now left].
  - eapply ensures_bind; [apply (combined_ok z _ _ _ _ S) | now intros ? ?%not_absurd].
    intros e [<-|[]]. auto.
Qed.
