(** A test that holds at corners holds wherever the potentials move (SPEC §3.2, test 5). *)

Require Export Balance.
Local Open Scope Q_scope.

(** Whether s + t ≤ d, where s|s| = A and t|t| = B. As t|t| increases, square both sides twice. *)
Definition roots_at_most (A B d : Q) : bool :=
  let D := raise true d in
  let sigma := if B <? D then 1 else if D <? B then -1 else 0 in
  raise true (A - sigma * (d * d + magnitude B)) <=? -4 * sigma * D * B.

(** The test a·u + b·v ≤ d, where u and v are the potentials or, if [in_p], their roots. *)
Definition passes (in_p : bool) (a b d pi_from pi_to : Q) : bool :=
  if in_p then roots_at_most (raise true a * pi_from) (raise true b * pi_to) d
  else a * pi_from + b * pi_to <=? d.

Definition at_corners (w : witness) (e : arc) (in_p : bool) (a b d : Q) : bool :=
  let (u, v) := (pis w (from e), pis w (to e)) in
  let c := cluster w (from e) in
  if (c =? cluster w (to e))%string && ((d =? 0) || Bool.eqb (moves_in_p w c) in_p)
  then passes in_p a b d (fst u) (fst v) && passes in_p a b d (snd u) (snd v)
  else passes in_p a b d (if 0 <? a then snd u else fst u) (if 0 <? b then snd v else fst v).

Local Open Scope R_scope.

Lemma roots_at_most_ok (A B d : Q) s t :
  roots_at_most A B d = true -> power true s = A -> power true t = B -> s + t <= d.
Proof.
  unfold roots_at_most. set (sigma := if (B <? _)%Q then _ else _). intros H S T.
  assert (Sigma : power true (d - t) = sigma * ((d - t) * (d - t)) /\ power true sigma = sigma).
  { assert (t < d /\ sigma = 1 :> R \/ d < t /\ sigma = -1 :> R \/ t = d /\ sigma = 0 :> R)
      as [[? ->]|[[? ->]|[? ->]]].
    { pose proof (power_le true t d). pose proof (power_le true d t). unfold sigma.
      destruct (B <? _)%Q eqn:?; [|destruct (_ <? B)%Q eqn:?]; real; rewrite raise_real in *; lra. }
    all: cbn [power]; split; split_Rabs; nra. }
  clearbody sigma. destruct Sigma as [Square Sign]. apply at_most_true in H.
  rewrite raise_real in H. real. rewrite raise_real, <- S, <- T in H.
  replace (Rabs (power true t)) with (t * t) in H by (cbn; split_Rabs; nra).
  replace (-4 * _ * _ * _) with (power true (-2 * sigma * d * t)) in H
    by (rewrite !power_mult, Sign; replace (power true (-2)) with (-4)
        by (cbn; split_Rabs; lra); ring).
  apply power_le in H. enough (s <= d - t) by lra. apply (power_le true). lra.
Qed.

Lemma passes_ok k (a b d u v : Q) : passes k a b d u v = true -> a * root k u + b * root k v <= d.
Proof.
  destruct k; cbn [passes]; intro H; [|cbn; now real].
  apply (roots_at_most_ok _ _ _ _ _ H); real; now rewrite power_mult, power_root, raise_real.
Qed.

(** A test with the right side 0 can be written in p or in π. *)
Lemma homogeneous k a b u v :
  a * root k u + b * root k v <= 0 <-> power k a * u + power k b * v <= 0.
Proof.
  pose proof (power_le k (a * root k u) (- (b * root k v))) as H.
  rewrite power_opp, !power_mult, !power_root in H. lra.
Qed.

Lemma at_corners_ok w t e k (a b d : Q) : ordered w (from e) -> ordered w (to e) -> in_cube t ->
  at_corners w e k a b d = true ->
  a * root k (pi_of w t (from e)) + b * root k (pi_of w t (to e)) <= d.
Proof.
  intros From To Cube. unfold at_corners. destruct (_ && (_ || _)) eqn:Linear.
  - apply andb_prop in Linear as [Same%String.eqb_eq Linear].
    intros [Low%passes_ok High%passes_ok]%andb_prop.
    set (m := moves_in_p w (cluster w (from e))) in *.
    assert (Convex : forall a b d,
      a * root m (fst (pis w (from e))) + b * root m (fst (pis w (to e))) <= d ->
      a * root m (snd (pis w (from e))) + b * root m (snd (pis w (to e))) <= d ->
      a * root m (pi_of w t (from e)) + b * root m (pi_of w t (to e)) <= d).
    { clear - Same Cube. intros a b d Low High. unfold pi_of, pi_at. rewrite <- Same. fold m.
      rewrite !root_power. destruct (Cube (cluster w (from e))). nra. }
    apply orb_prop in Linear as [Zero| <-%Bool.eqb_prop]; [real; rewrite Zero in * | auto].
    assert (Either : forall u v, a * root k u + b * root k v <= 0 <->
                       root m (power k a) * root m u + root m (power k b) * root m v <= 0)
      by (intros; now rewrite !homogeneous, !power_root).
    apply Either, Convex; now apply Either.
  - intros Hardest%passes_ok.
    destruct (pi_of_between w t _ From Cube) as [?%(root_le k) ?%(root_le k)].
    destruct (pi_of_between w t _ To Cube) as [?%(root_le k) ?%(root_le k)].
    destruct (0 <? a)%Q eqn:?, (0 <? b)%Q eqn:?; real; nra.
Qed.
