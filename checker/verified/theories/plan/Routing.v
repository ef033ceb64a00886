(** The joined arcs can carry whatever the driven arcs leave over within a cluster (SPEC §3.2). *)

Require Export Graph.
Local Open Scope R_scope.

Definition touches (cluster : id -> id) (c : id) (a : arc) : bool :=
  ((cluster (from a) =? c) || (cluster (to a) =? c))%string.

Lemma outflow_plus l f g n : outflow l (fun a => f a + g a) n = outflow l f n + outflow l g n.
Proof. unfold outflow. rewrite <- sum_add. apply sum_ext. intros. ring. Qed.

Lemma outflow_scale l c f n : outflow l (fun a => c * f a) n = c * outflow l f n.
Proof. unfold outflow. rewrite <- sum_scale. apply sum_ext. intros. ring. Qed.

Lemma outflow_zero l n : outflow l (fun _ => 0) n = 0.
Proof. apply sum_zero. intros. ring. Qed.

Lemma reaches_trans ways u v w : reaches ways u v -> reaches ways v w -> reaches ways u w.
Proof. induction 2; [easy | now constructor]. Qed.

Lemma reaches_back l u v : reaches (both_ways l) u v -> reaches (both_ways l) v u.
Proof.
  induction 1 as [|[a forward] _ IH D%in_both_ways]; [constructor|].
  refine (reaches_trans _ _ _ _ _ IH).
  destruct forward;
    [apply (reaches_further _ _ (a, false)) | apply (reaches_further _ _ (a, true))];
    constructor || now apply in_both_ways.
Qed.

Section Routing.
Variables (every : list arc) (is_joined : arc -> bool) (cluster : id -> id).
Let ways := both_ways (filter is_joined every).
Hypothesis Distinct : NoDup (map arc_id every).
Hypothesis Connected : forall n, reaches ways (cluster n) n.
Hypothesis Within : forall a, In a every -> is_joined a = true -> cluster (from a) = cluster (to a).

Definition unit_flow (d : direction) (a : arc) : R :=
  bit (arc_id a =? arc_id (fst d))%string * sign (snd d).

(** A path from [u] that visits no node twice, with its last node, its nodes, and a flow of 1. *)
Inductive path (u : id) : id -> list id -> (arc -> R) -> Prop :=
| path_start : path u u [u] (fun _ => 0)
| path_step d seen f : path u (source d) seen f -> In d ways -> ~ In (target d) seen ->
    path u (target d) (target d :: seen) (fun a => f a + unit_flow d a).

Lemma has_path u v : reaches ways u v -> exists seen f, path u v seen f.
Proof.
  induction 1 as [|d _ (seen & f & P) D]; [eauto using path_start|].
  destruct (in_dec string_dec (target d) seen) as [Again|]; [|eauto using path_step].
  revert Again. generalize (target d). induction P; intros w [<-|W]; eauto using path. destruct W.
Qed.

Lemma path_flow u v seen f : path u v seen f ->
  In v seen /\ cluster v = cluster u /\
  (forall n, outflow every f n = bit (u =? n)%string - bit (v =? n)%string) /\
  forall a, In a every -> f a = 0 \/
    Rabs (f a) <= 1 /\ is_joined a = true /\ cluster (from a) = cluster u /\ In (from a) seen /\
    In (to a) seen.
Proof.
  induction 1 as [|[e forward] seen f _ (Last & Cluster & Outflow & Size)
                   [E Joined]%in_both_ways%filter_In New].
  { repeat split; auto with datatypes. intro. rewrite outflow_zero. ring. }
  cbn [fst] in *. pose proof (Within e E Joined) as Same. unfold source, target, unit_flow in *.
  cbn [fst snd] in *. split; [now left|]. split; [destruct forward; congruence|]. split.
  - intro n. rewrite outflow_plus, Outflow. unfold outflow.
    rewrite (sum_single arc_id _ _ e Distinct E).
    + rewrite String.eqb_refl. destruct forward; cbn [bit sign]; ring.
    + intros a _ ->%String.eqb_neq. cbn [bit]. ring.
  - intros a A.
    destruct (String.eqb_spec (arc_id a) (arc_id e)) as [->%(same_key _ _ _ _ Distinct A E)|];
      cbn [bit].
    + destruct (Size e E) as [->|]; [right | destruct forward; tauto].
      destruct forward; cbn [sign In]; repeat split; auto; try congruence; split_Rabs; lra.
    + rewrite Rmult_0_l, Rplus_0_r. specialize (Size a A). cbn [In]. tauto.
Qed.

Lemma send u v : reaches ways u v -> cluster v = cluster u /\ exists f,
  (forall n, outflow every f n = bit (u =? n)%string - bit (v =? n)%string) /\
  forall a, In a every -> Rabs (f a) <= bit (is_joined a && (cluster u =? cluster (from a))%string).
Proof.
  intros (seen & f & (_ & Cluster & Outflow & Size)%path_flow)%has_path. split; [easy|]. exists f.
  split; [easy|]. intros a [->|(? & -> & -> & _)]%Size; [|now rewrite String.eqb_refl].
  rewrite Rabs_R0. destruct (_ && _); cbn; lra.
Qed.

(** The flow of one driven arc is taken from, and brought to, the nodes that name its clusters. *)
Lemma route_one e : exists f,
  (forall n, outflow every f n + (bit (from e =? n)%string - bit (to e =? n)%string)
             = bit (cluster (from e) =? n)%string - bit (cluster (to e) =? n)%string) /\
  forall a, In a every ->
  Rabs (f a) <= bit (is_joined a) * bit (touches cluster (cluster (from a)) e).
Proof.
  unfold touches. pose proof (reaches_back _ _ _ (Connected (to e))) as Back.
  destruct (string_dec (cluster (from e)) (cluster (to e))) as [Same|Differ].
  - rewrite <- Same in Back.
    destruct (send _ _ (reaches_trans _ _ _ _ Back (Connected _))) as (_ & f & Outflow & Size).
    exists f. rewrite Same. split; [intro; rewrite Outflow; ring|].
    intros a A%Size. destruct is_joined, (_ =? _)%string; cbn in *; lra.
  - destruct (send _ _ (Connected (from e))) as (Own & f & Outflow & Size),
      (send _ _ Back) as (_ & g & Outflow' & Size').
    exists (fun a => f a + g a). split; [intro; rewrite outflow_plus, Outflow, Outflow'; ring|].
    intros a A. specialize (Size a A). specialize (Size' a A). rewrite <- Own in Size.
    pose proof (Rabs_triang (f a) (g a)).
    destruct is_joined, (String.eqb_spec (cluster (from e)) (cluster (from a))),
      (String.eqb_spec (cluster (to e)) (cluster (from a))); try congruence; cbn in *; lra.
Qed.

Theorem route driven (delta : arc -> R) : exists f,
  (forall n, outflow every f n + outflow driven delta n = group_outflow cluster driven delta n) /\
  forall a, In a every ->
    Rabs (f a) <= bit (is_joined a) *
                  sum (fun e => bit (touches cluster (cluster (from a)) e) * Rabs (delta e)) driven.
Proof.
  induction driven as [|e driven (f & Outflow & Size)].
  { exists (fun _ => 0). split; intros; rewrite ?outflow_zero, ?Rabs_R0; cbn; lra. }
  destruct (route_one e) as (g & Outflow' & Size'). exists (fun a => delta e * g a + f a). split.
  - intro n. rewrite outflow_plus, outflow_scale. specialize (Outflow n). specialize (Outflow' n).
    unfold group_outflow, outflow in *. cbn [sum]. rewrite <- Outflow, <- Outflow'. ring.
  - intros a A. eapply Rle_trans; [apply Rabs_triang|]. rewrite Rabs_mult. cbn [sum].
    specialize (Size a A). specialize (Size' a A). pose proof (Rabs_pos (delta e)). nra.
Qed.

End Routing.
