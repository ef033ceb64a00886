(** The maximum of a·Q + B·Q|Q|^k over a range (SPEC §5.5). *)

Require Export Power.

(** Whether that maximum is at most [d]. It is at an end of the range, or where the slope
    a + 2B|Q| falls through 0. *)
Definition peak_at_most (k : bool) (a B low high d : Q) : bool :=
  ((a * low + B * raise k low <=? d) && (a * high + B * raise k high <=? d) &&
   (negb k || (0 <=? a * B) ||
    let top := a / (2 * magnitude B) in (top <=? low) || (high <=? top) || (a * top <=? 2 * d)))%Q.

Local Open Scope R_scope.

(** With v > 0 this falls until −v, rises until v, and falls from there on. *)
Definition hump (v x : R) : R := 2 * v * x - power true x.

Lemma hump_rises v x y : - v <= x -> x <= y -> y <= v -> hump v x <= hump v y.
Proof. unfold hump, power. intros. split_Rabs; nra. Qed.

Lemma hump_falls v x y : 0 < v -> x <= y -> v <= x \/ y <= - v -> hump v y <= hump v x.
Proof. unfold hump, power. intros ? ? []; split_Rabs; nra. Qed.

Lemma hump_maximum v low x high : 0 < v -> low <= x <= high ->
  hump v x <= hump v low \/ hump v x <= hump v high \/ low < v < high /\ hump v x <= v * v.
Proof.
  intros V X. replace (v * v) with (hump v v) by (unfold hump; rewrite power_square; lra).
  destruct (Rle_dec x (- v)); [left; apply hump_falls; lra|].
  destruct (Rle_dec v low); [left; apply hump_falls; lra|].
  destruct (Rle_dec high v); [right; left; apply hump_rises; lra|].
  right. right. split; [lra|]. destruct (Rle_dec x v); [apply hump_rises | apply hump_falls]; lra.
Qed.

Lemma peak_of_hump c v low x high d : 0 < c -> 0 < v -> low <= x <= high ->
  c * hump v low <= d -> c * hump v high <= d -> (low < v < high -> c * (v * v) <= d) ->
  c * hump v x <= d.
Proof. intros C V X L H Top. destruct (hump_maximum v low x high V X) as [|[|[?%Top ?]]]; nra. Qed.

Lemma peak_ok k (a B low high d : Q) x :
  peak_at_most k a B low high d = true -> low <= x <= high -> a * x + B * power k x <= d.
Proof.
  unfold peak_at_most. intros [[L H]%andb_prop Top]%andb_prop X. real. rewrite raise_real in L, H.
  destruct k; [|cbn in *; destruct (Rle_dec 0 (a + B)); nra]. cbn [negb orb] in Top.
  destruct (0 <=? a * B)%Q eqn:Signs; real.
  { pose proof (proj2 (power_le true low x) (proj1 X)).
    pose proof (proj2 (power_le true x high) (proj2 X)).
    assert (0 <= a /\ 0 <= B \/ a <= 0 /\ B <= 0) as [[]|[]]; [|nra..].
    destruct (Rtotal_order a 0) as [|[|]], (Rtotal_order B 0) as [|[|]]; try lra; nra. }
  set (v := a / (2 * Rabs B)).
  assert (A : a = 2 * Rabs B * v :> R) by (unfold v; field; split_Rabs; nra).
  assert (Inner : low < v < high -> a * v <= 2 * d).
  { cbn [orb] in Top. rewrite !orb_true_iff in Top.
    destruct Top as [[T|T]|T]; real; fold v in T; lra. }
  clear Top. clearbody v. rewrite A in *. destruct (Rlt_le_dec B 0).
  - rewrite Rabs_left in * by easy. assert (0 < B * B) by nra.
    enough (- B * hump v x <= d) by (unfold hump in *; lra).
    apply (peak_of_hump _ _ low _ high); unfold hump; try lra. nra.
  - rewrite Rabs_pos_eq in * by easy.
    assert (0 < B) by (destruct (Req_dec B 0) as [Z|]; [rewrite Z in *|]; lra).
    assert (0 < B * B) by nra.
    enough (B * hump (- v) (- x) <= d) by (unfold hump in *; rewrite power_opp in *; lra).
    apply (peak_of_hump _ _ (- high) _ (- low)); unfold hump; rewrite ?power_opp; try lra. nra.
Qed.
