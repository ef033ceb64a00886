(** The rule [combine]: a sum of rows, finished off by the box (SPEC §5.4). *)

Require Export Scope Steps.
Local Open Scope Q_scope.

(** Whether the goal follows from a·z ≤ b in the box. The SPEC's third and fourth ways come first,
    since most steps hold by them. *)
Definition follows (b : box) (a : terms) (most : Q) (divisor : Z) (g : goal) : result unit :=
  let m :=
    match solved_for g with Some (v, c) => fst (isolate v a) * c | None => whole divisor end in
  let* by_multiple :=
    if is_some (hd_error (left_side g)) && (0 <? m) then
      let* least := minimum b (merge a (scale (- m) (left_side g))) in
      Ok (most - least <=? m * right_side g)
    else Ok false in
  if by_multiple then Ok tt else
  let* least := minimum b a in
  if most <? least then Ok tt else
  let* reached := maximum b (left_side g) in
  require reached <=? right_side g else "the conclusion does not follow from the sum and the box".

(** [facts] are further rows of the sum, with their multipliers. *)
Definition combined (s : scope) (c : combination) (facts : list (row * Z)) (g : goal)
    : result unit :=
  let* named :=
    collect (fun '(name, m) => let* r := lookup "row" name (rows s) in Ok (r, m)) (weights c) in
  let used := facts ++ named in
  require forallb (fun '(r, m) => equation r || (0 <=? m)%Z) used
    else "a multiplier may be negative only on an equation" ;;
  if crossed (region s) then Ok tt else
  follows (region s) (add_up (map (fun '(r, m) => scale (whole m) (lhs r)) used))
          (total (map (fun '(r, m) => whole m * rhs r) used)) (divisor c) g.

Local Open Scope R_scope.

Lemma follows_ok z b a (most : Q) divisor g :
  inside z b -> eval z a <= most -> ensures (follows b a most divisor g) (fun _ => meets z g).
Proof.
  intros B Sum. unfold follows, meets. set (m := match solved_for g with Some _ => _ | _ => _ end).
  clearbody m. show (fun ok => ok = true -> eval z (left_side g) <= right_side g).
  { destruct (_ && _) eqn:Positive; [|easy]. use minimum_ok as least Least. intro.
    rewrite eval_merge, eval_scale in Least. real. nra. }
  intros [] Multiple; [now apply Multiple|]. use minimum_ok as least Least.
  destruct (_ <? _)%Q eqn:?; [real; lra|]. use maximum_ok as reached Reached. lastly ?. real. lra.
Qed.

Lemma combined_ok z s c facts g : satisfies z s -> (forall e, In e facts -> holds z (fst e)) ->
  ensures (combined s c facts g) (fun _ => meets z g).
Proof.
  intros [B Rows _] Facts. unfold combined.
  eapply ensures_bind; [apply (collect_all (fun e => holds z (fst e))) | intros named Named].
  { intros [name m] _. now use (lookup_ok Rows) as r R. }
  given Signs. rewrite (proj1 B). apply follows_ok; [easy|].
  real. rewrite eval_add_up, !sum_map. apply sum_le. intros [r m] Used.
  assert (holds z r) as [Below Equal] by (apply in_app_or in Used as [?%Facts | ?%Named]; easy).
  rewrite eval_scale. real.
  apply (forallb_in Signs), orb_prop in Used as [->%Equal | ?%Z.leb_le%IZR_le]; nra.
Qed.
