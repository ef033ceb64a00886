(** Directions, a search along them, and conservation summed over a set of nodes. *)

Require Export Network.
Local Open Scope R_scope.

(** An arc travelled forward ([true]) or backward (SPEC §4.1). *)
Definition direction := (arc * bool)%type.
Definition source (d : direction) : id := if snd d then from (fst d) else to (fst d).
Definition target (d : direction) : id := if snd d then to (fst d) else from (fst d).
Definition directed (forward : bool) (v : Q) : Q := if forward then v else (- v)%Q.
Definition oriented (forward : bool) (ends : Q * Q) : Q * Q :=
  if forward then ends else (- snd ends, - fst ends)%Q.
Definition both_ways (l : list arc) : list direction :=
  flat_map (fun a => [(a, true); (a, false)]) l.

Section Search.
Context {Label : Type} (pass_on : direction -> Label -> Label).

Fixpoint explore (leaving : table (list direction)) (fuel : nat) (todo : list (id * Label))
    (seen : table Label) (order : list (id * Label)) : table Label * list (id * Label) :=
  match fuel, todo with
  | S fuel, (n, label) :: later =>
      if has n seen then explore leaving fuel later seen order
      else let next := map (fun d => (target d, pass_on d label)) (under n leaving) in
           explore leaving fuel (next ++ later) (put n label seen) ((n, label) :: order)
  | _, _ => (seen, order)
  end.

Definition by_source (ways : list direction) := groups (map (fun d => (source d, d)) ways).

(** Depth first, from each start that is not reached yet. Returns the label of each node that is
    reached, and those nodes with the latest first. *)
Definition search (ways : list direction) (starts : list (id * Label)) :=
  explore (by_source ways) (length starts + length ways) starts empty [].

(** That the search reaches all it can is not proved. Where a rule needs that, it tests it. *)
Lemma search_ok (P : id -> Label -> Prop) ways starts :
  (forall e, In e starts -> P (fst e) (snd e)) ->
  (forall d label, In d ways -> P (source d) label -> P (target d) (pass_on d label)) ->
  all P (fst (search ways starts)).
Proof.
  intros Starts Step. unfold search. generalize (all_empty P), (@nil (id * Label)).
  generalize (@empty Label), (length starts + length ways)%nat. intros seen fuel.
  revert starts Starts seen. induction fuel as [|fuel IH]; [easy|].
  intros [|[n label] later] Todo seen Seen order; [easy|]. cbn [explore].
  pose proof (Todo _ (in_eq _ _)) as Here.
  destruct (has n seen); apply IH; auto using all_put with datatypes.
  intros e [(d & <- & D)%in_map_iff|]%in_app_or; [|auto with datatypes].
  unfold by_source in D. rewrite under_groups in D.
  apply in_map_iff in D as (? & <- & [(d & <- & D)%in_map_iff E%String.eqb_eq]%filter_In).
  cbn [fst snd] in *. subst n. auto.
Qed.

End Search.

Inductive reaches (ways : list direction) (u : id) : id -> Prop :=
| reaches_itself : reaches ways u u
| reaches_further d : reaches ways u (source d) -> In d ways -> reaches ways u (target d).

Lemma in_both_ways d l : In d (both_ways l) <-> In (fst d) l.
Proof.
  unfold both_ways. rewrite in_flat_map. split; [now intros (a & ? & [<-|[<-|[]]])|].
  destruct d as [a []]; exists a; cbn; auto.
Qed.

Definition sign (forward : bool) : R := if forward then 1 else -1.

Lemma directed_real forward v : Q2R (directed forward v) = sign forward * v.
Proof. destruct forward; cbn; real; ring. Qed.

Lemma oriented_ok forward ends v :
  within ends v -> within (oriented forward ends) (sign forward * v).
Proof. unfold within. destruct forward; cbn; real; lra. Qed.

(** What leaves the nodes that have the label [c], less what enters them. *)
Definition group_outflow (label : id -> id) (l : list arc) (q : arc -> R) (c : id) : R :=
  sum (fun a => q a * (bit (label (from a) =? c)%string - bit (label (to a) =? c)%string)) l.

(** Weigh the outflow of each group, and add up: what is left is each arc's flow times the
    difference of the weights at its ends. *)
Lemma weighted_outflows label l q (w : id -> R) :
  (forall a n, In a l -> n = from a \/ n = to a ->
   w (label n) * group_outflow label l q (label n) = 0) ->
  sum (fun a => q a * (w (label (from a)) - w (label (to a)))) l = 0.
Proof.
  intro Zero. set (ends := flat_map (fun a => [label (from a); label (to a)]) l).
  set (labels := nodup string_dec ends).
  assert (Pick : forall c, In c ends -> sum (fun c' => bit (c =? c')%string * w c') labels = w c).
  { intros c C. rewrite (sum_single (fun c => c) _ _ c).
    - rewrite String.eqb_refl. cbn. ring.
    - rewrite map_id. apply NoDup_nodup.
    - now apply nodup_In.
    - intros c' _ N. destruct (String.eqb_spec c c'); [congruence | cbn; ring]. }
  transitivity (sum (fun c => w c * group_outflow label l q c) labels).
  - assert (Ends : forall a, In a l -> In (label (from a)) ends /\ In (label (to a)) ends).
    { intros a A. split; apply in_flat_map; exists a; cbn; auto. }
    clear Zero. clearbody labels ends. unfold group_outflow. induction l as [|a l IH]; cbn [sum].
    + symmetry. apply sum_zero. intros. ring.
    + destruct (Ends a (in_eq _ _)) as [From To].
      rewrite IH, <- (Pick _ From), <- (Pick _ To), <- sum_minus, <- sum_scale, <- sum_add
        by auto with datatypes.
      apply sum_ext. intros. ring.
  - apply sum_zero. intros c (a & A & [<-|[<-|[]]])%nodup_In%in_flat_map; eauto.
Qed.

(** A circulation has no outflow at the ends of its arcs, so none from any set of nodes. *)
Definition circulation (l : list arc) (q : arc -> R) :=
  forall a n, In a l -> n = from a \/ n = to a -> outflow l q n = 0.

Lemma circulation_cut l q (among : id -> bool) :
  circulation l q -> sum (fun a => q a * (bit (among (from a)) - bit (among (to a)))) l = 0.
Proof.
  intro C. apply (weighted_outflows (fun n => n) l q (fun n => bit (among n))).
  intros a n A N. apply Rmult_eq_0_compat_l, (C a n A N).
Qed.
