(** Linear forms over named variables.

    A form is kept sorted by name, so that a sum is a merge. No proof needs the order: a form that
    is not sorted has the same value, and only cancels less. *)

Require Export Sums.
Local Open Scope Q_scope.

Definition terms := list (string * Q).

Definition scale (m : Q) (t : terms) : terms := map (fun '(v, c) => (v, m * c)) t.

Fixpoint merge (s : terms) : terms -> terms :=
  fix into (t : terms) : terms :=
    match s, t with
    | [], _ => t
    | _, [] => s
    | (v, c) :: s', (w, d) :: t' =>
        match String.compare v w with
        | Lt => (v, c) :: merge s' t
        | Eq => (v, c + d) :: merge s' t'
        | Gt => (w, d) :: into t'
        end
    end.

(** Sums of equal weight are merged first, as in binary counting, so n forms cost n log n. *)
Fixpoint carry (t : terms) (sums : list (option terms)) : list (option terms) :=
  match sums with
  | [] => [Some t]
  | None :: rest => Some t :: rest
  | Some s :: rest => None :: carry (merge s t) rest
  end.

Definition add_up (forms : list terms) : terms :=
  fold_right (fun s t => merge (or_else [] s) t) [] (fold_right carry [] forms).

Definition sorted (t : terms) : terms := add_up (map (fun term => [term]) t).

(** The coefficient of [v], and the other terms. *)
Fixpoint isolate (v : string) (t : terms) : Q * terms :=
  match t with
  | [] => (0, [])
  | (w, c) :: rest =>
      if (w =? v)%string then (c, rest)
      else let (d, others) := isolate v rest in (d, (w, c) :: others)
  end.

(** The largest rational of which each coefficient is a whole multiple, or 1 if all are 0. *)
Definition common_step (t : terms) : result Q :=
  let divisor g c := reduced (Z.gcd (Qnum g * QDen c) (Qnum c * QDen g) # Qden g * Qden c) in
  let g := fold_left divisor (map snd t) 0 in
  let g := if 0 <? g then g else 1 in
  (* Testing the result is shorter than proving Euclid's algorithm on fractions. *)
  require (0 <? g) && forallb (fun '(_, c) => whole (floor_of (c / g)) * g =? c) t
    else "the coefficients have no common step" ;;
  Ok g.

Local Open Scope R_scope.

Lemma eval_cons {A} (z : A -> R) v c t : eval z ((v, c) :: t) = c * z v + eval z t.
Proof. reflexivity. Qed.

Lemma eval_nil {A} (z : A -> R) : eval z [] = 0.
Proof. reflexivity. Qed.

Ltac evaluate := rewrite ?eval_cons, ?eval_nil in *; real.

Lemma eval_scale z m t : eval z (scale m t) = m * eval z t.
Proof. induction t as [|[v c] t IH]; cbn [scale map]; evaluate; [|fold (scale m t)]; lra. Qed.

Lemma eval_merge z s : forall t, eval z (merge s t) = eval z s + eval z t.
Proof.
  induction s as [|[v c] s IHs]; [intros []; cbn [merge]; evaluate; lra|].
  induction t as [|[w d] t IHt]; [cbn [merge]; evaluate; lra|].
  cbn [merge] in *. destruct (String.compare v w) eqn:C; [apply compare_eq_iff in C as ->|..];
    rewrite eval_cons, ?IHs, ?IHt; evaluate; lra.
Qed.

Lemma eval_add_up z forms : eval z (add_up forms) = sum (eval z) forms.
Proof.
  set (held := sum (fun s => eval z (or_else [] s))).
  assert (Carry : forall sums t, held (carry t sums) = eval z t + held sums).
  { unfold held. induction sums as [|[s|] sums IH]; intro t; cbn [carry sum or_else];
      rewrite ?IH, ?eval_merge; evaluate; lra. }
  transitivity (held (fold_right carry [] forms)).
  - unfold add_up. induction (fold_right carry [] forms) as [|s l IH]; [easy|].
    cbn [fold_right]. now rewrite eval_merge, IH.
  - induction forms as [|t l IH]; [easy|]. cbn [fold_right sum]. now rewrite Carry, IH.
Qed.

Lemma eval_sorted z t : eval z (sorted t) = eval z t.
Proof. unfold sorted. rewrite eval_add_up, sum_map. apply sum_ext. intros. cbn. ring. Qed.

Lemma eval_isolate z v t : eval z t = fst (isolate v t) * z v + eval z (snd (isolate v t)).
Proof.
  induction t as [|[w c] t IH]; cbn [isolate]; [cbn [fst snd]; evaluate; lra|].
  destruct (String.eqb_spec w v) as [->|]; [easy|]. destruct (isolate v t). cbn [fst snd] in *.
  evaluate. lra.
Qed.

Definition is_bit (v : R) := v = 0 \/ v = 1.

Lemma bit_is_bit b : is_bit (bit b).
Proof. destruct b; [now right | now left]. Qed.

Lemma common_step_ok t : ensures (common_step t) (fun g => 0 < g /\
  forall z, (forall term, In term t -> is_bit (z (fst term))) -> exists n, eval z t = IZR n * g).
Proof.
  unfold common_step. set (g := if (0 <? _)%Q then _ else _). clearbody g.
  given [Positive Multiples]%andb_prop. split; [now real|]. intros z Bits.
  induction t as [|[v c] t IH]; [exists 0%Z; evaluate; ring|].
  cbn [forallb] in Multiples. apply andb_prop in Multiples as [Own Others].
  destruct IH as [n N]; auto with datatypes. evaluate.
  destruct (Bits (v, c)) as [B|B]; [now left | exists n | exists (floor_of (c / g) + n)%Z];
    cbn [fst] in B; rewrite B, ?plus_IZR; lra.
Qed.

Global Opaque scale merge add_up sorted common_step.
