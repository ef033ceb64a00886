(** What a file is about: its instances and its settings (SPEC §2, §3.3, §4.1, §9).

    The theorem speaks of what these functions return, so they are trusted, with Json.v. They only
    copy values and fill in defaults. Whether the file is well formed is the checker's business. *)

Require Export Statement Json.
Local Open Scope Q_scope.

Definition read_node (j : json) : result node :=
  let* name := needed "id" text j in
  concerning "node" name (
    let* s := needed "supply" number j in
    let* (low, high) := needed "pressure" (pair_of number number) j in
    Ok {| node_id := name; supply := s; p_min := low; p_max := high |}).

Definition read_switch (j : json) : result switch :=
  let* name := needed "id" text j in
  let* c := concerning "switch" name (optional "cost" number 0 j) in
  Ok {| switch_id := name; cost := c |}.

Definition read_range_row (j : json) : result range_row :=
  let* q := optional "q" number 0 j in
  let* p_from := optional "p_from" number 0 j in
  let* p_to := optional "p_to" number 0 j in
  let* most := needed "at_most" number j in
  let* t := optional "start" (fun j => let* t := number j in Ok (Some t)) None j in
  Ok {| by_q := q; by_from := p_from; by_to := p_to; at_most := most; start := t |}.

Definition read_arc (version : Z) (j : json) : result arc :=
  let* name := needed "id" text j in
  concerning "arc" name (
    let* tail := needed "from" text j in
    let* head := needed "to" text j in
    let* s := optional "switch" (nullable text) None j in
    let* a := needed "alpha" number j in
    let* k := optional "k" zero_or_one true j in
    let* g := optional "gamma" number 1 j in
    let* b := optional "beta" number 0 j in
    let* q := needed "flow" (pair_of number number) j in
    let* y := optional "y" (pair_of (nullable number) (nullable number)) (Some 0, Some 0) j in
    let* rows := optional "range" (list_of read_range_row) [] j in
    (* In version 1 this key is a note. *)
    let* more :=
      if (version <? 3)%Z then Ok [] else optional "inner" (list_of read_range_row) [] j in
    Ok {| arc_id := name; from := tail; to := head; switched_by := s;
          alpha := a; quadratic := k; gamma := g; beta := b;
          q_min := fst q; q_max := snd q; y_min := fst y; y_max := snd y;
          range := rows; inner := more |}).

Definition read_logic_row (j : json) : result logic_row :=
  let* terms := needed "terms" (object_of number) j in
  let* flows := optional "flows" (object_of number) [] j in
  let* most := needed "at_most" number j in
  Ok {| by_switches := terms; by_flows := flows; limit := most |}.

Definition read_instance (j : json) : result instance :=
  let* version := needed "version" integer j in
  let* n := needed "nodes" (list_of read_node) j in
  let* s := optional "switches" (list_of read_switch) [] j in
  let* a := needed "arcs" (list_of (read_arc version)) j in
  let* l := optional "logic" (list_of read_logic_row) [] j in
  Ok {| nodes := n; switches := s; arcs := a; logic := l |}.

(** What a line after the first adds to the subject. *)
Inductive addition := Nomination (J : instance) (any : list id) | Setting (s : setting) | Nothing.

Definition read_addition (line : json) : result addition :=
  let* step := needed "step" text line in
  if (step =? "nomination")%string then
    let* J := needed "instance" read_instance line in Ok (Nomination J [])
  else if (step =? "ranges")%string then
    let* J := needed "instance" read_instance line in
    let* any := needed "any" (list_of text) line in Ok (Nomination J any)
  else if (step =? "comparison")%string then
    let* s := needed "setting" (object_of zero_or_one) line in Ok (Setting s)
  else Ok Nothing.

Definition subject_of (I : instance) (added : list addition) : subject := {|
  first := I;
  further := flat_map (fun a => match a with Nomination J any => [(J, any)] | _ => [] end) added;
  settings := flat_map (fun a => match a with Setting s => [s] | _ => [] end) added |}.

(** A file is the list of its lines that are not blank. *)
Definition about (file : list json) : option subject :=
  match file with
  | [] => None
  | line1 :: lines => accepted (
      let* stated := needed "instance" read_instance line1 in
      let* added := collect read_addition lines in
      Ok (subject_of stated added))
  end.
