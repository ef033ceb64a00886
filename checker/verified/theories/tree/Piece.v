(** The curve of one pattern, and a linear inequality over it (SPEC §5.5). *)

Require Export Graph Peak.
Local Open Scope Q_scope.

(** D = α Q|Q|^k − βy, for some α of an enclosure and some lift between two ends. *)
Record law := { alphas : Q * Q; squares : bool; least_lift : option Q; most_lift : option Q }.

(** Q lies in each of [limits]. There is no law if no arc is on. *)
Record piece := { limits : list (Q * Q); law_of : option law }.

Definition pipe_law (enclosure : Q * Q) : law :=
  {| alphas := enclosure; squares := true; least_lift := Some 0; most_lift := Some 0 |}.

Definition intersect (a b : Q * Q) : Q * Q := (larger (fst a) (fst b), smaller (snd a) (snd b)).

(** No Q with α Q|Q|^k ≤ [loss] exceeds this, for any α of the enclosure. *)
Definition most_flow (U : positive) (l : law) (loss : Q) : Q :=
  root_up (squares l) U (loss / if 0 <? loss then fst (alphas l) else snd (alphas l)).

(** The range [q] of Q, cut down by the range [d] of D. *)
Definition cut_by_drop (U : positive) (l : law) (d q : Q * Q) : Q * Q :=
  let least := option_map (plus (fst d)) (least_lift l) in
  let most := option_map (plus (snd d)) (most_lift l) in
  if 0 <? fst (alphas l) then
    intersect q (match least with Some loss => - most_flow U l (- loss) | None => fst q end,
                 match most with Some loss => most_flow U l loss | None => snd q end)
  else if (snd (alphas l) <=? 0) && negb (at_least_b least 0 && up_to_b most 0) then (1, 0)
  else q.

(** Whether a·Q + b·D ≤ [room] all over the piece, where Q is within [q] and D within [d]. *)
Definition holds_on (U : positive) (pc : piece) (q d : Q * Q) (a b room : Q) : bool :=
  let q := fold_right intersect q (limits pc) in
  let q := match law_of pc with Some l => cut_by_drop U l d q | None => q end in
  (snd q <? fst q) || (most_product a q + most_product b d <=? room) ||
  match law_of pc with
  | Some l =>
      match (if 0 <? b then least_lift l else most_lift l) with
      | Some lift =>
          let at_end alpha :=
            peak_at_most (squares l) a (b * alpha) (fst q) (snd q) (room + b * lift) in
          at_end (fst (alphas l)) && ((fst (alphas l) =? snd (alphas l)) || at_end (snd (alphas l)))
      | None => false
      end
  | None => false
  end.

Local Open Scope R_scope.

Definition on_law (l : law) (q d : R) : Prop :=
  exists alpha, 0 <= alpha /\ within (alphas l) alpha /\
    above (least_lift l) (alpha * power (squares l) q - d) /\
    below (most_lift l) (alpha * power (squares l) q - d).

Definition on_piece (pc : piece) (q d : R) : Prop :=
  (forall ends, In ends (limits pc) -> within ends q) /\
  match law_of pc with Some l => on_law l q d | None => True end.

Lemma intersect_ok a b v : within a v -> within b v -> within (intersect a b) v.
Proof. unfold within, intersect. cbn [fst snd]. real. extremes; lra. Qed.

Lemma most_flow_ok U l alpha (loss : Q) q : 0 < fst (alphas l) -> within (alphas l) alpha ->
  alpha * power (squares l) q <= loss -> q <= most_flow U l loss.
Proof.
  intros Positive [Low High] Loss. eapply Rle_trans; [|apply root_up_ok].
  rewrite <- (root_power (squares l) q) at 1. apply root_le. set (w := power _ q) in *. clearbody w.
  destruct (0 <? loss)%Q eqn:?; real; apply le_div; try lra; destruct (Rle_dec w 0); nra.
Qed.

Lemma cut_by_drop_ok U l ds qs q d :
  on_law l q d -> within ds d -> within qs q -> within (cut_by_drop U l ds qs) q.
Proof.
  intros (alpha & A & Alphas & Low & High) [D D'] Q. unfold cut_by_drop.
  destruct (0 <? _)%Q eqn:Positive; real.
  - apply intersect_ok; [easy|]. split; cbn [fst snd].
    + destruct (least_lift l) as [lift|]; cbn [option_map above] in *; [|apply Q].
      enough (- q <= most_flow U l (- (fst ds + lift))) by (real; lra).
      apply (most_flow_ok _ _ alpha); [easy..|]. rewrite power_opp. real. lra.
    + destruct (most_lift l) as [lift|]; cbn [option_map below] in *; [|apply Q].
      apply (most_flow_ok _ _ alpha); [easy..|]. real. lra.
  - destruct (_ && _) eqn:Missed; [exfalso | easy].
    apply andb_prop in Missed as [Zero [M|M]%negb_true_iff%andb_false_iff]; destruct Alphas;
      [destruct (least_lift l) | destruct (most_lift l)]; cbn in *; try easy; real;
      replace alpha with 0 in * by lra; lra.
Qed.

(** The range is valid for every α of the enclosure. At one Q the left side is linear in α, so it
    is largest at an end. *)
Lemma holds_on_ok U pc qs ds (a b room : Q) q d : holds_on U pc qs ds a b room = true ->
  on_piece pc q d -> within qs q -> within ds d -> a * q + b * d <= room.
Proof.
  unfold holds_on. intros H [Limits Law] Q D.
  set (range := match law_of pc with Some l => cut_by_drop _ _ _ _ | None => _ end) in H.
  assert (Range : within range q).
  { assert (within (fold_right intersect qs (limits pc)) q)
      by (clear - Limits Q; induction (limits pc); cbn; auto using intersect_ok with datatypes).
    unfold range. destruct (law_of pc); eauto using cut_by_drop_ok. }
  clearbody range. apply orb_prop in H as [[H|H]%orb_prop|H].
  - destruct Range. real. lra.
  - apply (most_product_ok a) in Range. apply (most_product_ok b) in D. real. lra.
  - destruct (law_of pc) as [l|]; [|easy]. destruct Law as (alpha & _ & [] & Low & High).
    destruct (if (0 <? b)%Q then _ else _) as [lift|] eqn:Lift; [|easy].
    set (w := power (squares l) q) in *.
    assert (b * d <= b * (alpha * w - lift)).
    { destruct (0 <? b)%Q eqn:?; rewrite Lift in *; cbn in Low, High; real; nra. }
    apply andb_prop in H as [First [Second|Second]%orb_prop];
      apply (peak_ok _ _ _ _ _ _ q) in First; try easy; fold w in First.
    + real. replace alpha with (Q2R (fst (alphas l))) in * by lra. lra.
    + apply (peak_ok _ _ _ _ _ _ q) in Second; [|easy]. fold w in Second. real.
      destruct (Rle_dec 0 (b * w)); nra.
Qed.
