(** The halves of a [branch], and the decision that an [assume] makes of one (SPEC §5.3, §5.8). *)

Require Export Scope Steps.
Local Open Scope Q_scope.

(** The upper bound of the first half, and the lower bound of the second. *)
Definition halves (fr : frame) (s : scope) (v : string) (j : json) : result (Q * Q) :=
  check_declared fr s v ;;
  if is_switch fr v then
    require negb (has_key "at" j) else "a switch is branched at 0 and 1, without at" ;;
    Ok (regrid (grid fr) 0, regrid (grid fr) 1)
  else
    let* c := needed "at" (grid_number (grid fr)) j in
    match seek v (definitions s) with
    | Some t =>
        if (1 <? version (net_of fr))%Z && forallb (fun term => is_switch fr (fst term)) t then
          (* A sum of switches takes only the multiples of its step, and none lies in the gap. *)
          let* g := common_step t in Ok (c, regrid (grid fr) (g * whole (floor_of (c / g) + 1)))
        else Ok (c, c)
    | None => Ok (c, c)
    end.

Definition substitute (s : scope) (t : terms) (name : string) : terms :=
  let (c, rest) := isolate name t in
  match seek name (definitions s) with
  | Some form =>
      if c =? 0 then rest else map (fun '(v, c) => (v, reduced c)) (merge rest (scale c form))
  | None => t
  end.

(** A variable in the instance's own quantities. *)
Definition in_own_terms (fr : frame) (s : scope) (v : string) : result (list (quantity * Q)) :=
  collect (fun '(name, c) => let* own := lookup "variable" name (labels fr) in Ok (own, c))
          (fold_left (substitute s) (defined s) [(v, 1)]).

(** The decision that [v] is at most, or at least, [c]. *)
Definition decision_of (fr : frame) (s : scope) (v : string) (upper : bool) (c : Q)
    : result decision :=
  match seek v (labels fr) with
  | Some (Switch name) =>
      require c =? of_bit (negb upper) else "a switch is 0 or 1" ;; Ok (Fixed name (negb upper))
  | _ => let* t := in_own_terms fr s v in Ok (if upper then AtMost t c else AtLeast t c)
  end.

Local Open Scope R_scope.

Section Sound.
Context fr pt z s (Extends : extends fr pt z) (Satisfies : satisfies z s).

Lemma halves_ok v j : ensures (halves fr s v j) (fun ends => z v <= fst ends \/ snd ends <= z v).
Proof.
  unfold halves. pass. destruct (is_switch fr v) eqn:Bit.
  { pass. cbn. real. destruct (is_switch_ok _ _ _ _ Extends Bit); lra. }
  pass c. destruct seek as [t|] eqn:G; [destruct (_ && _) eqn:Sum|]; try (cbn; lra).
  apply andb_prop in Sum as [_ Bits]. use common_step_ok as g [Positive Multiple].
  destruct (Multiple z) as [n N]; [intros term T%(forallb_in Bits); eauto using is_switch_ok|].
  cbn [ensures fst snd]. rewrite (definitions_hold _ _ Satisfies _ _ G), N.
  destruct (floor_of_ok (c / g)) as [Floor _]. real. apply le_div in Floor; [|easy].
  destruct (Z.le_gt_cases n (floor_of (c / g))) as [?%IZR_le|?%Zlt_le_succ%IZR_le]; [left | right];
    unfold Z.succ in *; nra.
Qed.

Lemma substitute_ok t name : eval z (substitute s t name) = eval z t.
Proof.
  unfold substitute. pose proof (eval_isolate z name t) as T. destruct (isolate name t) as [c rest].
  destruct seek as [form|] eqn:G; [|easy]. cbn [fst snd] in T.
  rewrite T, (definitions_hold _ _ Satisfies _ _ G).
  destruct (c =? 0)%Q eqn:Zero; [real; rewrite Zero; ring|].
  rewrite Rplus_comm, <- eval_scale, <- eval_merge. unfold eval. rewrite sum_map. apply sum_ext.
  intros [] _. cbn. now real.
Qed.

Lemma in_own_terms_ok v : ensures (in_own_terms fr s v) (fun t => eval (value pt) t = z v).
Proof.
  eapply ensures_weaken.
  - apply (collect_ok
           (fun (a : _ * Q) (b : _ * Q) => snd a * z (fst a) = snd b * value pt (fst b))).
    intros [name c] _. use (lookup_ok (labels_hold _ _ _ Extends)) as own Own. cbn. now rewrite Own.
  - intros t Same. transitivity (eval z (fold_left (substitute s) (defined s) [(v, 1%Q)])).
    { symmetry. now apply (sum_Forall2 _ _ _ _ _ Same). }
    rewrite <- fold_left_rev_right. induction (rev (defined s)); cbn [fold_right];
      [evaluate; ring | now rewrite substitute_ok].
Qed.

Lemma decision_of_ok v upper c :
  ensures (decision_of fr s v upper c) (fun d => obeys pt d -> sign upper * z v <= sign upper * c).
Proof.
  unfold decision_of. destruct seek as [[]|] eqn:G;
    try (use in_own_terms_ok as t T; destruct upper; cbn [ensures obeys sign]; lra).
  given C. intro X. rewrite (labels_hold _ _ _ Extends _ _ G). cbn in *. real. rewrite X, C. lra.
Qed.

End Sound.
