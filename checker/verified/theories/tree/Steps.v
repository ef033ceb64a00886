(** The steps of a tree, read from JSON (SPEC §5.2 to §5.6).

    Nothing is proved of this reading, and nothing need be: the rules are sound for every step. *)

Require Export Network.
Local Open Scope string_scope.

Inductive conclusion :=
| NewRow (name : string) (t : terms) (at_most : Q)
| Upper (v : string) (at_most : Q)
| Lower (v : string) (at_least : Q)
| Contradiction.

(** The [rows] and [over] of a [combine]. *)
Record combination := { weights : list (string * Z); divisor : Z }.

Inductive arc_fact := LawUpper | LawLower | Range (index : Z) | Squared (index : Z).

Record switched_step := {
  arc_index : Z;
  fact_used : option (arc_fact * Z);   (* with its multiplier *)
  when_on : combination;
  when_below : option combination;
  when_off : result combination;   (* in version 1 it may be malformed where it is not needed *)
  off_stated : bool }.

Inductive rule :=
| Combine (c : combination)
| Link (flow drop : string) (dropping : list string)
| OfPressure (index : Z)
| Switched (s : switched_step).

Definition grid_number (U : positive) (j : json) : result Q := let* n := integer j in Ok (n # U).
Definition some {A} (read : json -> result A) (j : json) := let* a := read j in Ok (Some a).

Definition read_contradiction (j : json) : result unit :=
  let* stated := needed "contradiction" boolean j in
  require stated else "contradiction must be true".

(** [own] are the keys of the rule. *)
Definition read_conclusion (U : positive) (own : list string) (j : json) : result conclusion :=
  let read_bound key := step_keys (key :: own) j ;; needed key (pair_of text (grid_number U)) j in
  if has_key "row" j then
    step_keys ("row" :: "terms" :: "at_most" :: own) j ;;
    let* name := needed "row" text j in
    let* t := needed "terms" (object_of (grid_number U)) j in
    let* b := needed "at_most" (grid_number U) j in
    Ok (NewRow name t b)
  else if has_key "upper" j then let* (v, b) := read_bound "upper" in Ok (Upper v b)
  else if has_key "lower" j then let* (v, b) := read_bound "lower" in Ok (Lower v b)
  else step_keys ("contradiction" :: own) j ;; read_contradiction j ;; Ok Contradiction.

Definition read_combination (j : json) : result combination :=
  let* w := optional "rows" (object_of integer) [] j in
  let* m := optional "over" integer 1%Z j in
  require (0 <? m)%Z else "over must be above 0" ;;
  Ok {| weights := w; divisor := m |}.

Definition read_curve (version : Z) (j : json) : result rule :=
  require xorb (has_key "link" j) (has_key "pressure" j)
    else "a curve is of one link or one pressure" ;;
  require negb (has_key "rows" j) || (has_key "link" j && (1 <? version)%Z)
    else "this curve cannot name rows" ;;
  if has_key "link" j then
    let* (q, d) := needed "link" (pair_of text text) j in
    let* dropping := optional "rows" (list_of text) [] j in
    Ok (Link q d dropping)
  else let* index := needed "pressure" integer j in Ok (OfPressure index).

Definition read_fact (j : json) : result arc_fact :=
  match j with
  | Text name => if name =? "law_upper" then Ok LawUpper
                 else if name =? "law_lower" then Ok LawLower else reject "there is no such fact"
  | Items [Text name; Integer index] =>
      if name =? "range" then Ok (Range index)
      else if name =? "squared" then Ok (Squared index) else reject "there is no such fact"
  | _ => reject "there is no such fact"
  end.

Definition read_switched (version : Z) (j : json) : result rule :=
  let part key keys := optional key (fun j => only keys j ;; Ok j) (Object []) j in
  let* index := needed "arc" integer j in
  let* on := part "on" ["fact"; "times"; "rows"; "over"] in
  let* off := part "off" ["rows"; "over"] in
  let* below :=
    optional "below" (some (fun j => only ["rows"; "over"] j ;; read_combination j)) None j in
  let* used := optional "fact" (some (fun f =>
    let* f := read_fact f in
    let* times := optional "times" integer 1%Z on in
    Ok (f, times))) None on in
  require is_some used || negb (has_key "times" on) || (version =? 1)%Z else "times needs a fact" ;;
  let* on := read_combination on in
  Ok (Switched {| arc_index := index; fact_used := used; when_on := on; when_below := below;
                  when_off := read_combination off; off_stated := has_key "off" j |}).

Definition read_rule (version : Z) (U : positive) (step : string) (j : json)
    : result (rule * conclusion) :=
  let with_keys own (r : result rule) :=
    let* c := read_conclusion U own j in let* r := r in Ok (r, c) in
  if step =? "combine" then
    with_keys ["rows"; "over"] (let* c := read_combination j in Ok (Combine c))
  else if step =? "curve" then with_keys ["link"; "pressure"; "rows"] (read_curve version j)
  else if step =? "switched" then with_keys ["arc"; "on"; "off"; "below"] (read_switched version j)
  else reject "there is no such rule".
