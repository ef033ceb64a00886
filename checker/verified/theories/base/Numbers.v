(** Exact arithmetic, and what each operation means in the real numbers.

    Fractions are not kept reduced, since a greatest common divisor costs more than all the rest.
    Nearly all numbers of a tree have one denominator, its unit, so that case comes first. *)

From Coq Require Export Lra Lia.
From Coq Require Import Qround Qabs.
Require Export Statement Result.
Local Open Scope Z_scope.

(** The program stops here, with no verdict, if a number has too many bits (SPEC §8). *)
Definition limited (x : Q) : Q := x.

(** For the places where a number is multiplied again and again. *)
Definition reduced (a : Q) : Q :=
  let g := Z.gcd (Qnum a) (QDen a) in limited (Qnum a / g # Z.to_pos (QDen a / g)).

(** A sum with so large a denominator is reduced, so that the limit is on its lowest terms. *)
Definition large : Z := 2 ^ 1024.

Definition plus (a b : Q) : Q :=
  if QDen a =? QDen b then Qnum a + Qnum b # Qden a
  else if Qnum a =? 0 then b
  else if Qnum b =? 0 then a
  else let g := Z.gcd (QDen a) (QDen b) in
       let (d, e) := (QDen a / g, QDen b / g) in
       let s := Qnum a * e + Qnum b * d # Z.to_pos (QDen a * e) in
       if QDen s <? large then limited s else reduced s.

Definition negative (a : Q) : Q := Qopp a.
Definition minus (a b : Q) : Q := plus a (negative b).
Definition times (a b : Q) : Q := Qmult a b.
Definition over (a b : Q) : Q := Qdiv a b.
Definition magnitude (a : Q) : Q := Qabs a.

Definition at_most_b (a b : Q) : bool :=
  if (QDen a =? QDen b) || (Qnum a =? 0) || (Qnum b =? 0) then Qnum a <=? Qnum b
  else Qnum a * QDen b <=? Qnum b * QDen a.
Definition less_b (a b : Q) : bool := negb (at_most_b b a).
Definition equal_b (a b : Q) : bool := at_most_b a b && at_most_b b a.
Definition smaller (a b : Q) : Q := if at_most_b a b then a else b.
Definition larger (a b : Q) : Q := if at_most_b a b then b else a.

(** The same number, with the denominator [U] if it can have it. *)
Definition regrid (U : positive) (a : Q) : Q :=
  let n := Qnum a * Zpos U / QDen a in
  if n * QDen a =? Qnum a * Zpos U then limited (n # U) else reduced a.

Definition whole (n : Z) : Q := n # 1.
Definition of_bit (b : bool) : Q := if b then 1%Q else 0%Q.
Definition floor_of (a : Q) : Z := Qfloor a.
Definition ceiling (a : Q) : Z := Qceiling a.

(** Rounding to a multiple of 1/U. *)
Definition round_up (U : positive) (a : Q) : Q := ceiling (times a (whole (Zpos U))) # U.
Definition round_down (U : positive) (a : Q) : Q := negative (round_up U (negative a)).

Definition total (l : list Q) : Q := fold_left plus l 0%Q.

Local Open Scope R_scope.

Lemma fraction_real n d : Q2R (n # d) = IZR n / IZR (Zpos d).
Proof. reflexivity. Qed.

Lemma integer_real n : Q2R (n # 1) = IZR n.
Proof. rewrite fraction_real. field. Qed.

Lemma whole_real n : Q2R (whole n) = IZR n.
Proof. apply integer_real. Qed.

Lemma positive_real d : 0 < IZR (Zpos d).
Proof. now apply IZR_lt. Qed.

Lemma reduced_real a : Q2R (reduced a) = a.
Proof.
  apply Qeq_eqR. destruct a as [n d]. unfold reduced, limited, Qeq. cbn [Qnum Qden].
  destruct (Z.gcd_divide_l n (Zpos d)) as [n' N], (Z.gcd_divide_r n (Zpos d)) as [d' D].
  pose proof (Z.gcd_nonneg n (Zpos d)). set (g := Z.gcd _ _) in *. clearbody g.
  assert (g <> 0)%Z by (intros ->; lia). assert (0 < d')%Z by nia.
  rewrite N, D, !Z.div_mul, Z2Pos.id by nia. ring.
Qed.

Lemma plus_real a b : Q2R (plus a b) = a + b.
Proof.
  assert (Same : forall (c : bool) s, ((if c then limited s else reduced s) == s)%Q)
    by (intros [] s; [reflexivity | apply eqR_Qeq, reduced_real]).
  rewrite <- Q2R_plus. apply Qeq_eqR. destruct a as [n d], b as [m e].
  unfold plus, Qplus. cbn [Qnum Qden].
  destruct (Z.eqb_spec (Zpos d) (Zpos e)) as [[= ->]|_]; [unfold Qeq; cbn [Qnum Qden]; lia|].
  destruct (Z.eqb_spec n 0) as [->|_]; [unfold Qeq; cbn [Qnum Qden]; lia|].
  destruct (Z.eqb_spec m 0) as [->|_]; [unfold Qeq; cbn [Qnum Qden]; lia|].
  rewrite Same. unfold Qeq. cbn [Qnum Qden]. rewrite Pos2Z.inj_mul.
  destruct (Z.gcd_divide_l (Zpos d) (Zpos e)) as [d' D],
    (Z.gcd_divide_r (Zpos d) (Zpos e)) as [e' E].
  pose proof (Z.gcd_nonneg (Zpos d) (Zpos e)). set (g := Z.gcd _ _) in *. clearbody g.
  assert (g <> 0)%Z by (intros ->; lia). assert (0 < d' /\ 0 < e')%Z by (split; nia).
  rewrite D, E, !Z.div_mul, Z2Pos.id by nia. ring.
Qed.

Lemma negative_real a : Q2R (negative a) = - a.
Proof. apply Q2R_opp. Qed.

Lemma minus_real a b : Q2R (minus a b) = a - b.
Proof. unfold minus. now rewrite plus_real, negative_real. Qed.

Lemma times_real a b : Q2R (times a b) = a * b.
Proof. apply Q2R_mult. Qed.

Lemma over_real a b : Q2R (over a b) = a / b.
Proof.
  destruct (Qeq_dec b 0) as [Z|]; [|now apply Q2R_div].
  rewrite (Qeq_eqR _ _ Z), (Qeq_eqR _ 0), integer_real; [unfold Rdiv; rewrite Rinv_0; ring|].
  unfold over. rewrite Z. apply Qmult_0_r.
Qed.

Lemma magnitude_real a : Q2R (magnitude a) = Rabs a.
Proof.
  unfold magnitude. apply Qabs_case; intros H%Qle_Rle; rewrite integer_real in H;
    rewrite ?Q2R_opp; split_Rabs; lra.
Qed.

Lemma at_most_spec (a b : Q) : reflect (a <= b) (at_most_b a b).
Proof.
  apply iff_reflect. transitivity (a <= b)%Q; [split; [apply Rle_Qle | apply Qle_Rle]|].
  unfold at_most_b, Qle. destruct (_ || _) eqn:E; rewrite Z.leb_le; [|easy].
  rewrite !orb_true_iff, !Z.eqb_eq in E. nia.
Qed.

Lemma at_most_true a b : at_most_b a b = true -> a <= b.
Proof. now destruct (at_most_spec a b). Qed.

Lemma at_most_false a b : at_most_b a b = false -> b < a.
Proof. destruct (at_most_spec a b); [easy | lra]. Qed.

Lemma less_true a b : less_b a b = true -> a < b.
Proof. intros H%negb_true_iff. now apply at_most_false. Qed.

Lemma less_false a b : less_b a b = false -> b <= a.
Proof. intros H%negb_false_iff. now apply at_most_true. Qed.

Lemma equal_true a b : equal_b a b = true -> a = b :> R.
Proof. intros [?%at_most_true ?%at_most_true]%andb_prop. lra. Qed.

Lemma equal_false a b : equal_b a b = false -> a <> b :> R.
Proof. intros [?%at_most_false | ?%at_most_false]%andb_false_iff; lra. Qed.

Lemma smaller_real a b : Q2R (smaller a b) = Rmin a b.
Proof. unfold smaller, Rmin. now destruct (at_most_spec a b), Rle_dec. Qed.

Lemma larger_real a b : Q2R (larger a b) = Rmax a b.
Proof. unfold larger, Rmax. now destruct (at_most_spec a b), Rle_dec. Qed.

Lemma regrid_real U a : Q2R (regrid U a) = a.
Proof.
  unfold regrid. destruct (_ =? _)%Z eqn:E; [|apply reduced_real]. now apply Qeq_eqR, Z.eqb_eq.
Qed.

Lemma of_bit_real b : Q2R (of_bit b) = bit b.
Proof. destruct b; apply integer_real. Qed.

Lemma floor_of_ok (a : Q) : IZR (floor_of a) <= a < IZR (floor_of a) + 1.
Proof.
  rewrite <- plus_IZR, <- !integer_real.
  split; [apply Qle_Rle, Qfloor_le | apply Qlt_Rlt, Qlt_floor].
Qed.

Lemma ceiling_ok (a : Q) : IZR (ceiling a) - 1 < a <= IZR (ceiling a).
Proof.
  rewrite <- minus_IZR, <- !integer_real.
  split; [apply Qlt_Rlt, Qceiling_lt | apply Qle_Rle, Qle_ceiling].
Qed.

Lemma le_div a b c : 0 < c -> (a <= b / c <-> a * c <= b).
Proof. intro. replace b with (b / c * c) at 2 by (field; lra). split; nra. Qed.

Lemma div_le a b c : 0 < c -> (b / c <= a <-> b <= a * c).
Proof. intro. replace b with (b / c * c) at 2 by (field; lra). split; nra. Qed.

Lemma round_up_ok U (a : Q) : a <= round_up U a.
Proof.
  unfold round_up. rewrite fraction_real. apply le_div; [apply positive_real|].
  rewrite <- whole_real, <- times_real. apply ceiling_ok.
Qed.

Lemma round_down_ok U (a : Q) : round_down U a <= a.
Proof.
  pose proof (round_up_ok U (negative a)) as H. unfold round_down. rewrite negative_real in *. lra.
Qed.

Lemma total_real l : Q2R (total l) = sum Q2R l.
Proof.
  enough (H : forall s, Q2R (fold_left plus l s) = s + sum Q2R l).
  { unfold total. rewrite H, integer_real. ring. }
  induction l as [|a l IH]; intro s; cbn [fold_left sum]; rewrite ?IH, ?plus_real; ring.
Qed.

Global Opaque plus negative minus times over magnitude at_most_b less_b equal_b smaller larger
  reduced regrid whole of_bit floor_of ceiling round_up round_down total.

(** From here on, the signs of arithmetic on [Q] mean these operations. *)
#[export] Set Warnings "-notation-overridden".
Infix "+" := plus : Q_scope.
Infix "-" := minus : Q_scope.
Infix "*" := times : Q_scope.
Infix "/" := over : Q_scope.
Notation "- a" := (negative a) : Q_scope.
Infix "<=?" := at_most_b (at level 70) : Q_scope.
Infix "<?" := less_b (at level 70) : Q_scope.
Infix "=?" := equal_b (at level 70) : Q_scope.

Ltac meaning_of e :=
  lazymatch e with
  | plus ?a ?b => constr:(plus_real a b)
  | minus ?a ?b => constr:(minus_real a b)
  | times ?a ?b => constr:(times_real a b)
  | over ?a ?b => constr:(over_real a b)
  | negative ?a => constr:(negative_real a)
  | magnitude ?a => constr:(magnitude_real a)
  | smaller ?a ?b => constr:(smaller_real a b)
  | larger ?a ?b => constr:(larger_real a b)
  | reduced ?a => constr:(reduced_real a)
  | regrid ?U ?a => constr:(regrid_real U a)
  | whole ?n => constr:(whole_real n)
  | of_bit ?b => constr:(of_bit_real b)
  | total ?l => constr:(total_real l)
  | Qmake ?n 1 => constr:(integer_real n)
  end.

(** Restates what the checker has computed and compared as facts about real numbers. *)
Ltac real :=
  repeat match goal with
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : _ || _ = false |- _ => apply orb_false_elim in H; destruct H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : at_most_b _ _ = true |- _ => apply at_most_true in H
  | H : at_most_b _ _ = false |- _ => apply at_most_false in H
  | H : less_b _ _ = true |- _ => apply less_true in H
  | H : less_b _ _ = false |- _ => apply less_false in H
  | H : equal_b _ _ = true |- _ => apply equal_true in H
  | H : equal_b _ _ = false |- _ => apply equal_false in H
  end;
  repeat match goal with
  | |- context [Q2R ?e] => let L := meaning_of e in rewrite L
  | H : context [Q2R ?e] |- _ => let L := meaning_of e in rewrite L in H
  end.

(** Tells the cases of each minimum and maximum apart. *)
Ltac extremes := unfold Rmin, Rmax in *; repeat destruct Rle_dec.
