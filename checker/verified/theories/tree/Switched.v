(** The rule [switched]: a [combine] for each state of one arc (SPEC §5.6). *)

Require Export Combine.
Local Open Scope Q_scope.

(** A row that holds whenever the arc is on, and the flow from which on it does. *)
Definition fact_row (fr : frame) (st : site) (f : arc_fact) : result (row * option Q) :=
  let a := arc_of st in
  let law upper :=
    require (alpha a =? 0) || negb (quadratic a) else "the law of that arc is not linear" ;;
    match lift_end (negb upper) a with
    | Some lift =>
        let t := [(pi_from st, 1); (pi_to st, - gamma a); (q_name st, - alpha a)] in
        Ok (row_of fr (scale (directed upper 1) t) (directed upper (- lift)) false, None)
    | None => reject "the lift of that arc is unbounded on that side"
    end in
  match f with
  | LawUpper => law true
  | LawLower => law false
  | Range index =>
      let* r := item "range row" index (range a) in
      let t := [(q_name st, by_q r); (p_from st, by_from r); (p_to st, by_to r)] in
      Ok (row_of fr t (at_most r) false, start r)
  | Squared index =>
      let* r := item "range row" index (range a) in
      require (by_q r =? 0) && (at_most r =? 0)
        else "only a row in pressures alone, <= 0, can be squared" ;;
      let t := [(pi_from st, raise true (by_from r)); (pi_to st, raise true (by_to r))] in
      Ok (row_of fr t 0 false, start r)
  end.

(** The scope in which the arc's switch is [on] and its flow is between two bounds. *)
Definition in_state (st : site) (on : bool) (low high : Q) : scope -> scope :=
  narrow (fun b => restrict (q_name st) low high
    match x_name st with Some (x, _) => restrict x (of_bit on) (of_bit on) b | None => b end).

Definition emptied (b : box) : box := {| bounds := bounds b; crossed := true |}.

Definition switched (fr : frame) (s : scope) (step : switched_step) (g : goal) : result unit :=
  let* st := lookup "arc with the flow" (numbered "q" (arc_index step)) (sites fr) in
  let a := arc_of st in
  let* (facts, from_flow) :=
    match fact_used step with
    | Some (f, times) => let* (r, t) := fact_row fr st f in Ok ([(r, times)], t)
    | None => Ok ([], None)
    end in
  require is_some from_flow || negb (is_some (when_below step))
    else "below needs a fact that has a start" ;;
  require is_some (x_name st) || negb (off_stated step) || (version (net_of fr) =? 1)%Z
    else "off needs an arc that has a switch" ;;
  let least := larger (q_min a) (or_else (q_min a) from_flow) in
  concerning "case" "on" (combined (in_state st true least (q_max a) s) (when_on step) facts g) ;;
  concerning "case" "below" match from_flow with
    | Some t =>
        let* ends := bounds_of (region s) (q_name st) in
        (* The case is q < t, so nothing is left of it where q ≥ t. *)
        let below := if larger (q_min a) (fst ends) <? t
                     then in_state st true (q_min a) (smaller (q_max a) t) s
                     else narrow emptied s in
        combined below (or_else {| weights := []; divisor := 1 |} (when_below step)) [] g
    | None => Ok tt
    end ;;
  concerning "case" "off"
    (if x_name st then let* c := when_off step in combined (in_state st false 0 0 s) c [] g
     else Ok tt).

Local Open Scope R_scope.

Section Sound.
Context fr pt z (Extends : extends fr pt z).

Lemma fact_row_ok st f : site_fits (net_of fr) pt z st -> runs pt (arc_of st) ->
  ensures (fact_row fr st f) (fun '(r, t) => above t (z (q_name st)) -> holds z r).
Proof.
  intros [A Flow _ [PFrom PTo] [PiFrom PiTo]] Runs. destruct Extends as [V F _ _].
  pose proof (runs_lift _ _ Runs) as [Low High]. destruct Runs as (_ & _ & Range).
  unfold drop, in_range in *. rewrite <- Flow, <- PiFrom, <- PiTo in *. unfold fact_row.
  set (a := arc_of st) in *.
  assert (Linear : (alpha a =? 0)%Q || negb (quadratic a) = true ->
          forall q, loss a q = alpha a * q).
  { unfold loss. intros [Z| ->%negb_true_iff]%orb_prop q; [real; rewrite Z; ring | easy]. }
  destruct f; cbn [negb].
  1, 2: given L; rewrite (Linear L) in *; destruct lift_end eqn:E in |- *; [|easy]; intros _;
    rewrite E in *; apply row_of_ok; rewrite eval_scale; cbn [directed above below] in *;
      evaluate; lra.
  - use item_ok as r R. intros Start%(Range r R). apply row_of_ok. evaluate.
    rewrite PFrom, PTo. lra.
  - use item_ok as r R. given Pure. intros Start%(Range r R). apply row_of_ok. evaluate.
    destruct (arc_facts _ V a A) as [[From To] _].
    assert (Row : by_from r * pressure pt (from a) <= - (by_to r * pressure pt (to a))) by nra.
    apply (power_le true) in Row.
    rewrite power_opp, !power_mult, !(pressure_is_root V F), !power_root in Row by easy.
    rewrite !raise_real, PiFrom, PiTo. lra.
Qed.

Lemma in_state_ok s st (low high : Q) : site_fits (net_of fr) pt z st -> satisfies z s ->
  low <= z (q_name st) <= high ->
  satisfies z (in_state st (is_on (is_set pt) (arc_of st)) low high s).
Proof.
  intros [_ _ X _ _] S Q. apply narrow_ok, restrict_ok; try easy.
  destruct (x_name st) as [[x ?]|]; [apply restrict_ok; [|real; lra]|]; apply S.
Qed.

(** Sound because the arc is off, on where its fact holds, or on below that fact's start. *)
Lemma switched_ok s step g : satisfies z s -> ensures (switched fr s step g) (fun _ => meets z g).
Proof.
  intro S. unfold switched. use (lookup_ok (sites_hold _ _ _ Extends)) as st [_ Fits].
  pose proof (fun low high => in_state_ok s st low high Fits S) as State.
  pose proof Fits as [A%(arcs_hold _ _ (is_feasible _ _ _ Extends)) Flow X _ _].
  destruct (is_on (is_set pt) (arc_of st)).
  - show (fun '(facts, t) => above t (z (q_name st)) -> forall e : row * Z, In e facts ->
          holds z (fst e)).
    { destruct (fact_used step) as [[f times]|]; [|easy].
      use fact_row_ok as [r t] R. intros ? e [<-|[]]. auto. }
    intros [facts t] Facts. do 2 pass. destruct A as [Bounds _]. rewrite <- Flow in Bounds.
    assert (above t (z (q_name st)) \/ exists t', t = Some t' /\ z (q_name st) < t')
      as [Started | (t' & -> & Below)].
    { destruct t as [t|]; [|now left]. destruct (Rle_lt_dec t (z (q_name st))); eauto. }
    + show (fun _ => meets z g); [|intros; now apply ensures_intro].
      apply concerning_ok, combined_ok; [|auto]. apply State. real.
      destruct t; cbn [or_else above] in *; extremes; lra.
    + pass. show (fun _ => meets z g); [|intros; now apply ensures_intro]. apply concerning_ok.
      use (bounds_of_ok z _ _ (in_region _ _ S)) as ends [Low _]. apply combined_ok; [|easy].
      destruct (_ <? _)%Q eqn:?; [apply State | exfalso]; real; extremes; lra.
  - pass [facts t]. do 4 pass. apply concerning_ok. destruct (x_name st); [|easy]. pass c.
    apply combined_ok; [|easy]. apply State. real. lra.
Qed.

End Sound.
