(** The piece of the arcs of a link that are on: none, one, or several pipes (SPEC §5.5). *)

Require Export Piece.
Local Open Scope Q_scope.

Definition is_pipe (a : arc) : bool :=
  let is_zero lift := match lift with Some lift => lift =? 0 | None => false end in
  quadratic a && (0 <? alpha a) && is_zero (lift_end false a) && is_zero (lift_end true a).

Definition own_flows (d : direction) : Q * Q := oriented (snd d) (q_min (fst d), q_max (fst d)).
Definition outward (U : positive) (ends : Q * Q) : Q * Q :=
  (round_down U (fst ends), round_up U (snd ends)).

Definition precision : Z := 4 ^ 80.

(** Parallel pipes add their conductances w = √(S/α), and each carries Q·w/W. *)
Definition conductance (S : Q) (d : direction) : Q * Q :=
  (root_down true 1 (S / alpha (fst d)), root_up true 1 (S / alpha (fst d))).

Definition share_limits (W w q : Q * Q) : Q * Q :=
  let ratio := (fst W / snd w, snd W / fst w) in
  (least_product (fst q) ratio, most_product (snd q) ratio).

Definition several (U : positive) (on : list direction) : result piece :=
  let top := ceiling (fold_right larger 0 (map (fun d => alpha (fst d)) on)) in
  let S := whole (precision * top * top) in
  let ws := map (fun d => (d, conductance S d)) on in
  let W := (total (map (fun e => fst (snd e)) ws), total (map (fun e => snd (snd e)) ws)) in
  require (0 <? S) && (0 <? fst W) && forallb (fun e => 0 <? fst (snd e)) ws
    else "a conductance is 0" ;;
  Ok {| limits := map (fun '(d, w) => outward U (share_limits W w (own_flows d))) ws;
        law_of := Some (pipe_law (S / (snd W * snd W), S / (fst W * fst W))) |}.

Definition piece_of (U : positive) (on : list direction) : result piece :=
  let alone d l := Ok {| limits := [outward U (own_flows d)]; law_of := Some l |} in
  match on with
  | [] => Ok {| limits := [(0, 0)]; law_of := None |}
  | [(a, true)] => alone (a, true) {| alphas := (alpha a, alpha a); squares := quadratic a;
                                      least_lift := lift_end false a;
                                      most_lift := lift_end true a |}
  | _ => require forallb (fun d => is_pipe (fst d)) on else "an arc is no pipe" ;;
         match on with
         | [d] => alone d (pipe_law (alpha (fst d), alpha (fst d)))
         | _ => several U on
         end
  end.

Local Open Scope R_scope.

Lemma outward_ok U ends v : within ends v -> within (outward U ends) v.
Proof.
  pose proof (round_down_ok U (fst ends)). pose proof (round_up_ok U (snd ends)).
  unfold within. cbn. lra.
Qed.

Lemma quotient_between (low high : Q) (w : Q * Q) x y :
  0 < low -> 0 < fst w -> low <= x <= high -> within w y ->
  within (low / snd w, high / fst w)%Q (x / y).
Proof.
  intros L W X [Y Y']. assert (E : x / y * y = x) by (field; lra). set (r := x / y) in *.
  clearbody r.
  assert (0 < r) by nra. split; cbn [fst snd]; real; [apply div_le | apply le_div]; nra.
Qed.

Lemma share_limits_ok (Ws ws qs : Q * Q) W w q : 0 < fst Ws -> 0 < fst ws ->
  within Ws W -> within ws w -> within qs q -> within (share_limits Ws ws qs) (q * (W / w)).
Proof.
  intros P p BW Bw [Low High]. pose proof (quotient_between _ _ _ _ _ P p BW Bw) as Ratio.
  pose proof (least_product_ok (fst qs) _ _ Ratio). pose proof (most_product_ok (snd qs) _ _ Ratio).
  assert (0 < W / w) by (destruct BW, Bw; apply Rdiv_lt_0_compat; lra).
  split; cbn [share_limits fst snd]; nra.
Qed.

Lemma pipe_law_ok enclosure alpha q d :
  0 <= alpha -> within enclosure alpha -> alpha * power true q = d ->
  on_law (pipe_law enclosure) q d.
Proof.
  intros A B <-. exists alpha. cbn [pipe_law least_lift most_lift squares above below]. real.
  repeat split; apply B || lra.
Qed.

Section Sound.
Context (pt : point) (D : R).

Definition carried (d : direction) : R := sign (snd d) * flow pt (arc_id (fst d)).
Definition in_link (d : direction) : Prop :=
  runs pt (fst d) /\ 0 <= alpha (fst d) /\ D = sign (snd d) * drop pt (fst d).

Lemma own_flows_ok d : in_link d -> within (own_flows d) (carried d).
Proof. intros [[Bounds _] _]. now apply oriented_ok. Qed.

Lemma pipe_ok d : in_link d -> is_pipe (fst d) = true ->
  0 < alpha (fst d) /\ alpha (fst d) * power true (carried d) = D.
Proof.
  unfold is_pipe, carried. intros ([Low High]%runs_lift & _ & ->) Pipe. unfold loss in *.
  destruct (quadratic (fst d)); [|easy].
  destruct (lift_end false _), (lift_end true _); real; try easy.
  cbn [above below] in *. split; [easy|]. destruct (snd d); cbn [sign].
  - rewrite Rmult_1_l. lra.
  - replace (-1 * flow _ _) with (- flow pt (arc_id (fst d))) by ring. rewrite power_opp. lra.
Qed.

Lemma several_ok U on : (forall d, In d on -> in_link d /\ is_pipe (fst d) = true) ->
  ensures (several U on) (fun pc => on_piece pc (sum carried on) D).
Proof.
  intro On. unfold several. set (S := whole _). clearbody S. set (Ws := (total _, total _)).
  given [[PS PW]%andb_prop Pw]%andb_prop. apply less_true in PS, PW. rewrite integer_real in PS, PW.
  set (w := fun d : direction => root true (S / alpha (fst d))). set (u := root true (D / S)).
  assert (Bw : forall d, within (conductance S d) (w d)).
  { intro d. unfold w. rewrite <- over_real. split; [apply root_down_ok | apply root_up_ok]. }
  assert (BW : within Ws (sum w on)).
  { split; unfold Ws; cbn [fst snd]; real; rewrite !sum_map; apply sum_le; intros; apply Bw. }
  assert (Share : forall d, In d on -> carried d = u * w d).
  { intros d [L P]%On. destruct (pipe_ok d L P) as [A Law]. apply (power_injective true).
    unfold u, w. rewrite power_mult, !power_root, <- Law. field. lra. }
  rewrite (sum_ext _ _ _ Share), sum_scale. set (W := sum w on) in *. clearbody Ws W.
  split; cbn [limits law_of].
  - intros ends (e & <- & E)%in_map_iff. pose proof (forallb_in Pw e E) as P.
    apply in_map_iff in E as (d & <- & In_on). cbn [snd] in P. real. apply outward_ok.
    replace (u * W) with (carried d * (W / w d))
      by (destruct (Bw d); rewrite Share by easy; field; lra).
    apply share_limits_ok; auto. now apply own_flows_ok, On.
  - destruct BW as [Low High].
    assert (B : within (S / (snd Ws * snd Ws), S / (fst Ws * fst Ws))%Q (S / (W * W))).
    { apply (quotient_between S S (fst Ws * fst Ws, snd Ws * snd Ws)%Q); unfold within;
        cbn [fst snd];
        real; try split; nra. }
    apply (pipe_law_ok _ (S / (W * W))); [apply le_div; nra | easy |].
    unfold u. rewrite power_mult, power_root, power_square by lra. field. lra.
Qed.

Lemma piece_of_ok U on : (forall d, In d on -> in_link d) ->
  ensures (piece_of U on) (fun pc => on_piece pc (sum carried on) D).
Proof.
  intro On. assert (Alone : forall d l, on = [d] -> on_law l (carried d) D ->
    on_piece {| limits := [outward U (own_flows d)]; law_of := Some l |} (sum carried on) D).
  { intros d l -> L. cbn [sum]. rewrite Rplus_0_r. split; [|easy].
    intros ends [<-|[]]. apply outward_ok, own_flows_ok, On. now left. }
  destruct on as [|[a []] [|other others]]; cbn [piece_of].
  - split; [|easy]. intros ends [<-|[]]. unfold within. cbn [fst snd sum]. real. lra.
  - apply Alone; [easy|]. destruct (On _ (in_eq _ _)) as (Lift%runs_lift & A & ->).
    exists (alpha a). unfold carried, within. cbn [fst snd sign alphas] in *. rewrite !Rmult_1_l.
    repeat split; apply Lift || lra.
  - given Pipes. apply several_ok. eauto using (forallb_in Pipes).
  - given [Pipe _]%andb_prop. apply Alone; [easy|]. destruct (pipe_ok _ (On _ (in_eq _ _)) Pipe).
    apply (pipe_law_ok _ (alpha a)); unfold within; cbn [fst snd] in *; lra.
  - given Pipes. apply several_ok. eauto using (forallb_in Pipes).
Qed.

End Sound.
