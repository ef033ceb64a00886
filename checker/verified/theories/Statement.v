(** What a verdict means, over the real numbers (SPEC §2, §3.3, §7 and §9).

    This is the file that an auditor reads. It uses Coq's standard library alone, and says nothing
    of how a proof is checked. Its last definition is the theorem. *)

From Coq Require Export String QArith Qreals Reals List.
Export ListNotations.
Local Open Scope R_scope.

(** The numbers of a file are rational, in [Q]. Each stands for the real number that it is. *)
Coercion Q2R : Q >-> R.
Notation id := string (only parsing).

(** * The instance: model (2.6) *)

Record node := { node_id : id; supply : Q; p_min : Q; p_max : Q }.
Record switch := { switch_id : id; cost : Q }.
Record range_row := { by_q : Q; by_from : Q; by_to : Q; at_most : Q; start : option Q }.
Record logic_row := { by_switches : list (id * Q); by_flows : list (id * Q); limit : Q }.

Record arc := {
  arc_id : id; from : id; to : id;
  switched_by : option id;                (* [None]: always on *)
  alpha : Q; quadratic : bool;            (* [quadratic] is k = 1 *)
  gamma : Q; beta : Q;
  q_min : Q; q_max : Q;
  y_min : option Q; y_max : option Q;     (* [None]: no bound *)
  range : list range_row;
  inner : list range_row }.               (* further rows, for plans only *)

Record instance := {
  nodes : list node; switches : list switch; arcs : list arc; logic : list logic_row }.

(** * A feasible point *)

(** A point gives each switch a bit x, each arc a flow q, and each node a pressure p. *)
Record point := { is_set : id -> bool; flow : id -> R; pressure : id -> R }.

Definition potential (pt : point) (n : id) : R := pressure pt n * pressure pt n.
Definition bit (b : bool) : R := if b then 1 else 0.

Fixpoint sum {A} (f : A -> R) (l : list A) : R :=
  match l with [] => 0 | a :: rest => f a + sum f rest end.

(** The value of a linear form, which is a list of variables with their coefficients. *)
Definition eval {A} (z : A -> R) (form : list (A * Q)) : R :=
  sum (fun term : A * Q => snd term * z (fst term)) form.

Definition above (bound : option Q) (v : R) := match bound with Some b => b <= v | None => True end.
Definition below (bound : option Q) (v : R) := match bound with Some b => v <= b | None => True end.

(** f(q) = α q|q|^k. *)
Definition power (k : bool) (q : R) : R := if k then q * Rabs q else q.
Definition loss (a : arc) (q : R) : R := alpha a * power (quadratic a) q.

Definition is_on (x : id -> bool) (a : arc) : bool :=
  match switched_by a with Some s => x s | None => true end.

(** Each row holds from its start on. *)
Definition in_range (pt : point) (a : arc) (rows : list range_row) : Prop :=
  let q := flow pt (arc_id a) in
  forall r, In r rows -> above (start r) q ->
    by_q r * q + by_from r * pressure pt (from a) + by_to r * pressure pt (to a) <= at_most r.

(** An arc that is on obeys its bounds, its law and its range. *)
Definition runs (pt : point) (a : arc) : Prop :=
  let q := flow pt (arc_id a) in
  q_min a <= q <= q_max a /\
  (exists y, above (y_min a) y /\ below (y_max a) y /\
     loss a q - beta a * y = potential pt (from a) - gamma a * potential pt (to a)) /\
  in_range pt a (range a).

(** What leaves the node [n], less what enters it. *)
Definition outflow (l : list arc) (q : arc -> R) (n : id) : R :=
  sum (fun a => q a * (bit (from a =? n)%string - bit (to a =? n)%string)) l.

Record feasible (I : instance) (pt : point) : Prop := {
  logic_holds : forall r, In r (logic I) ->
    eval (fun s => bit (is_set pt s)) (by_switches r) + eval (flow pt) (by_flows r) <= limit r;
  pressures_hold : forall n, In n (nodes I) -> p_min n <= pressure pt (node_id n) <= p_max n;
  flow_is_conserved : forall n, In n (nodes I) ->
    outflow (arcs I) (fun a => flow pt (arc_id a)) (node_id n) = supply n;
  arcs_hold : forall a, In a (arcs I) ->
    if is_on (is_set pt) a then runs pt a else flow pt (arc_id a) = 0 }.

(** The point of a plan also obeys the inner rows. No bound or refutation assumes them. *)
Definition operable (I : instance) (pt : point) : Prop :=
  feasible I pt /\ forall a, In a (arcs I) -> is_on (is_set pt) a = true -> in_range pt a (inner a).

Definition cost_of (I : instance) (x : id -> bool) : R :=
  sum (fun s => cost s * bit (x (switch_id s))) (switches I).

(** * The claims *)

(** A setting fixes some switches. *)
Definition setting := list (id * bool).
Definition agrees (pt : point) (s : setting) := forall name b, In (name, b) s -> is_set pt name = b.

(** A file is about the instance of its line 1, its further nominations, and the settings of its
    comparison steps. A range of nominations comes with the arcs whose flows may be any; a single
    nomination has none. *)
Record subject := {
  first : instance; further : list (instance * list id); settings : list setting }.

(** A member [m] gives each of these arcs a flow within its bounds. If they all leave one node, at
    which no other arc begins or ends, the flows add up to its supply. *)
Definition is_member (J : instance) (any : list id) (m : id -> R) : Prop :=
  (forall a, In a (arcs J) -> In (arc_id a) any -> q_min a <= m (arc_id a) <= q_max a) /\
  forall hub, In hub (nodes J) -> any <> [] ->
    (forall a, In a (arcs J) ->
       to a <> node_id hub /\ (from a = node_id hub <-> In (arc_id a) any)) ->
    sum m any = supply hub.

(** What a verdict says of a plan: the switches with a cost that it sets, what they cost, and the
    switches that all nominations share. *)
Record plan := { built : list id; price : Q; design : list id }.

(** The member [m] of [J] can be served with the shared switches as [x] has them. It uses nothing
    that [I] has not paid for, and [I] has paid for nothing but shared switches. *)
Definition serves (I : instance) (shared : list id) (x : id -> bool)
    (J : instance) (any : list id) (m : id -> R) : Prop :=
  (forall s, In s (switches I ++ switches J) -> ~ In (switch_id s) shared -> cost s = 0 :> R) /\
  exists pt, operable J pt /\ (forall a, In a any -> flow pt a = m a) /\
    forall s, In s (switches J) -> In (switch_id s) shared ->
      is_set pt (switch_id s) = x (switch_id s) /\
      exists s', In s' (switches I) /\ switch_id s' = switch_id s /\ cost s' = cost s :> R.

(** A plan works if line 1 has a point with its switches, and every member of every range is served
    with the same shared switches. The other switches may differ from member to member. *)
Definition works (S : subject) (P : plan) : Prop :=
  exists pt, operable (first S) pt /\ cost_of (first S) (is_set pt) = price P /\
    (forall s, In s (switches (first S)) -> cost s <> 0 :> R ->
       (is_set pt (switch_id s) = true <-> In (switch_id s) (built P))) /\
    forall J any m, In (J, any) (further S) -> is_member J any m ->
      serves (first S) (design P) (is_set pt) J any m.

(** The decisions of a leaf are about the instance's own quantities. *)
Inductive quantity := Pressure (n : id) | Potential (n : id) | Flow (a : id) | Switch (s : id).

Definition value (pt : point) (v : quantity) : R :=
  match v with
  | Pressure n => pressure pt n | Potential n => potential pt n
  | Flow a => flow pt a | Switch s => bit (is_set pt s)
  end.

Inductive decision :=
| Fixed (s : id) (b : bool)
| AtMost (form : list (quantity * Q)) (bound : Q)
| AtLeast (form : list (quantity * Q)) (bound : Q).

Definition obeys (pt : point) (d : decision) : Prop :=
  match d with
  | Fixed s b => is_set pt s = b
  | AtMost form bound => eval (value pt) form <= bound
  | AtLeast form bound => bound <= eval (value pt) form
  end.

Inductive claim :=
| Optimal (P : plan)
| Bounded (L : Q) (P : option plan)
| Infeasible
| Prunes (P : option plan)
| Leaf (decisions : list decision) (L : option Q).

(** Bounds and infeasibility are about line 1 alone. Further nominations only remove designs. *)
Definition is_true_of (S : subject) (c : claim) : Prop :=
  let I := first S in
  let if_any P := match P with Some P => works S P | None => True end in
  match c with
  | Optimal P => works S P /\ forall pt, feasible I pt -> price P <= cost_of I (is_set pt)
  | Bounded L P => if_any P /\ forall pt, feasible I pt -> L <= cost_of I (is_set pt)
  | Infeasible => forall pt, ~ feasible I pt
  | Prunes P => if_any P /\ forall s pt, In s (settings S) -> feasible I pt -> ~ agrees pt s
  | Leaf decisions L => forall pt, feasible I pt -> Forall (obeys pt) decisions ->
      match L with Some L => L <= cost_of I (is_set pt) | None => False end
  end.

(** * The theorem

    Whenever [verify] accepts a file and returns a claim, that claim is true of what the file is
    about. Soundness.v proves this of the checker, with the [about] of Reading.v. *)
Definition sound {File} (about : File -> option subject) (verify : File -> option claim) : Prop :=
  forall file c, verify file = Some c -> exists S, about file = Some S /\ is_true_of S c.
