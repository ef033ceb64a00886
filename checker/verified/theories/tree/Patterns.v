(** The patterns of a link's switches that the box and the named rows allow (SPEC §5.5). *)

Require Export Scope.
Local Open Scope Q_scope.

Definition max_patterns : nat := 256.

(** A pattern lists the switches that are on. With it goes, for each row, the room that it leaves
    to the switches that are not set yet. *)
Definition pattern := (list string * list Q)%type.

Fixpoint spend (costs rooms : list Q) : list Q :=
  match costs, rooms with
  | c :: costs, room :: rooms => room - c :: spend costs rooms
  | _, _ => []
  end.

Fixpoint fits (leasts rooms : list Q) : bool :=
  match leasts, rooms with
  | least :: leasts, room :: rooms => (least <=? room) && fits leasts rooms
  | _, _ => true
  end.

Definition fitting (b : box) (rests : list terms) (alive : list pattern) : result (list pattern) :=
  let* leasts := collect (minimum b) rests in
  let alive := filter (fun p => fits leasts (snd p)) alive in
  if (max_patterns <? length alive)%nat then refuse "the link has more than 256 patterns"
  else Ok alive.

(** [rests] has each row's terms in the [switches] that are still to be set. *)
Fixpoint extend (b : box) (switches : list string) (rests : list terms) (alive : list pattern) :=
  let* alive := fitting b rests alive in
  match switches with
  | [] => Ok (map fst alive)
  | x :: later =>
      let* ends := bounds_of b x in
      let parts := map (isolate x) rests in
      let off := if fst ends <=? 0 then alive else [] in
      let on := if 1 <=? snd ends
                then map (fun p => (x :: fst p, spend (map fst parts) (snd p))) alive else [] in
      extend b later (map snd parts) (off ++ on)
  end.

Definition patterns (b : box) (switches : list string) (dropping : list row)
    : result (list (list string)) :=
  let* split := collect (fun r =>
    let* least := minimum b (filter (fun term => negb (member (fst term) switches)) (lhs r)) in
    Ok (filter (fun term => member (fst term) switches) (lhs r), rhs r - least)) dropping in
  extend b switches (map fst split) [([], map snd split)].

Local Open Scope R_scope.

Section Sound.
Variable z : string -> R.

(** Among [switches], exactly those of [on] are 1. *)
Definition is_pattern (switches on : list string) : Prop :=
  (forall x, In x on -> z x = 1) /\ forall x, In x switches -> z x = 0 \/ In x on.

Definition has_room : list terms -> list Q -> Prop :=
  Forall2 (fun t (room : Q) => eval z t <= room).

Lemma is_pattern_bit switches on x :
  is_pattern switches on -> In x switches -> z x = bit (member x on).
Proof. intros [On Off] X. destruct (member_spec x on); [auto | now destruct (Off x)]. Qed.

Context b (Inside : inside z b).

Lemma fitting_ok rests alive p :
  In p alive -> has_room rests (snd p) -> ensures (fitting b rests alive) (In p).
Proof.
  intros P Room. unfold fitting.
  eapply ensures_bind; [apply collect_ok; intros t _; apply (minimum_ok z), Inside|].
  intros leasts Leasts. destruct (_ <? _)%nat; [easy|]. apply filter_In. split; [easy|].
  revert leasts Leasts. induction Room as [|t room ? ? ? ? IH]; inversion 1; subst; [easy|].
  cbn [fits]. rewrite IH by easy. destruct (at_most_spec y room); [easy | lra].
Qed.

Lemma extend_ok switches :
  forall earlier rests alive p, (forall x, In x switches -> is_bit (z x)) ->
  In p alive -> has_room rests (snd p) -> is_pattern earlier (fst p) ->
  ensures (extend b switches rests alive)
    (fun found => exists on, In on found /\ is_pattern (rev switches ++ earlier) on).
Proof.
  induction switches as [|x later IH]; intros earlier rests alive p Bits P Room [On Off];
    cbn [extend]; use (fitting_ok rests alive p) as kept Kept.
  { exists (fst p). split; [now apply in_map | easy]. }
  use (bounds_of_ok z) as ends [Low High]. cbn [rev]. rewrite <- app_assoc. cbn [app].
  destruct (Bits x (in_eq _ _)) as [X|X].
  - apply (IH _ _ _ p); auto with datatypes.
    + apply in_or_app. left. destruct (_ <=? _)%Q eqn:?; [easy | real; lra].
    + clear - Room X. induction Room as [|t]; constructor; [|easy].
      rewrite (eval_isolate z x t), X in *. lra.
    + split; [easy|]. intros x' [<-|]; auto.
  - apply (IH _ _ _ (x :: fst p, spend (map fst (map (isolate x) rests)) (snd p)));
      auto with datatypes.
    + apply in_or_app. right. destruct (1 <=? _)%Q eqn:?; [apply in_map_iff; eauto | real; lra].
    + clear - Room X. cbn [snd]. induction Room as [|t]; constructor; [|easy].
      rewrite (eval_isolate z x t), X in *. real. lra.
    + split; cbn [fst In]; intros x' [<-|H]; auto. destruct (Off x' H); auto.
Qed.

(** Sound because a pattern is dropped only if it breaks a row all over the box. *)
Lemma patterns_ok switches dropping :
  (forall x, In x switches -> is_bit (z x)) -> (forall r, In r dropping -> holds z r) ->
  ensures (patterns b switches dropping)
    (fun found => exists on, In on found /\ is_pattern switches on).
Proof.
  intros Bits Rows. unfold patterns.
  eapply ensures_bind; [apply (collect_all (fun e : _ * Q => eval z (fst e) <= snd e))|].
  { intros r [R _]%Rows. use (minimum_ok z) as least Least. cbn [ensures fst snd]. real.
    eapply Rle_trans; [|apply Rplus_le_compat; [apply R | apply Ropp_le_contravar, Least]].
    unfold eval. rewrite !sum_filter. change (?a + - ?b) with (a - b). rewrite <- sum_minus.
    apply sum_le. intros. destruct member; cbn; lra. }
  intros split Split. eapply ensures_weaken.
  - apply (extend_ok _ [] _ _ ([], map snd split)); [easy | now left | | easy].
    induction split; constructor; auto with datatypes. apply IHsplit. auto with datatypes.
  - intros found (on & Found & On & Off). exists on. repeat split; auto.
    intros x X. apply Off, in_or_app. left. now apply -> in_rev.
Qed.

End Sound.
