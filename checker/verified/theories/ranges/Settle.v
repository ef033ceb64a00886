(** Passive arcs settle in exactly one way above given floors, and it is continuous (SPEC §9.4).

    The unknown [t] has one number for each cluster. The supplies are given as the outflows of some
    flow [r], so that each part balances. One estimate, [near], gives comparison, existence and
    continuity. *)

Require Export Analysis.
Local Open Scope R_scope.

Record layout := {
  points : list id; group : id -> id; piece : id -> id;   (* nodes, their clusters and parts *)
  links : list arc; pipes : list arc;                     (* passive arcs; those with α > 0 *)
  at_from : arc -> R; at_to : arc -> R }.

Record laid_out (N : layout) : Prop := {
  group_in_piece : forall v, piece N (group N v) = piece N v;
  piece_connected : forall u w, piece N u = piece N w -> reaches (both_ways (links N)) w u;
  link_cases : forall a, In a (links N) -> group N (from a) = group N (to a) \/ In a (pipes N);
  pipe_facts : forall a, In a (pipes N) -> In (from a) (points N) /\ In (to a) (points N) /\
    piece N (from a) = piece N (to a) /\ 0 < at_from N a /\ 0 < at_to N a }.

Definition modulus (f : R -> R) : Prop := continuity f /\ f 0 = 0.

Lemma common_modulus {A} (P : A -> (R -> R) -> Prop) l :
  (forall a f g, (forall d, f d <= g d) -> P a f -> P a g) ->
  (forall a, In a l -> exists f, modulus f /\ P a f) ->
  exists f, modulus f /\ forall a, In a l -> P a f.
Proof.
  intro Weaker. induction l as [|a l IH]; intro H.
  { exists (fun _ => 0). repeat split; [continuous | easy]. }
  destruct IH as (f & [F F0] & Rest); [auto with datatypes|].
  destruct (H a (in_eq _ _)) as (g & [G G0] & Here). exists (fun d => Rmax (f d) (g d)).
  repeat split; [now apply continuous_max | extremes; lra|].
  intros b [<-|B]; [apply (Weaker a g) | apply (Weaker b f)]; auto using Rmax_l, Rmax_r.
Qed.

Section Settle.
Context (N : layout) (Laid : laid_out N).
Notation V := (points N).
Notation cl := (group N).
Notation pc := (piece N).
Implicit Types (r : arc -> R) (t f : id -> R).

Definition push t a := at_from N a * t (cl (from a)) - at_to N a * t (cl (to a)).
Definition carried t a := root (quadratic a) (push t a).
Definition surplus r t c := group_outflow cl (pipes N) (fun a => carried t a - r a) c.
Definition solves r t := forall c, surplus r t c = 0.

Lemma weighted q (w : id -> R) :
  sum (fun a => q a * (w (cl (from a)) - w (cl (to a)))) (pipes N) =
  sum (fun c => w c * group_outflow cl (pipes N) q c) (nodup string_dec (map cl V)).
Proof.
  set (labels := nodup _ _).
  assert (Pick : forall v, In v V -> sum (fun c => bit (cl v =? c)%string * w c) labels = w (cl v)).
  { intros v C. rewrite (sum_single (fun c => c) _ _ (cl v)).
    - rewrite String.eqb_refl. cbn. ring.
    - rewrite map_id. apply NoDup_nodup.
    - now apply nodup_In, in_map.
    - intros c _ ?. destruct (String.eqb_spec (cl v) c); [congruence | cbn; ring]. }
  pose proof (pipe_facts N Laid) as Ends. unfold group_outflow.
  induction (pipes N) as [|a l IH]; cbn [sum]; [symmetry; apply sum_zero; intros; ring|].
  destruct (Ends a (in_eq _ _)) as (From & To & _).
  rewrite IH, <- (Pick _ From), <- (Pick _ To), <- sum_minus, <- sum_scale, <- sum_add
    by auto with datatypes.
  apply sum_ext. intros. ring.
Qed.

(** [r'] is within [d] of [r], and no cluster that has risen by more than [d] has a surplus. *)
Definition held (d : R) r t r' t' : Prop :=
  0 <= d /\ (forall a, In a (pipes N) -> Rabs (r' a - r a) <= d) /\
  forall v, In v V -> d < t' (cl v) - t (cl v) -> surplus r' t' (cl v) <= 0.

Definition follows_within r t (w u : id) (bound : R -> R) : Prop :=
  forall d r' t', held d r t r' t' -> t' (cl w) - t (cl w) <= d -> t' (cl u) - t (cl u) <= bound d.

(** Little more can leave the clusters that have risen by more than [d], and no pipe at their edge
    carries much less than before. So none carries much more. *)
Lemma near_neighbour r t e forward : solves r t -> In e (pipes N) ->
  exists bound, modulus bound /\ follows_within r t (source (e, forward)) (target (e,
    forward)) bound.
Proof.
  intros Solves E.
  set (give := fun d a => d + Rabs (root (quadratic a) (push t a + at_from N a * d) - carried t a)
                            + Rabs (root (quadratic a) (push t a - at_to N a * d) - carried t a)).
  set (most := fun d => d + sum (give d) (pipes N)).
  set (far := fun d => if forward
    then (at_from N e * d + push t e - power (quadratic e) (carried t e - most d)) / at_to N e
    else (at_to N e * d - push t e + power (quadratic e) (carried t e + most d)) / at_from N e).
  assert (Most : most 0 = 0).
  { unfold most. rewrite sum_zero; [ring|]. intros a _. unfold give, carried.
    rewrite !Rmult_0_r, Rplus_0_r, Rminus_0_r. split_Rabs; lra. }
  exists (fun d => Rmax d (far d)). split; [split|].
  { apply continuous_max; unfold far, most, give; destruct forward; continuous. }
  { unfold far, carried. rewrite Most, Rplus_0_r, Rminus_0_r, power_root.
    destruct forward; extremes; lra. }
  intros d r' t' (D & Close & Low) Source.
  destruct (Rle_dec (t' (cl (target (e, forward))) - t (cl (target (e, forward)))) d) as [|Risen];
    [extremes; lra|]. eapply Rle_trans; [|apply Rmax_r].
  set (w := fun c => if Rle_dec (t' c - t c) d then 0 else 1).
  set (term := fun a => (carried t' a - r' a) * (w (cl (from a)) - w (cl (to a)))
                        - (carried t a - r a) * (w (cl (from a)) - w (cl (to a)))).
  assert (Cut : sum term (pipes N) <= 0).
  { unfold term. rewrite sum_minus, !weighted, <- sum_minus, <- (sum_zero (fun _ => 0)
      (nodup string_dec (map cl V))) by easy.
    apply sum_le. intros c (v & <- & K)%nodup_In%in_map_iff.
    specialize (Low v K). specialize (Solves (cl v)). unfold surplus, w in *.
    destruct (Rle_dec (t' (cl v) - t (cl v)) d); lra. }
  assert (Each : forall a, In a (pipes N) -> 0 <= give d a /\ 0 <= term a + give d a).
  { intros a A. destruct (pipe_facts N Laid a A) as (_ & _ & _ & ? & ?). specialize (Close a A).
    unfold term, give, w.
    set (up := root _ (_ + _)). set (down := root _ (_ - at_to N a * d)).
    pose proof (Rabs_pos (up - carried t a)). pose proof (Rabs_pos (down - carried t a)).
    split; [lra|].
    destruct (Rle_dec (t' (cl (from a)) - _) d), (Rle_dec (t' (cl (to a)) - _) d); try lra.
    - assert (carried t' a <= up) by (apply root_le; unfold push; nra). split_Rabs; lra.
    - assert (down <= carried t' a) by (apply root_le; unfold push; nra). split_Rabs; lra. }
  pose proof (sum_term_le (fun a => term a + give d a) _ e (fun a A => proj2 (Each a A)) E) as One.
  rewrite sum_add in One. destruct (Each e E) as [Give _]. specialize (Close e E).
  assert (Own : term e <= most d - d) by (unfold most; lra). clear One Cut Each Give.
  destruct (pipe_facts N Laid e E) as (_ & _ & _ & ? & ?). unfold far, term, w in *.
  destruct forward; cbn [source target fst snd] in *; (apply le_div; [easy|]);
    destruct (Rle_dec (t' (cl (from e)) - _) d), (Rle_dec (t' (cl (to e)) - _) d); try easy.
  - assert (B : carried t e - most d <= carried t' e) by (split_Rabs; lra).
    apply (power_le (quadratic e)) in B. unfold carried at 2 in B. rewrite power_root in B.
    unfold push in *. nra.
  - assert (B : carried t' e <= carried t e + most d) by (split_Rabs; lra).
    apply (power_le (quadratic e)) in B. unfold carried at 1 in B. rewrite power_root in B.
    unfold push in *. nra.
Qed.

Lemma near_along r t w u : solves r t -> reaches (both_ways (links N)) w u ->
  exists bound, modulus bound /\ follows_within r t w u bound.
Proof.
  intro Solves. induction 1 as [|[e forward] _ (f & [F F0] & Before) E%in_both_ways].
  { exists (fun d => d). repeat split; [continuous | now intros ? ? ?]. }
  destruct (link_cases N Laid e E) as [Same|Pipe].
  { exists f. split; [easy|]. unfold follows_within in *.
    destruct forward; cbn [source target fst snd] in *; now rewrite Same in *. }
  destruct (near_neighbour r t e forward Solves Pipe) as (g & [G G0] & Next).
  exists (fun d => g (Rmax d (f d))). repeat split.
  - apply (continuity_comp (fun d => Rmax d (f d)) g); [apply continuous_max; continuous | easy].
  - now rewrite F0, Rmax_left by lra.
  - intros d r' t' Held W. specialize (Before d r' t' Held W). destruct Held as (D & Close & Low).
    pose proof (Rmax_l d (f d)). pose proof (Rmax_r d (f d)). apply (Next _ r'); [|lra].
    repeat split; [lra | intros a ?%Close; lra | intros v K ?; apply Low; [easy | lra]].
Qed.

Lemma near r t : solves r t -> exists bound, modulus bound /\
  forall w u, In w V -> In u V -> pc w = pc u -> follows_within r t w u bound.
Proof.
  intro Solves. destruct (common_modulus (fun e bound => pc (fst e) = pc (snd e) ->
    follows_within r t (fst e) (snd e) bound) (list_prod V V)) as (bound & M & All).
  - intros e f g Le H Same d r' t' Held W. eapply Rle_trans; [eapply H; eauto | easy].
  - intros [w u] _. cbn [fst snd]. destruct (string_dec (pc u) (pc w)) as [Same|].
    + destruct (near_along r t w u Solves (piece_connected N Laid _ _ Same)) as (f & ? & ?). eauto.
    + exists (fun _ => 0). repeat split; [continuous | congruence].
  - exists bound. split; [easy|]. intros w u W U. now apply (All (w, u)), in_prod.
Qed.

Lemma compare r t t' w u : solves r t -> solves r t' -> In w V -> In u V -> pc w = pc u ->
  t' (cl w) <= t (cl w) -> t' (cl u) <= t (cl u).
Proof.
  intros (bound & [_ Zero] & Near)%near Solves W U Same ?.
  enough (t' (cl u) - t (cl u) <= bound 0) by lra. apply (Near w u W U Same 0 r); [|lra].
  repeat split; intros; rewrite ?Solves; try split_Rabs; lra.
Qed.

(** Estimates from below are those from above, with all signs turned. *)
Lemma surplus_opp r t c : surplus (fun a => - r a) (fun c => - t c) c = - surplus r t c.
Proof.
  replace (- surplus r t c) with (-1 * surplus r t c) by ring. unfold surplus, group_outflow.
  rewrite <- sum_scale. apply sum_ext. intros a _. unfold carried.
  replace (push _ a) with (- push t a) by (unfold push; ring). rewrite root_opp. ring.
Qed.

Lemma surplus_falls r s t c : (forall c, s c <= t c) -> s c = t c -> surplus r t c <= surplus r s c.
Proof.
  intros Le Same. apply sum_le. intros a (_ & _ & _ & ? & ?)%(pipe_facts N Laid).
  pose proof (Le (cl (from a))). pose proof (Le (cl (to a))).
  destruct (String.eqb_spec (cl (from a)) c) as [F|], (String.eqb_spec (cl (to a)) c) as [T|];
    cbn [bit]; try lra.
  - enough (carried t a <= carried s a) by lra. apply root_le. unfold push. rewrite F. nra.
  - enough (carried s a <= carried t a) by lra. apply root_le. unfold push. rewrite T. nra.
Qed.

Lemma in_a_box r (low high : id -> R) : (forall c, low c <= high c) -> exists t, forall c,
  low c <= t c <= high c /\ (low c < t c -> surplus r t c <= 0) /\
    (t c < high c -> 0 <= surplus r t c).
Proof.
  intro Ordered. set (t := fun (x : id -> R) c => low c + x c * (high c - low c)).
  destruct (equilibrium (fun c x => Rmax (x c - 1) (Rmin (x c) (surplus r (t x) c))))
    as (x & Cube & Zero).
  - intros c x y Le Same. enough (surplus r (t y) c <= surplus r (t x) c) by (extremes; lra).
    apply surplus_falls; unfold t; [|now rewrite Same].
    intro c'. specialize (Le c'). specialize (Ordered c'). nra.
  - intros c x. apply continuous_max; [|apply continuous_min];
      unfold surplus, group_outflow, carried, push, t; continuous; apply continuous_moved.
  - intro c. extremes; lra.
  - exists (t x). intro c. specialize (Cube c). specialize (Zero c). specialize (Ordered c).
    set (e := surplus _ _ _) in *. unfold t. split; [nra|].
    split; intro; [assert (0 < x c) by nra | assert (x c < 1) by nra]; extremes; lra.
Qed.

Lemma surplus_elsewhere r t c : ~ In c (map cl V) -> surplus r t c = 0.
Proof.
  intro Out. apply sum_zero. intros a (From%(in_map cl) & To%(in_map cl) & _)%(pipe_facts N Laid).
  destruct (String.eqb_spec (cl (from a)) c), (String.eqb_spec (cl (to a)) c); try congruence.
  cbn. ring.
Qed.

Lemma last_cluster r t v : In v V ->
  (forall u, In u V -> pc u = pc v -> cl u <> cl v -> surplus r t (cl u) = 0) ->
    surplus r t (cl v) = 0.
Proof.
  intros K Others.
  pose proof (weighted (fun a => carried t a - r a) (fun c => bit (pc c =? pc v)%string)) as W.
  rewrite sum_zero, (sum_single (fun c => c) _ _ (cl v)) in W.
  - rewrite (group_in_piece N Laid), String.eqb_refl in W. unfold surplus. cbn [bit] in W. lra.
  - rewrite map_id. apply NoDup_nodup.
  - now apply nodup_In, in_map.
  - intros c (u & <- & U)%nodup_In%in_map_iff Other. rewrite (group_in_piece N Laid).
    destruct (String.eqb_spec (pc u) (pc v)); [|apply Rmult_0_l].
    now apply Rmult_eq_0_compat_l, Others.
  - intros a (_ & _ & Same & _)%(pipe_facts N Laid). rewrite !(group_in_piece N Laid), Same. ring.
Qed.

Definition pins (pin : id -> id) := forall v, In v V -> In (pin (pc v)) V /\ pc (pin (pc v)) = pc v.

(** One node of each part may be given any value. In a box wider than [near] allows, compared with
    the network at rest, no side is reached. *)
Lemma pinned r f pin : pins pin ->
  exists t, solves r t /\ forall v, In v V -> t (cl (pin (pc v))) = f (pin (pc v)).
Proof.
  intro Pins. destruct (near (fun _ => 0) (fun _ => 0)) as (bound & _ & Near).
  { intro c. apply sum_zero. intros a _. unfold carried.
    replace (push _ a) with (power (quadratic a) 0) by (unfold push; destruct quadratic; cbn; ring).
    rewrite root_power. ring. }
  pose proof (total_nonneg r (pipes N)). pose proof (total_nonneg f V).
  set (d := sum (fun a => Rabs (r a)) (pipes N) + sum (fun v => Rabs (f v)) V).
  assert (D : 0 <= d) by (unfold d; lra).
  assert (Flows : forall a, In a (pipes N) -> Rabs (r a) <= d)
    by (intros a ?%(term_le_total r); unfold d; lra).
  assert (Values : forall v, In v V -> - d <= f v <= d)
    by (intros v ?%(term_le_total f); unfold d; split_Rabs; lra).
  clearbody d. set (wide := Rabs (bound d) + 1).
  assert (Wide : 0 < wide /\ bound d < wide) by (unfold wide; split_Rabs; lra). clearbody wide.
  set (side := fun x c => if (c =? cl (pin (pc c)))%string then f (pin (pc c)) else x).
  destruct (in_a_box r (side (- wide)) (side wide)) as [t Box];
    [intro c; unfold side; destruct (_ =? _)%string; lra|].
  assert (Fixed : forall v, In v V -> t (cl (pin (pc v))) = f (pin (pc v))).
  { intros v [_ Same]%Pins. destruct (Box (cl (pin (pc v)))) as [B _]. unfold side in B.
    rewrite (group_in_piece N Laid), Same, String.eqb_refl in B. lra. }
  assert (Free : forall v, In v V -> - d <= t (cl v) <= d /\ cl v = cl (pin (pc v)) \/
    (- wide < t (cl v) -> surplus r t (cl v) <= 0) /\ (t (cl v) < wide -> 0 <= surplus r t (cl v))).
  { intros v K. destruct (Box (cl v)) as [_ B]. unfold side in B.
    rewrite (group_in_piece N Laid) in B.
    destruct (String.eqb_spec (cl v) (cl (pin (pc v)))) as [->|]; [left | now right].
    rewrite Fixed by easy. split; [now apply Values, Pins | easy]. }
  assert (Inside : forall v, In v V -> - wide < t (cl v) < wide).
  { intros v K. destruct (Pins v K) as [W Same]. pose proof (Values _ W). pose proof (Fixed v K).
    specialize (Near _ v W K Same d).
    enough (t (cl v) - 0 <= bound d /\ - t (cl v) - 0 <= bound d) by lra.
    split; [apply (Near r t) | apply (Near (fun a => - r a) (fun c => - t c))]; try lra;
      (repeat split; [easy | intros a ?%Flows; split_Rabs; lra|]);
      intros u [[]|[]]%Free ?; rewrite ?surplus_opp; lra. }
  assert (Balanced : forall v, In v V -> cl v <> cl (pin (pc v)) -> surplus r t (cl v) = 0).
  { intros v K ?. specialize (Inside v K). destruct (Free v K) as [[]|[]]; [easy | lra]. }
  exists t. split; [|easy]. intro c.
  destruct (in_dec string_dec c (map cl V)) as [(v & <- & K)%in_map_iff|];
    [|now apply surplus_elsewhere].
  destruct (string_dec (cl v) (cl (pin (pc v)))); [|auto].
  apply last_cluster; [easy|]. intros u U Same ?. apply Balanced; congruence.
Qed.

(** A solution that is nowhere below the floors [f], and is on one of them in each part. *)
Definition rests r f t : Prop := solves r t /\ forall v, In v V ->
  f v <= t (cl v) /\ exists w, In w V /\ pc w = pc v /\ t (cl w) <= f w.

Lemma rests_le r f t t' v : rests r f t -> solves r t' -> In v V ->
  (forall w, In w V -> pc w = pc v -> f w <= t' (cl w)) -> t (cl v) <= t' (cl v).
Proof.
  intros [Solves Rests] Solves' K Above. destruct (Rests v K) as (_ & w & W & Same & ?).
  specialize (Above w W Same). apply (compare r t' t w); easy || lra.
Qed.

(** While some node is below its floor, pin that one instead. *)
Lemma can_rest r f : exists t, rests r f t.
Proof.
  enough (H : forall l, incl l V -> exists pin t, pins pin /\ solves r t /\
    (forall v, In v V -> t (cl (pin (pc v))) = f (pin (pc v))) /\ forall v, In v l ->
      f v <= t (cl v)).
  { destruct (H V (incl_refl _)) as (pin & t & Pins & Solves & Fixed & Above). exists t.
    split; [easy|]. intros v K. split; [auto|]. exists (pin (pc v)). rewrite Fixed by easy.
    destruct (Pins v K). repeat split; easy || lra. }
  induction l as [|u l IH].
  - destruct (finite_choice ""%string (fun p w => In w V /\ pc w = p) (map pc V)) as [pin Pin];
      [intros p (v & <- & K)%in_map_iff; eauto|].
    assert (Pins : pins pin) by (intros v K; now apply Pin, in_map).
    destruct (pinned r f pin Pins) as (t & ? & ?). now exists pin, t.
  - intros [U L]%incl_cons_inv. destruct (IH L) as (pin & t & Pins & Solves & Fixed & Above).
    destruct (Rle_dec (f u) (t (cl u))).
    { exists pin, t. repeat (split; [easy|]). intros v [<-|]; auto. }
    set (pin' := fun p => if (p =? pc u)%string then u else pin p).
    assert (Pins' : pins pin')
      by (intros v K; unfold pin'; destruct (String.eqb_spec (pc v) (pc u)); auto).
    destruct (pinned r f pin' Pins') as (t' & Solves' & Fixed'). exists pin', t'.
    repeat (split; [easy|]). intros v [<-|K].
    + specialize (Fixed' u U). unfold pin' in Fixed'. rewrite String.eqb_refl in Fixed'. lra.
    + apply Rle_trans with (t (cl v)); [auto|]. apply L in K. destruct (Pins' v K).
      apply (compare r t' t (pin' (pc v))); try easy. rewrite Fixed' by easy. unfold pin'.
      destruct (pc v =? pc u)%string; [|rewrite Fixed by easy]; lra.
Qed.

Theorem settles : exists settle, forall r f, rests r f (settle r f).
Proof.
  destruct (unique_real (fun '(r, f, c) y => exists t, rests r f t /\
                           y = if member c (map cl V) then t c else 0)) as [g G].
  - intros [[r f] c]. destruct (can_rest r f). eauto.
  - intros [[r f] c] y z (t & T & ->) (t' & [Solves T'] & ->).
    destruct (member_spec c (map cl V)) as [(v & <- & K)%in_map_iff|]; [|lra].
    apply (rests_le r f); try easy. intros. now apply T'.
  - exists (fun r f c => g (r, f, c)). intros r f. destruct (can_rest r f) as [t T].
    assert (Same : forall v, In v V -> g (r, f, cl v) = t (cl v)).
    { intros v K%(in_map cl). apply G. exists t. now destruct (member_spec (cl v) (map cl V)). }
    destruct T as [Solves Rests]. split.
    + intro c. rewrite <- (Solves c). apply sum_ext. intros a (? & ? & _)%(pipe_facts N Laid).
      unfold carried, push. now rewrite !Same.
    + intros v K. destruct (Rests v K) as (? & w & ? & ? & ?). split; [|exists w]; now rewrite Same.
Qed.

Theorem rests_continuous (r : R -> arc -> R) (f t : R -> id -> R) :
  (forall a, continuity (fun x => r x a)) -> (forall v, continuity (fun x => f x v)) ->
  (forall x, rests (r x) (f x) (t x)) -> forall v, In v V -> continuity (fun x => t x (cl v)).
Proof.
  intros Flows Floors Rests v K x. destruct (Rests x) as [Solves Here].
  destruct (near _ _ Solves) as (up & [Up Up0] & Above).
  destruct (near (fun a => - r x a) (fun c => - t x c)) as (down & [Down Down0] & Below);
    [intro c; rewrite surplus_opp, Solves; ring|].
  set (d := fun y => sum (fun a => Rabs (r y a - r x a)) (pipes N) + sum (fun v =>
    Rabs (f y v - f x v)) V).
  assert (D : continuity d) by (unfold d; continuous).
  apply (squeezed _ (fun y => Rmax (up (d y)) (down (d y)))).
  - apply continuous_max; now apply (continuity_comp d).
  - replace (d x) with 0; [extremes; lra|]. unfold d.
    rewrite !sum_zero; intros; try split_Rabs; lra.
  - intro y. destruct (Rests y) as [Solves' There].
    pose proof (total_nonneg (fun a => r y a - r x a) (pipes N)) as Sum.
    pose proof (total_nonneg (fun v => f y v - f x v) V) as Sum'. cbv beta in Sum, Sum'.
    assert (0 <= d y) by (unfold d; lra).
    assert (Close : forall a, In a (pipes N) -> Rabs (r y a - r x a) <= d y)
      by (intros a ?%(term_le_total (fun a => r y a - r x a)); unfold d; lra).
    assert (Close' : forall v, In v V -> Rabs (f y v - f x v) <= d y)
      by (intros u ?%(term_le_total (fun v => f y v - f x v)); unfold d; lra).
    clear Sum Sum'.
    enough (t y (cl v) - t x (cl v) <= up (d y) /\ - t y (cl v) - - t x (cl v) <= down (d y))
      by (extremes; split_Rabs; lra).
    split; [destruct (There v K) as (_ & w & W & Same & ?); apply (Above w v W K Same _ (r y)) |
            destruct (Here v K) as (_ & w & W & Same & ?);
            apply (Below w v W K Same _ (fun a => - r y a) (fun c => - t y c))].
    1, 3: repeat split; [easy | intros a ?%Close; split_Rabs; lra|];
      intros; rewrite ?surplus_opp, Solves'; lra.
    all: destruct (Here w W) as [? _], (There w W) as [? _]; specialize (Close' w W); split_Rabs;
      lra.
Qed.

End Settle.
