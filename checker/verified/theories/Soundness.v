(** The theorem of Statement.v, for the checker of Checker.v. *)

Require Export Checker.
Local Open Scope R_scope.

Definition body_holds (h : heading) (S : subject) (b : body) : Prop :=
  forall pt, feasible (first S) pt ->
    match b with
    | Growing t => cheaper (first S) (lower_bound (claimed h)) pt -> keeps pt t
    | Listing _ _ => forall s, In s (settings S) -> ~ agrees pt s
    | _ => True
    end.

(** What the rest of a range's steps must yet show. *)
Definition tasks_done (h : heading) (P : plan) (b : body) : Prop :=
  match b with
  | Covering G current later _ _ =>
      well_read G -> Forall (is_done (first_net h) (design_bits h) (design P) G) (current :: later)
  | _ => True
  end.

Definition plan_holds (h : heading) (S : subject) (b : body) : Prop :=
  forall P, plan_of (claimed h) = Some P -> tasks_done h P b ->
    P = summary (first_net h) (design_bits h) (design P) /\ is_operable (first S) (design_bits h) /\
    forall J any m, In (J, any) (further S) -> is_member J any m ->
      serves (first S) (design P) (design_bits h) J any m.

(** What is known once the lines that make up [S] are accepted. *)
Record invariant (S : subject) (p : progress) : Prop := {
  first_valid : valid (first_net (heading_of p));
  first_read : model (first_net (heading_of p)) = first S;
  plans_hold : witnessed p = true -> plan_holds (heading_of p) S (body_of p);
  body_held : body_holds (heading_of p) S (body_of p) }.

Lemma read_claim_ok v P has_further j :
  ensures (read_claim v P has_further j) (fun c => forall P', plan_of c = Some P' -> P = Some P').
Proof.
  unfold read_claim. do 2 pass. pass L.
  destruct L, P; repeat match goal with |- context [if ?c then _ else _] => destruct c end; easy.
Qed.

Lemma begin_ok line : ensures (begin line) (fun p =>
  exists I, needed "instance" read_instance line = Ok I /\ invariant (subject_of I []) p).
Proof.
  unfold begin. pass v. destruct (_ || _); [easy|]. pass. use ensures_result as stated Read.
  eapply ensures_bind; [apply needed_ok; intro; apply check_instance_ok | intros net [V <-]].
  pass [count shared]. set (has_plan := is_some (given_key "plan" line)).
  show (fun '(x, exact) => has_plan = true -> exact = true -> is_operable (model net) x).
  { destruct has_plan; [|easy]. apply needed_ok. intro. now finish check_plan_ok as [] ?. }
  intros [x exact] Feasible.
  eapply ensures_bind; [apply needed_ok; intro; apply read_claim_ok | intros c Plan].
  exists (model net). split; [easy|]. split; try easy.
  - intros Exact P H%Plan _. destruct has_plan; [injection H as <- | easy]. cbn in Exact.
    repeat split; easy || auto.
  - intros pt _. now destruct c.
Qed.

Lemma in_subject I added a :
  (forall J, In J (further (subject_of I (added ++ [a]))) ->
             In J (further (subject_of I added)) \/ a = Nomination (fst J) (snd J)) /\
  (forall s, In s (settings (subject_of I (added ++ [a]))) ->
             In s (settings (subject_of I added)) \/ a = Setting s).
Proof.
  split; intro; cbn; rewrite flat_map_app, in_app_iff; destruct a; cbn; intuition (subst; auto).
Qed.

Lemma extend_body_ok h I added b step a j : valid (first_net h) -> model (first_net h) = I ->
  body_holds h (subject_of I added) b ->
  ensures (extend_body h b step a j) (body_holds h (subject_of I (added ++ [a]))).
Proof.
  intros V <- Holds. destruct b as [| |t|count []]; cbn [extend_body]; try easy.
  - pass. use ensures_result as t T. intros pt F Cheap.
    exact (ensures_elim (plant_ok _ _ _ _ pt V F Cheap) T).
  - use ensures_result as t' T. intros pt F Cheap.
    exact (ensures_elim (grow_ok _ _ _ _ _ (Holds pt F Cheap)) T).
  - destruct a; cbn [extend_list]; do 2 pass; use ensures_result as u Checked; try pass;
      intros pt F s' [Earlier|New]%in_subject; try easy; try exact (Holds pt F s' Earlier).
    injection New as <-. exact (ensures_elim (check_certificate_ok _ _ _ pt V F) Checked).
Qed.

Lemma plan_stays h I added b b' a : (forall J any, a <> Nomination J any) ->
  (forall P, plan_of (claimed h) = Some P -> tasks_done h P b' -> tasks_done h P b) ->
  plan_holds h (subject_of I added) b -> plan_holds h (subject_of I (added ++ [a])) b'.
Proof.
  intros Other Done Plans P Plan D. destruct (Plans P Plan (Done P Plan D)) as (? & ? & Earlier).
  repeat (split; [easy|]). intros J any m [|[]%Other]%in_subject. now apply Earlier.
Qed.

Lemma covering_ok h P G tasks splits has_policy :
  ensures (covering G tasks splits has_policy) (fun b => (forall S, body_holds h S b) /\
    (tasks_done h P b -> well_read G ->
     Forall (is_done (first_net h) (design_bits h) (design P) G) tasks)).
Proof. destruct tasks; cbn [covering]; [pass|]; now split. Qed.

Lemma take_ok I added p line : invariant (subject_of I added) p ->
  ensures (take p line)
    (fun p => exists a, read_addition line = Ok a /\ invariant (subject_of I (added ++ [a])) p).
Proof.
  intros [V Read Plans Body]. unfold take. cbv zeta. pass step. apply concerning_ok.
  use ensures_result as a A. set (h := heading_of p) in *.
  apply (ensures_weaken _ (invariant (subject_of I (added ++ [a])))); [clear A | eauto].
  assert (Ordinary : (forall J any, a <> Nomination J any) -> forall b, b = body_of p ->
    ensures (let* b := extend_body h b step a line in
             Ok {| heading_of := h; awaited := awaited p - 0; witnessed := witnessed p && true;
                   body_of := b |}) (invariant (subject_of I (added ++ [a])))).
  { intros Other b ->. use ensures_result as b' B. split; try easy.
    - intros [Before%Plans _]%andb_prop. revert Before.
      apply plan_stays; [easy | now destruct (body_of p)].
    - exact (ensures_elim (extend_body_ok _ _ _ _ _ _ _ V Read Body) B). }
  destruct a as [J any| |].
  2, 3: destruct (body_of p) as [|G current later| |], (plan_of (claimed h)) as [P|] eqn:Plan;
    try (pass; now apply Ordinary); use ensures_result as tasks Tasks; pass;
    use (covering_ok h P) as b [Plain Done]; (split; [easy | easy | | apply Plain]);
    intros [Before%Plans _]%andb_prop; revert Before; (apply plan_stays; [easy|]);
    cbn [heading_of body_of]; intros P' Same D W; replace P' with P in * by congruence;
    destruct (proj1 (Forall_app _ _ _) (Done D W)) as [Now Later]; (constructor; [|easy]);
    exact (ensures_elim (advance_ok _ _ _ _ V W _ _ _ _) Tasks Now).
  clear Ordinary. destruct (body_of p); try easy. destruct plan_of as [P|] eqn:Plan; [|easy]. pass.
  destruct any; [pass; use check_nomination_ok as exact Serves | use open_range_ok as G [W Serves]];
    split; try easy; cbn [heading_of witnessed body_of]; intros [Before Now]%andb_prop P' Same Done;
    destruct (Plans Before P' Same Logic.I) as (? & ? & Earlier); repeat (split; [easy|]);
    intros J' any' m [|[= <- <-]]%in_subject M; auto; replace P' with P in * by congruence;
    rewrite Read in Serves; apply Serves; try easy.
  exact (Forall_inv (Done W)).
Qed.

Lemma take_all_ok I lines : forall added p, invariant (subject_of I added) p ->
  ensures (take_all p lines) (fun p =>
    exists more, collect read_addition lines = Ok more /\
    invariant (subject_of I (added ++ more)) p).
Proof.
  induction lines as [|line rest IH]; intros added p Invariant; cbn [take_all collect].
  { exists []. now rewrite app_nil_r. }
  use take_ok as p' (a & -> & Next). finish IH as p'' (more & -> & Last).
  rewrite <- app_assoc in Last. now exists (a :: more).
Qed.

Lemma plan_works h S : model (first_net h) = first S -> plan_holds h S Unbegun ->
  match plan_of (claimed h) with Some P => works S P | None => True end.
Proof.
  intros Read Holds. destruct plan_of as [P|] eqn:Plan; [|easy].
  destruct (Holds P Plan I) as (Summary & (pt & F & X) & Further).
  destruct (summary_ok (first_net h) (design_bits h) (design P)) as [Price Built].
  rewrite <- Summary, Read in *. exists pt. rewrite X. auto.
Qed.

Lemma conclusion_of_ok S p : invariant S p -> ensures (conclusion_of p) (is_true_of S).
Proof.
  intros [V Read Plans Body]. unfold conclusion_of. pass. destruct (witnessed p); [|now pass].
  pose proof (plan_works _ _ Read) as Works. specialize (Plans eq_refl). unfold body_holds in Body.
  pose proof (cost_not_negative V) as Costs. rewrite Read in Costs. show (is_true_of S); [|easy].
  destruct (body_of p) as [| |t|count ended]; [|now destruct claimed|..]; specialize (Works Plans).
  - destruct claimed; try easy; (destruct (_ <=? _)%Q eqn:?; [real | easy]); (split; [easy|]);
      intros pt _; specialize (Costs (is_set pt)); lra.
  - unfold keeps in Body. destruct (open t); [|now destruct claimed].
    assert (Closed : forall pt, feasible (first S) pt -> Forall (obeys pt) (decisions t) ->
              match lower_bound (claimed (heading_of p)) with Some L =>
                L <= cost_of (first S) (is_set pt) | None => False end).
    { intros pt F Obeys. specialize (Body pt F). destruct lower_bound; [apply Rnot_lt_le; intro|];
        now apply Exists_nil in Body. }
    destruct claimed; try easy.
    1-3: destruct (decisions t); [|easy]; cbn in Closed |- *; unfold not; eauto.
    intros pt F Obeys%Forall_rev. rewrite rev_involutive in Obeys. now apply Closed.
  - destruct ended, claimed; try easy. split; [easy|]. intros s pt ? F. now apply (Body pt F).
Qed.

Theorem soundness : sound about verify.
Proof.
  intros [|line1 lines] c; [easy|]. unfold verify, about.
  enough (H : ensures (let* p := begin line1 in let* p := take_all p lines in conclusion_of p)
                      (fun c => exists S, about (line1 :: lines) = Some S /\ is_true_of S c))
    by (destruct (bind (begin line1) _); [now intros [= <-] | easy]).
  use begin_ok as p (I & Read & Begun). use take_all_ok as p' (added & Added & Taken).
  finish conclusion_of_ok as c' True. exists (subject_of I added). cbn [about].
  now rewrite Read, Added.
Qed.
