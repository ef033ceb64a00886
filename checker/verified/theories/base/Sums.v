(** Finite sums of real numbers. *)

Require Export Numbers Table.
Local Open Scope R_scope.

Section Sums.
Context {A : Type}.
Implicit Types (f g : A -> R) (l : list A).

Lemma sum_le f g l : (forall a, In a l -> f a <= g a) -> sum f l <= sum g l.
Proof. induction l; cbn; intro; [lra | apply Rplus_le_compat; auto]. Qed.

Lemma sum_ext f g l : (forall a, In a l -> f a = g a) -> sum f l = sum g l.
Proof. induction l; cbn; intro; [easy | f_equal; auto]. Qed.

Lemma sum_zero f l : (forall a, In a l -> f a = 0) -> sum f l = 0.
Proof. induction l; cbn; intro H; [easy|]. rewrite H, IHl by auto. ring. Qed.

Lemma sum_nonneg f l : (forall a, In a l -> 0 <= f a) -> 0 <= sum f l.
Proof. intro. rewrite <- (sum_zero (fun _ => 0) l) by easy. now apply sum_le. Qed.

Lemma sum_add f g l : sum (fun a => f a + g a) l = sum f l + sum g l.
Proof. induction l; cbn; lra. Qed.

Lemma sum_minus f g l : sum (fun a => f a - g a) l = sum f l - sum g l.
Proof. induction l; cbn; lra. Qed.

Lemma sum_scale c f l : sum (fun a => c * f a) l = c * sum f l.
Proof. induction l; cbn; lra. Qed.

Lemma sum_app f l l' : sum f (l ++ l') = sum f l + sum f l'.
Proof. induction l; cbn; lra. Qed.

Lemma sum_filter f keep l : sum f (filter keep l) = sum (fun a => bit (keep a) * f a) l.
Proof. induction l; cbn; [easy|]. destruct keep; cbn; lra. Qed.

Lemma sum_term_le f l a : (forall b, In b l -> 0 <= f b) -> In a l -> f a <= sum f l.
Proof.
  intros P (u & v & ->)%in_split. rewrite sum_app. cbn.
  assert (0 <= sum f u /\ 0 <= sum f v) by (split; apply sum_nonneg; auto with datatypes). lra.
Qed.

(** A sum in which only the term with one key counts. *)
Lemma sum_single (key : A -> string) f l a : NoDup (map key l) -> In a l ->
  (forall b, In b l -> key b <> key a -> f b = 0) -> sum f l = f a.
Proof.
  intros N (u & v & ->)%in_split Z. rewrite map_app in N. apply NoDup_remove_2 in N.
  rewrite <- map_app in N. enough (H : sum f (u ++ v) = 0) by (rewrite sum_app in *; cbn; lra).
  apply sum_zero. intros b B. apply Z; [rewrite in_app_iff in *; cbn; tauto|].
  intros E. apply N. rewrite <- E. now apply in_map.
Qed.

End Sums.

Lemma sum_map {A B} (f : B -> R) (g : A -> B) l : sum f (map g l) = sum (fun a => f (g a)) l.
Proof. induction l; cbn; congruence. Qed.

Lemma sum_flat_map {A B} (f : B -> R) (g : A -> list B) l :
  sum f (flat_map g l) = sum (fun a => sum f (g a)) l.
Proof. induction l; cbn; [easy|]. rewrite sum_app. congruence. Qed.

Lemma sum_Forall2 {A B} (P : A -> B -> Prop) f g l l' :
  Forall2 P l l' -> (forall a b, P a b -> f a = g b) -> sum f l = sum g l'.
Proof. induction 1; cbn; intro; [easy | f_equal; auto]. Qed.

Lemma sum_groups {A} (f : A -> R) key l :
  sum f (under key (groups l)) = sum (fun e => bit (fst e =? key)%string * f (snd e)) l.
Proof. now rewrite under_groups, sum_map, sum_filter. Qed.

(** The numbers of a list, added up by key. *)
Definition number_at (t : table Q) (key : string) : Q := or_else 0%Q (seek key t).
Definition totals (l : list (string * Q)) : table Q :=
  fold_right (fun '(key, c) t => put key (c + number_at t key)%Q t) empty l.

Lemma totals_real l key :
  number_at (totals l) key = sum (fun e : _ * Q => bit (fst e =? key)%string * snd e) l :> R.
Proof.
  induction l as [|[k c] l IH]; cbn [totals fold_right sum fst snd]; unfold number_at at 1.
  - rewrite seek_empty. apply integer_real.
  - fold (totals l). rewrite seek_put, <- IH. unfold number_at.
    destruct (String.eqb_spec k key) as [->|]; cbn [or_else bit]; real; ring.
Qed.

Lemma same_key {A} (key : A -> string) l a b :
  NoDup (map key l) -> In a l -> In b l -> key a = key b -> a = b.
Proof.
  induction l as [|c l IH]; [easy|]. cbn. intros [N ?]%NoDup_cons_iff [->|Ha] [->|Hb] E; auto;
    destruct N; [rewrite E | rewrite <- E]; now apply in_map.
Qed.
