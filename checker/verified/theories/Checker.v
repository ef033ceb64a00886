(** A whole proof, one line at a time: what line 1 claims, and whether the rest proves it
    (SPEC §6, §7). The program calls [begin], then [take] for each line, then [conclusion_of]. *)

Require Export Cells.
Local Open Scope string_scope.

Definition last_version : Z := 3.

(** What line 1 has established, and what it claims. A leaf's decisions come later. *)
Record heading := { first_net : network; claimed : claim; design_bits : id -> bool }.

Inductive body :=
| Unbegun
| Covering (G : members) (current : task) (later : list task) (splits : Z) (has_policy : bool)
| Growing (t : tree)
| Listing (count : Z) (ended : bool).

Record progress := {
  heading_of : heading;
  awaited : Z;           (* further nominations *)
  witnessed : bool;      (* every plan so far has a witness *)
  body_of : body }.

Definition plan_of (c : claim) : option plan :=
  match c with Optimal P => Some P | Bounded _ P | Prunes P => P | _ => None end.

Definition lower_bound (c : claim) : option Q :=
  match c with Optimal P => Some (price P) | Bounded L _ => Some L | Leaf _ L => L | _ => None end.

Definition read_claim (v : Z) (P : option plan) (has_further : bool) (j : json) : result claim :=
  only ["kind"; "lower_bound"] j ;;
  let* kind := needed "kind" text j in
  let* L := optional "lower_bound" (nullable number) None j in
  let unfit := reject ("the kind '" ++ kind ++ "' does not fit lower_bound, plan and further") in
  match L, P with
  | Some L, Some P =>
      if kind =? "optimal" then
        require (price P =? L)%Q else "the plan does not cost the lower bound" ;;
        Ok (Optimal P)
      else if kind =? "bounded" then
        require (L <=? price P)%Q else "the plan costs less than the lower bound" ;;
        Ok (Bounded L (Some P))
      else unfit
  | _, _ =>
      if has_further then unfit
      else if (kind =? "prunes") && negb (is_some L) then Ok (Prunes P)
      else if is_some P then unfit
      else if (kind =? "leaf") && (1 <? v)%Z then Ok (Leaf [] L)
      else match L with
           | Some L => if kind =? "bounded" then Ok (Bounded L None) else unfit
           | None => if kind =? "infeasible" then Ok Infeasible else unfit
           end
  end.

Definition begin (line : json) : result progress :=
  let* v := check_format "certgas-proof" line in
  if (v <? 1)%Z || (last_version <? v)%Z
  then refuse "this checker does not know that version of the format" else
  noted v ["format"; "version"; "instance"; "claim"; "plan"; "further"] line ;;
  let* stated := needed "instance" read_instance line in
  let* net := needed "instance" (fun j => check_instance v j stated) line in
  let further := if (1 <? v)%Z then given_key "further" line else None in
  let* (count, shared) :=
    match further with
    | Some j => concerning "key" "further" (read_further net j)
    | None => Ok (0%Z, [])
    end in
  let has_plan := is_some (given_key "plan" line) in
  let* (x, exact) :=
    if has_plan then needed "plan" (check_plan net) line else Ok (fun _ => false, true) in
  let P := if has_plan then Some (summary net x shared) else None in
  let* c := needed "claim" (read_claim v P (is_some further)) line in
  Ok {| heading_of := {| first_net := net; claimed := c; design_bits := x |};
        awaited := count;
        witnessed := exact;
        body_of := match c with Prunes _ => Listing 0 false | _ => Unbegun end |}.

(** A step of a list of certificates (SPEC §6). *)
Definition extend_list (net : network) (count : Z) (step : string) (added : addition) (j : json)
    : result body :=
  match added with
  | Setting refuted =>
      step_keys certificate_keys j ;;
      let* _ := optional "node" integer 0%Z j in
      check_certificate net refuted j ;;
      Ok (Listing (count + 1) false)
  | _ =>
      require step =? "end" else "a prunes proof has only comparison steps" ;;
      step_keys ["count"] j ;;
      let* stated := needed "count" integer j in
      require (stated =? count)%Z else numbered "the count is " count ;;
      Ok (Listing count true)
  end.

Definition extend_body (h : heading) (b : body) (step : string) (added : addition) (j : json)
    : result body :=
  match b with
  | Unbegun =>
      require step =? "tree" else "the first step must be tree" ;;
      let is_leaf := match claimed h with Leaf _ _ => true | _ => false end in
      let* t := plant (first_net h) (lower_bound (claimed h)) is_leaf j in Ok (Growing t)
  | Growing t => let* t := grow t step added j in Ok (Growing t)
  | Listing count false => extend_list (first_net h) count step added j
  | _ => reject "the proof is complete, and nothing may follow"
  end.

(** Ranges come before the tree. One without members would be served, but shows nothing. *)
Definition covering (G : members) (tasks : list task) (splits : Z) (has_policy : bool) :=
  match tasks with
  | [] => require has_policy else "the range has no policy, and so no member" ;; Ok Unbegun
  | current :: later => Ok (Covering G current later splits has_policy)
  end.

Definition take (p : progress) (line : json) : result progress :=
  let h := heading_of p in
  let next count exact b := Ok {| heading_of := h; awaited := awaited p - count;
                                  witnessed := witnessed p && exact; body_of := b |} in
  let* step := needed "step" text line in
  concerning "step" step (
    let* added := read_addition line in
    match added, body_of p, plan_of (claimed h) with
    | Nomination J any, Unbegun, Some P =>
        require (0 <? awaited p)%Z else "no further nomination is announced" ;;
        match any with
        | [] =>
            require step =? "nomination" else "any must name an arc" ;;
            let* exact := check_nomination (first_net h) (design_bits h) (design P) J line in
            next 1%Z exact Unbegun
        | _ =>
            let* G := open_range (first_net h) J any line in
            next 1%Z true (Covering G (Cell (reversed (first_cell G))) [] 0 false)
        end
    | Nomination _ _, _, _ => reject "no further nomination may stand here"
    | _, Covering G current later splits has_policy, Some P =>
        let* tasks := advance (first_net h) (design_bits h) (design P) G current step added line in
        let* splits := deeper splits tasks in
        let* b := covering G (tasks ++ later) splits (has_policy || (step =? "policy")) in
        next 0%Z true b
    | _, b, _ =>
        require (awaited p =? 0)%Z else "more nominations must follow" ;;
        let* b := extend_body h b step added line in
        next 0%Z true b
    end).

(** The claim that is proved if the file ends here. *)
Definition conclusion_of (p : progress) : result claim :=
  let c := claimed (heading_of p) in
  let unfinished := reject "the file ends before the proof is complete" in
  require (awaited p =? 0)%Z else "the file ends before its last nomination" ;;
  let* proved :=
    match body_of p, c with
    | Listing _ true, Prunes _ => Ok c
    | _, Prunes _ => unfinished
    | Growing t, _ =>
        match open t, c, decisions t with
        | [], Leaf _ L, taken => Ok (Leaf (rev taken) L)
        | [], _, [] => Ok c
        | _, _, _ => unfinished
        end
    (* No cost is negative, so a lower bound of 0 or less needs no tree. *)
    | Unbegun, Optimal P => if (price P <=? 0)%Q then Ok c else unfinished
    | Unbegun, Bounded L _ => if (L <=? 0)%Q then Ok c else unfinished
    | _, _ => unfinished
    end in
  if witnessed p then Ok proved
  else refuse "a plan has no witness, so its design is not proved feasible; all else holds".

Fixpoint take_all (p : progress) (lines : list json) : result progress :=
  match lines with [] => Ok p | line :: rest => let* p := take p line in take_all p rest end.

Definition verify (file : list json) : option claim :=
  match file with
  | [] => None
  | line1 :: lines =>
      accepted (let* p := begin line1 in let* p := take_all p lines in conclusion_of p)
  end.
