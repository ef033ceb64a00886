(** Bounds on named variables, for the tree and for a certificate's cases. *)

Require Export Terms.
Local Open Scope Q_scope.

(** Once two bounds have [crossed], the box is empty. *)
Record box := { bounds : table (Q * Q); crossed : bool }.

Definition max_depth : Z := 100000.

(** How many splits are in their first half, once [next] has taken the place of one open case. *)
Definition deeper {A} (depth : Z) (next : list A) : result Z :=
  let depth := (depth + Z.of_nat (length next) - 1)%Z in
  if (max_depth <? depth)%Z then refuse "the proof is more than 100000 levels deep" else Ok depth.

Definition box_of (l : list (string * (Q * Q))) : box :=
  {| bounds := table_of l; crossed := false |}.
Definition bounds_of (b : box) (v : string) : result (Q * Q) := lookup "variable" v (bounds b).

Definition with_bounds (v : string) (low high : Q) (b : box) : box :=
  {| bounds := put v (low, high) (bounds b); crossed := crossed b || (high <? low) |}.

Definition set_upper (v : string) (c : Q) (b : box) : box :=
  match seek v (bounds b) with
  | Some (low, high) => if c <? high then with_bounds v low c b else b
  | None => b
  end.

Definition set_lower (v : string) (c : Q) (b : box) : box :=
  match seek v (bounds b) with
  | Some (low, high) => if low <? c then with_bounds v c high b else b
  | None => b
  end.

Definition restrict (v : string) (low high : Q) (b : box) : box :=
  set_lower v low (set_upper v high b).

(** The least and the largest value of c·z for z between two bounds. *)
Definition least_product (c : Q) (z : Q * Q) : Q := c * (if 0 <=? c then fst z else snd z).
Definition most_product (c : Q) (z : Q * Q) : Q := c * (if 0 <=? c then snd z else fst z).

Fixpoint minimum (b : box) (t : terms) : result Q :=
  match t with
  | [] => Ok 0
  | (v, c) :: rest =>
      if c =? 0 then minimum b rest
      else let* z := bounds_of b v in let* m := minimum b rest in Ok (least_product c z + m)
  end.

Definition maximum (b : box) (t : terms) : result Q :=
  let* m := minimum b (scale (-1) t) in Ok (- m).

Local Open Scope R_scope.

Definition within (ends : Q * Q) (v : R) : Prop := fst ends <= v <= snd ends.
Definition inside (z : string -> R) (b : box) : Prop :=
  crossed b = false /\ all (fun v ends => within ends (z v)) (bounds b).

Lemma within_pair (low high : Q) v : low <= v -> v <= high -> within (low, high) v.
Proof. now split. Qed.

Lemma least_product_ok (c : Q) ends v : within ends v -> least_product c ends <= c * v.
Proof. unfold within, least_product. intro. destruct (0 <=? c)%Q eqn:?; real; nra. Qed.

Lemma most_product_ok (c : Q) ends v : within ends v -> c * v <= most_product c ends.
Proof. unfold within, most_product. intro. destruct (0 <=? c)%Q eqn:?; real; nra. Qed.

Section Inside.
Variable z : string -> R.

Lemma box_of_ok l : (forall e, In e l -> within (snd e) (z (fst e))) -> inside z (box_of l).
Proof. split; [easy | now apply all_table_of]. Qed.

Lemma bounds_of_ok b v : inside z b -> ensures (bounds_of b v) (fun ends => within ends (z v)).
Proof. intros [_ B]. apply (lookup_ok B). Qed.

Lemma with_bounds_ok v (low high : Q) b :
  inside z b -> low <= z v <= high -> inside z (with_bounds v low high b).
Proof.
  intros [C B] V. split; [|now apply all_put]. cbn. rewrite C.
  destruct (high <? low)%Q eqn:?; [real; lra | easy].
Qed.

Lemma set_upper_ok v (c : Q) b : inside z b -> z v <= c -> inside z (set_upper v c b).
Proof.
  intros B V. unfold set_upper. destruct seek as [[low high]|] eqn:G; [|easy].
  apply B in G as []. destruct (c <? high)%Q; [now apply with_bounds_ok | easy].
Qed.

Lemma set_lower_ok v (c : Q) b : inside z b -> c <= z v -> inside z (set_lower v c b).
Proof.
  intros B V. unfold set_lower. destruct seek as [[low high]|] eqn:G; [|easy].
  apply B in G as []. destruct (low <? c)%Q; [now apply with_bounds_ok | easy].
Qed.

Lemma restrict_ok v (low high : Q) b :
  inside z b -> low <= z v <= high -> inside z (restrict v low high b).
Proof. intros B []. now apply set_lower_ok; [apply set_upper_ok|]. Qed.

Lemma minimum_ok b t : inside z b -> ensures (minimum b t) (fun m => m <= eval z t).
Proof.
  intro B. induction t as [|[v c] t IH]; cbn [minimum ensures]; [evaluate; lra|].
  destruct (c =? 0)%Q eqn:C; [finish IH as m M; evaluate; nra|].
  use bounds_of_ok as ends V%(least_product_ok c). use IH as m M. cbn [ensures]. evaluate. lra.
Qed.

Lemma maximum_ok b t : inside z b -> ensures (maximum b t) (fun m => eval z t <= m).
Proof.
  intro B. unfold maximum. use minimum_ok as m M. cbn in *. rewrite eval_scale in M. real. lra.
Qed.

End Inside.
