(** The cut: conservation, summed over a set of nodes, makes its outflow its supply (SPEC §4.3). *)

Require Export Network.
Local Open Scope Q_scope.

Fixpoint each_once (seen : table unit) (l : list node) : list node :=
  match l with
  | [] => []
  | n :: rest => if has (node_id n) seen then each_once seen rest
                 else n :: each_once (put (node_id n) tt seen) rest
  end.

(** The arcs within the set cancel, and those that cross remain with a sign. *)
Definition crossing (net : network) (members : list node) : terms :=
  filter (fun term => negb (snd term =? 0))
         (sorted (flat_map (fun n => under (node_id n) (outflows net)) members)).

(** Each term of t ≤ s may exceed its least value by the [slack] of the whole. *)
Definition tighten (b : box) (slack : Q) (term : string * Q) (into : box) : box :=
  let (v, c) := term in
  match seek v (bounds b) with
  | Some (low, high) =>
      if 0 <? c then set_upper v (low + slack / c) into
      else if c <? 0 then set_lower v (high + slack / c) into else into
  | None => into
  end.

(** The cases that remain: none if the cut closes. *)
Definition cut (net : network) (b : box) (stated : list node) (closes : bool) : result (list box) :=
  let members := each_once empty stated in
  let t := crossing net members in
  let s := total (map supply members) in
  let* least := minimum b t in
  let* opposite := minimum b (scale (-1) t) in
  if closes then
    require crossed b || (s <? least) || (- s <? opposite) else "the cut holds" ;;
    Ok []
  else
    let from_below := fold_right (tighten b (- s - opposite)) b (scale (-1) t) in
    Ok [fold_right (tighten b (s - least)) from_below t].

Local Open Scope R_scope.

Lemma each_once_in l n : forall seen, In n (each_once seen l) -> In n l.
Proof. induction l as [|m l IH]; cbn; intro; [easy|]. destruct has; cbn; intuition eauto. Qed.

Lemma one_term_above_minimum z b v (c : Q) ends t :
  inside z b -> seek v (bounds b) = Some ends -> In (v, c) t ->
  ensures (minimum b t) (fun m => c * z v - least_product c ends <= eval z t - m).
Proof.
  intros B G. induction t as [|[w d] t IH]; [easy|]. intros [[= -> ->]|T%IH]; cbn [minimum].
  - destruct (c =? 0)%Q eqn:Zero.
    + finish minimum_ok as m M. unfold least_product. evaluate. rewrite Zero. lra.
    + unfold bounds_of, lookup. rewrite G. cbn [bind]. use minimum_ok as m M. cbn [ensures].
      evaluate. lra.
  - destruct (d =? 0)%Q eqn:Zero; [finish T as m M; evaluate; rewrite Zero; lra|].
    use bounds_of_ok as e E%(least_product_ok d). use T as m M. cbn [ensures]. evaluate. lra.
Qed.

Lemma tighten_ok z b t (m slack : Q) into :
  inside z b -> minimum b t = Ok m -> eval z t - m <= slack ->
  inside z into -> inside z (fold_right (tighten b slack) into t).
Proof.
  intros B M Slack Into.
  enough (H : forall some, incl some t -> inside z (fold_right (tighten b slack) into some))
    by now apply H.
  induction some as [|[v c] some IH]; [easy|]. intros [Term Others%IH]%incl_cons_inv.
  cbn [fold_right tighten]. destruct (seek v (bounds b)) as [[low high]|] eqn:G; [|easy].
  pose proof (ensures_elim (one_term_above_minimum _ _ _ _ _ _ B G Term) M) as One.
  unfold least_product in One. cbn [fst snd] in One.
  destruct (0 <? c)%Q eqn:?;
    [apply set_upper_ok | destruct (c <? 0)%Q eqn:?; [apply set_lower_ok|]]; try easy;
    destruct (0 <=? c)%Q eqn:?; real; try lra; assert (slack / c * c = slack) by (field; lra); nra.
Qed.

Lemma cut_ok net q b stated closes : valid net -> conserves (model net) q -> inside q b ->
  (forall n, In n stated -> In n (nodes (model net))) ->
  ensures (cut net b stated closes) (Exists (inside q)).
Proof.
  intros V C B Nodes. unfold cut. set (t := crossing _ _). set (s := total _).
  assert (Balance : eval q t = s).
  { transitivity (eval q (sorted (flat_map (fun n => under (node_id n) (outflows net))
                                           (each_once empty stated)))).
    - unfold t, crossing, eval. rewrite sum_filter. apply sum_ext. intros term _.
      destruct (snd term =? 0)%Q eqn:Zero; cbn [negb bit]; [real; rewrite Zero|]; ring.
    - rewrite eval_sorted. unfold eval, s. real. rewrite sum_flat_map, sum_map. apply sum_ext.
      intros n N%each_once_in%Nodes%C. now rewrite <- N, <- (outflows_ok V). }
  clearbody t s. use ensures_result as least Least. use ensures_result as opposite Opposite.
  destruct closes.
  - given Closes. apply (ensures_elim (minimum_ok q _ _ B)) in Least, Opposite.
    rewrite eval_scale in Opposite. rewrite (proj1 B) in Closes.
    apply orb_prop in Closes as [Closes|Closes]; cbn [orb] in Closes; real; lra.
  - constructor. apply (tighten_ok _ _ _ least); [easy | easy | real; lra|].
    apply (tighten_ok _ _ _ opposite); try easy. rewrite eval_scale. real. lra.
Qed.
