(** The theorem of Statement.v, for the checker of Checker.v. *)

Require Export Checker.
Local Open Scope R_scope.

Definition body_holds (h : heading) (S : subject) (b : body) : Prop :=
  forall pt, feasible (first S) pt ->
    match b with
    | Unbegun => True
    | Growing t => cheaper (first S) (lower_bound (claimed h)) pt -> keeps pt t
    | Listing _ _ => forall s, In s (settings S) -> ~ agrees pt s
    end.

Definition plan_holds (h : heading) (S : subject) : Prop :=
  forall P, plan_of (claimed h) = Some P ->
    P = summary (first_net h) (design_bits h) (design P) /\ is_operable (first S) (design_bits h) /\
    forall J, In J (further S) -> serves (first S) (design P) (design_bits h) J.

(** What is known once the lines that make up [S] are accepted. *)
Record invariant (S : subject) (p : progress) : Prop := {
  first_valid : valid (first_net (heading_of p));
  first_read : model (first_net (heading_of p)) = first S;
  plans_hold : witnessed p = true -> plan_holds (heading_of p) S;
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
  - intros Exact P H%Plan. destruct has_plan; [injection H as <- | easy]. cbn in Exact.
    repeat split; easy || auto.
  - intros pt _. now destruct c.
Qed.

Lemma in_subject I added a :
  (forall J, In J (further (subject_of I (added ++ [a]))) ->
             In J (further (subject_of I added)) \/ a = Nomination J) /\
  (forall s, In s (settings (subject_of I (added ++ [a]))) ->
             In s (settings (subject_of I added)) \/ a = Setting s).
Proof.
  split; intro; cbn; rewrite flat_map_app, in_app_iff; destruct a; cbn; intuition congruence.
Qed.

Lemma extend_body_ok h I added b step a j : valid (first_net h) -> model (first_net h) = I ->
  body_holds h (subject_of I added) b ->
  ensures (extend_body h b step a j) (body_holds h (subject_of I (added ++ [a]))).
Proof.
  intros V <- Holds. destruct b as [|t|count []]; cbn [extend_body]; try easy.
  - pass. use ensures_result as t T. intros pt F Cheap.
    exact (ensures_elim (plant_ok _ _ _ _ pt V F Cheap) T).
  - use ensures_result as t' T. intros pt F Cheap.
    exact (ensures_elim (grow_ok _ _ _ _ _ (Holds pt F Cheap)) T).
  - destruct a; cbn [extend_list]; do 2 pass; use ensures_result as u Checked; try pass;
      intros pt F s' [Earlier|New]%in_subject; try easy; try exact (Holds pt F s' Earlier).
    injection New as <-. exact (ensures_elim (check_certificate_ok _ _ _ pt V F) Checked).
Qed.

Lemma take_ok I added p line : invariant (subject_of I added) p ->
  ensures (take p line)
    (fun p => exists a, read_addition line = Ok a /\ invariant (subject_of I (added ++ [a])) p).
Proof.
  intros [V Read Plans Body]. unfold take. pass step. destruct (_ && _); [easy|].
  apply concerning_ok.
  use ensures_result as a A. destruct a as [J| |].
  2, 3: pass; use extend_body_ok as b B; eexists; split; [eassumption|]; split; try easy;
    intros Exact P (? & ? & Earlier)%(Plans Exact); repeat (split; [easy|]);
      intros J [|]%in_subject; [auto | easy].
  destruct plan_of as [P|] eqn:Plan; [|easy]. pass. use check_nomination_ok as exact Serves.
  exists (Nomination J). split; [easy|]. split; try easy; cbn [heading_of witnessed body_of].
  - intros [Before Now%Serves]%andb_prop P' Same.
    destruct (Plans Before P' Same) as (? & ? & Earlier). repeat (split; [easy|]).
    intros J' [|[= <-]]%in_subject; [auto|]. rewrite Read in Now.
    now replace P' with P by congruence.
  - intros pt F. specialize (Body pt F). destruct (body_of p); try easy.
    intros s [|]%in_subject; [auto | easy].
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

Lemma plan_works h S : model (first_net h) = first S -> plan_holds h S ->
  match plan_of (claimed h) with Some P => works S P | None => True end.
Proof.
  intros Read Holds. destruct plan_of as [P|] eqn:Plan; [|easy].
  destruct (Holds P Plan) as (Summary & (pt & F & X) & Further).
  destruct (summary_ok (first_net h) (design_bits h) (design P)) as [Price Built].
  rewrite <- Summary, Read in *. exists pt. rewrite X. auto.
Qed.

Lemma conclusion_of_ok S p : invariant S p -> ensures (conclusion_of p) (is_true_of S).
Proof.
  intros [V Read Plans Body]. unfold conclusion_of. pass. destruct (witnessed p); [|now pass].
  pose proof (plan_works _ _ Read (Plans eq_refl)) as Works. unfold body_holds in Body.
  pose proof (cost_not_negative V) as Costs. rewrite Read in Costs. show (is_true_of S); [|easy].
  destruct (body_of p) as [|t|count ended].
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
