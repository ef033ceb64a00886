(** The reference point of a comparison certificate, and its bounds (3.9) (SPEC §4.2).

    Soundness needs only that the reference conserves flow. The signs are tested because they make
    a leaf a solution of the paper's (4.2). *)

Require Export Graph.
Local Open Scope Q_scope.

(** A field of type [bool] says that the bound is 0, and not infinite. *)
Record node_signs := { kappa_v : Z; x_plus : bool; x_minus : bool }.
Record arc_signs := {
  kappa_a : Z; kappa_tilde : bool; s_upper : bool; s_lower : bool; x_upper : bool; x_lower : bool }.

Record reference := {
  q_ref : id -> Q;
  pi_ref : id -> Q;
  signs_at : table node_signs;
  signs_on : table arc_signs (* of the arcs that are on *) }.

(** Whether an arc is on or off under a setting. [None] is open. *)
Definition state (fixed : table bool) (a : arc) : option bool :=
  match switched_by a with Some s => seek s fixed | None => Some true end.
Definition surely_on (fixed : table bool) (a : arc) : bool := or_else false (state fixed a).

Definition side_of (v : Q) (ends : Q * Q) : Z :=
  if v <? fst ends then -1 else if snd ends <? v then 1 else 0.

Definition node_signs_of (n : node) (pi : Q) : node_signs :=
  let ends := potentials n in
  {| kappa_v := side_of pi ends; x_plus := snd ends <=? pi; x_minus := pi <=? fst ends |}.

Definition arc_signs_of (a : arc) (q y p_from p_to : Q) : arc_signs :=
  let tight := filter (fun r => at_least_b (start r) q &&
    (at_most r <=? by_q r * q + by_from r * p_from + by_to r * p_to)) (range a) in
  let at_end upper :=
    match lift_end upper a with Some lift => beta a * y =? lift | None => false end in
  {| kappa_a := if 0 <? alpha a then - side_of q (q_min a, q_max a) else 0;
     kappa_tilde := (0 <? alpha a) || existsb (fun r => negb (by_q r =? 0)) tight;
     s_upper := at_end true;
     s_lower := at_end false;
     x_upper := at_end true ||
                existsb (fun r => (0 <=? by_q r) && (by_from r <? 0) && (0 <? by_to r)) tight;
     x_lower := at_end false ||
                existsb (fun r => (by_q r <=? 0) && (by_to r <? 0) && (0 <? by_from r)) tight |}.

(** The object under [key] has exactly the entries that the checker derives. *)
Definition check_stated {A} (signs : list (id * A)) (j : json)
    (column : string * (A -> option Z)) :=
  let (key, derived) := column in
  needed key (fun j =>
    let* stated := object_of (nullable integer) j in
    require (length stated =? length signs)%nat else "has too many or too few entries" ;;
    let stated := table_of stated in
    each signs (fun '(name, s) =>
      require match seek name stated, derived s with
              | Some (Some m), Some n => (m =? n)%Z
              | Some None, None => true
              | _, _ => false
              end else ("by (3.9), the entry of '" ++ name ++ "' is wrong"))) j.

Definition check_bounds (at_nodes : list (id * node_signs)) (on_arcs : list (id * arc_signs))
    (j : json) :=
  let zero {A} (is_zero : A -> bool) s := if is_zero s then Some 0%Z else None in
  let of_nodes := [("kappa_v", fun s => Some (kappa_v s));
                   ("x_plus", zero x_plus); ("x_minus", zero x_minus)]%string in
  let of_arcs := [("kappa_a", fun s => Some (kappa_a s));
                  ("kappa_tilde", fun s => Some (Z.b2z (kappa_tilde s)));
                  ("s_upper", zero s_upper); ("s_lower", zero s_lower);
                  ("x_upper", zero x_upper); ("x_lower", zero x_lower)]%string in
  only (map fst of_nodes ++ map fst of_arcs) j ;;
  each of_nodes (check_stated at_nodes j) ;;
  each of_arcs (check_stated on_arcs j).

Definition check_reference (net : network) (fixed : table bool) (certificate : json)
    : result reference :=
  let* j := needed "reference" Ok certificate in
  only ["q"; "y"; "pi"; "p"]%string j ;;
  let* q := needed "q" (by_arc net number) j in
  let* y := needed "y" (by_arc net number) j in
  let* pi := needed "pi" (by_node net number) j in
  let* p := needed "p" (by_node net number) j in
  let '(q, y, pi, p) := (number_at q, number_at y, number_at pi, number_at p) in
  require forallb (fun n => pi (node_id n) =? raise true (p (node_id n))) (nodes (model net))
    else "the reference does not have pi = p|p|" ;;
  require forallb (fun a => or_else true (state fixed a) || (q (arc_id a) =? 0)) (arcs (model net))
    else "the reference has a flow on an arc that is off" ;;
  let at_nodes :=
    map (fun n => (node_id n, node_signs_of n (pi (node_id n)))) (nodes (model net)) in
  let on_arcs :=
    map (fun a => (arc_id a, arc_signs_of a (q (arc_id a)) (y (arc_id a)) (p (from a)) (p (to a))))
        (filter (surely_on fixed) (arcs (model net))) in
  needed "bounds" (check_bounds at_nodes on_arcs) certificate ;;
  check_conservation net q ;;
  Ok {| q_ref := q; pi_ref := pi; signs_at := table_of at_nodes; signs_on := table_of on_arcs |}.

Lemma check_reference_ok net fixed j : valid net ->
  ensures (check_reference net fixed j) (fun ref => conserves (model net) (fun a => q_ref ref a)).
Proof. intro V. unfold check_reference. do 9 pass. now use (check_conservation_ok V) as _ C. Qed.
