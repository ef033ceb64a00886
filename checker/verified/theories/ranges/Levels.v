(** Levels can be chosen for every member on a line, if they can for its first (SPEC §9.4). *)

Require Export Settle.
Local Open Scope R_scope.

Section Levels.
Context (N : layout) (Laid : laid_out N).
Notation V := (points N).
Notation cl := (group N).
Notation pc := (piece N).

(** The member is a number s from 0 to 1. [room] is the least distance of a meshed flow from an end
    of its interval, and [slack] the least slack of a part's supports. *)
Variables (r : R -> arc -> R) (low high : id -> R).
Variables (room : R -> (id -> R) -> R) (slack : R -> id -> (id -> R) -> R).

Definition moves (t : R -> id -> R) := forall v, In v V -> continuity (fun x => t x (cl v)).
Definition bounded (t : id -> R) := forall v, In v V -> low v <= t (cl v) <= high v.
Definition fits s t := solves N (r s) t /\ bounded t /\ 0 <= room s t.
Definition supported s t := forall v, In v V -> slack s (pc v) t <= 0.

Hypothesis Flows : forall a, continuity (fun s => r s a).
Hypothesis Room : forall s t, continuity s -> moves t -> continuity (fun x => room (s x) (t x)).
Hypothesis Slack : forall s p t, moves t -> continuity (fun x => slack s p (t x)).
Hypothesis Falls : forall s p t t', (forall v, In v V -> t (cl v) <= t' (cl v)) ->
  (forall v, In v V -> pc v = p -> t' (cl v) <= t (cl v)) -> slack s p t' <= slack s p t.
Hypothesis Floors : forall s t v, In v V -> t (cl v) <= low v -> slack s (pc v) t <= 0.

(** These two are what the tree has refuted. *)
Hypothesis No_end : forall s t, 0 <= s <= 1 -> fits s t -> room s t <> 0.
Hypothesis No_ceiling : forall s t v, 0 <= s <= 1 -> fits s t -> supported s t -> In v V ->
  high v <= t (cl v) ->
  ~ (slack s (pc v) t < 0 \/ exists u, In u V /\ pc u = pc v /\ cl u <> cl v /\ t (cl u) <= low u).

Lemma room_throughout s t t' :
  0 <= s <= 1 -> fits s t -> solves N (r s) t' -> bounded t' -> fits s t'.
Proof.
  intros S (Solves & Bounded & Start) Solves' Bounded'. do 2 (split; [easy|]).
  destruct (settles N Laid) as [settle Settle].
  set (f := fun x v => t (cl v) + x * (t' (cl v) - t (cl v))).
  set (way := fun x => if Req_EM_T x 0 then t else if Req_EM_T x 1 then t' else settle (r s) (f x)).
  assert (Rests : forall x, rests N (r s) (f x) (way x)).
  { intro x. unfold way. repeat destruct Req_EM_T; [| |easy]; subst x; (split; [easy|]);
      intros v K; unfold f; (split; [|exists v; repeat split]); easy || lra. }
  assert (Ends : way 0 = t /\ way 1 = t') by (unfold way; repeat destruct Req_EM_T; easy || lra).
  clearbody way. destruct Ends as [First Last]. rewrite <- Last.
  apply (keeps_sign (fun x => room s (way x))); [|now rewrite First|].
  - apply (Room (fun _ => s)); [continuous|].
    refine (rests_continuous N Laid (fun _ => r s) f way _ _ Rests); intro; unfold f; continuous.
  - intros x X Zero. destruct (Rests x) as [Solves'' Rest]. apply (No_end s (way x) S); [|easy].
    split; [easy|]. split; [|lra]. intros v K. destruct (Rest v K) as (Above & w & W & Same & On).
    destruct (Bounded v K), (Bounded' v K). unfold f in *. split; [nra|].
    destruct (Rle_dec (t (cl w)) (t' (cl w))).
    + enough (way x (cl v) <= t' (cl v)) by lra. apply (compare N Laid (r s) _ _ w); easy || nra.
    + enough (way x (cl v) <= t (cl v)) by lra. apply (compare N Laid (r s) _ _ w); easy || nra.
Qed.

(** Each part rises until none of its supports is broken, or it meets a ceiling. No part's rise
    adds to another's slack, so Perron's method applies. *)
Lemma choose_levels s t0 : 0 <= s <= 1 -> fits s t0 ->
  exists t, fits s t /\ forall v, In v V -> slack s (pc v) t = 0.
Proof.
  intros S Fits. pose proof Fits as (Solves & Bounded & _).
  destruct (settles N Laid) as [settle Settle].
  set (f := fun (x : id -> R) v => low v + x (pc v) * (high v - low v)).
  set (t := fun x => settle (r s) (f x)).
  assert (Rests : forall x, rests N (r s) (f x) (t x)) by (intro; apply Settle). clearbody t.
  assert (Rises : forall x y v, In v V -> x (pc v) <= y (pc v) -> t x (cl v) <= t y (cl v)).
  { intros x y v K Le. apply (rests_le N Laid _ _ _ _ _ (Rests x)); [apply Rests | easy|].
    intros w W Same. destruct (proj2 (Rests y) w W) as [? _], (Bounded w W). unfold f in *.
    rewrite Same in *. nra. }
  set (own := fun p => filter (fun v => pc v =? p)%string V).
  assert (Own : forall p v, In v (own p) <-> In v V /\ pc v = p)
    by (intros; unfold own; now rewrite filter_In, String.eqb_eq).
  set (head := fun p (x : id -> R) => lowest (1 - x p) (fun v => high v - t x (cl v)) (own p)).
  destruct (equilibrium (fun p x => Rmax (- head p x) (Rmin (x p) (slack s p (t x)))))
    as (x & Cube & Zero).
  - intros p x y Le Same.
    assert (Back : forall v, In v V -> pc v = p -> t y (cl v) <= t x (cl v))
      by (intros v K <-; apply Rises; easy || lra).
    assert (slack s p (t y) <= slack s p (t x)) by (apply Falls; auto).
    enough (head p x <= head p y) by (extremes; lra). unfold head. rewrite Same.
    apply lowest_monotone. intros v [K P]%Own. specialize (Back v K P). lra.
  - intros p x. assert (Moves : moves (fun y => t (moved x p y))).
    { refine (rests_continuous N Laid (fun _ => r s) _ _ _ _ (fun y => Rests (moved x p y)));
        intro; unfold f; continuous. apply continuous_moved. }
    apply continuous_max; [|apply continuous_min; [apply continuous_moved | now apply Slack]].
    continuous_step. apply continuous_lowest; [|intros v [K _]%Own]; continuous.
    apply continuous_moved.
  - intro p. assert (head p (fun _ => 1) <= 1 - 1) by apply lowest_default.
    enough (0 <= head p (fun _ => 0)) by (extremes; lra). apply le_lowest; [lra|].
    intros v [K _]%Own. destruct (Bounded v K). enough (t (fun _ => 0) (cl v) <= t0 (cl v)) by lra.
    apply (rests_le N Laid _ _ _ _ _ (Rests _)); try easy. intros w []%Bounded _. unfold f. lra.
  - destruct (Rests x) as [Solves' Rest].
    assert (Fits' : fits s (t x)).
    { apply (room_throughout s t0); try easy. intros v K.
      destruct (Rest v K) as [Above _], (Bounded v K).
      specialize (Cube (pc v)). specialize (Zero (pc v)). unfold f in Above. split; [nra|].
      enough (head (pc v) x <= high v - t x (cl v)) by (extremes; lra).
      now apply (lowest_le _ (fun v => high v - t x (cl v))), Own. }
    assert (Supported : supported s (t x)).
    { intros v K. destruct (Rest v K) as (_ & w & W & <- & On). specialize (Zero (pc w)).
      destruct (Req_dec (x (pc w)) 0) as [E|]; [|specialize (Cube (pc w)); extremes; lra].
      apply Floors; [easy|]. unfold f in On. rewrite E in On. lra. }
    exists (t x). split; [easy|]. intros v K. destruct (Supported v K) as [Broken|];
      [exfalso | easy].
    assert (Top : head (pc v) x = 0) by (specialize (Zero (pc v)); extremes; lra).
    unfold head in Top.
    destruct (lowest_cases (1 - x (pc v)) (fun v => high v - t x (cl v)) (own (pc v)))
      as [E|(w & [W Same]%Own & E)]; rewrite E in Top.
    + apply (No_ceiling s (t x) v); auto. destruct (Rest v K) as [Above _]. unfold f in Above. nra.
    + apply (No_ceiling s (t x) w); rewrite ?Same; auto. lra.
Qed.

(** Follow the solution that rests on the floors. Its [margin] is continuous, and is never 0. *)
Theorem along_the_line t0 : fits 0 t0 ->
  exists t, fits 1 t /\ forall v, In v V -> slack 1 (pc v) t = 0.
Proof.
  intro Fits. pose proof Fits as (Solves & Bounded & _).
  destruct (settles N Laid) as [settle Settle].
  set (t := fun s => settle (r s) low).
  assert (Rests : forall s, rests N (r s) low (t s)) by (intro; apply Settle). clearbody t.
  assert (Moves : moves t)
    by (refine (rests_continuous N Laid r (fun _ => low) t Flows _ Rests); intro; continuous).
  set (pairs := filter (fun e => (pc (fst e) =? pc (snd e)) &&
    negb (cl (fst e) =? cl (snd e)))%string
                       (list_prod V V)).
  assert (Pairs : forall u v, In (u, v) pairs <-> (In u V /\ In v V) /\ pc u = pc v /\
    cl u <> cl v).
  { intros. unfold pairs.
    now rewrite filter_In, in_prod_iff, andb_true_iff, negb_true_iff, String.eqb_eq, String.eqb_neq.
    }
  set (gap := fun s e => t s (cl (fst e)) - low (fst e) + (high (snd e) - t s (cl (snd e)))).
  set (margin := fun s => lowest (room s (t s)) (gap s) pairs).
  assert (Enough : forall s, 0 <= margin s -> fits s (t s)).
  { intros s M. destruct (Rests s) as [? Rest]. split; [easy|].
    split; [|eapply Rle_trans; [exact M | apply lowest_default]].
    intros v K. destruct (Rest v K) as (? & u & U & Same & On). split; [easy|].
    destruct (string_dec (cl u) (cl v)) as [E|].
    - destruct (Bounded u U), (Bounded v K). rewrite E in *. lra.
    - assert (G : margin s <= gap s (u, v)) by now apply lowest_le, Pairs.
      unfold gap in G. cbn [fst snd] in G. lra. }
  apply (choose_levels 1 (t 1)); [lra|]. apply Enough, keeps_sign.
  - apply continuous_lowest; [apply (Room (fun s => s)); continuous|].
    intros [u v] [[] _]%Pairs. unfold gap. continuous.
  - assert (Start : bounded (t 0)).
    { intros v K. split; [now apply Rests|]. apply Rle_trans with (t0 (cl v)); [|now apply Bounded].
      apply (rests_le N Laid _ _ _ _ _ (Rests 0)); try easy. intros. now apply Bounded. }
    apply le_lowest; [apply (room_throughout 0 t0); try easy; [lra | apply Rests]|].
    intros [u v] [[U%Start K%Start] _]%Pairs. unfold gap. cbn [fst snd]. lra.
  - intros s S Zero. assert (Here : fits s (t s)) by (apply Enough; lra). unfold margin in Zero.
    destruct (lowest_cases (room s (t s)) (gap s) pairs)
      as [E|([u v] & ([U K] & Same & Apart)%Pairs & E)];
      rewrite E in Zero; [now apply (No_end s (t s))|].
    destruct (choose_levels s (t s) S Here) as (t' & Fits' & Supported).
    pose proof Fits' as (Solves' & Bounded' & _). destruct Here as (Solves'' & Bounded'' & _).
    destruct (Bounded' u U), (Bounded' v K), (Bounded'' u U), (Bounded'' v K).
    unfold gap in Zero. cbn [fst snd] in Zero.
    assert (t' (cl u) <= t s (cl u)) by (apply (compare N Laid (r s) _ _ v); easy || lra).
    assert (t s (cl v) <= t' (cl v)) by (apply (compare N Laid (r s) _ _ u); easy || lra).
    apply (No_ceiling s t' v); try easy; [intros w ->%Supported; lra | lra|].
    right. exists u. repeat split; easy || lra.
Qed.

End Levels.
