(* What a check has found, for programs and for people (SPEC §7). *)

type t =
  | Verified of { claim : Checker.claim; further : int; ranges : int; sha256 : string }
  | Stopped of { status : int; line : int option; reason : string }

let status = function Verified _ -> 0 | Stopped { status; _ } -> status

let kind : Checker.claim -> string = function
  | Optimal _ -> "optimal"
  | Bounded _ -> "bounded"
  | Infeasible -> "infeasible"
  | Prunes _ -> "prunes"
  | Leaf _ -> "leaf"

(* The shortest plain decimal where one is exact, otherwise n/d. *)
let number ({ qnum; qden } : Checker.q) =
  let x = Q.make qnum qden in
  let rec plain scaled places =
    if Z.equal (Q.den scaled) Z.one then
      (if Q.sign x < 0 then "-" else "") ^ Canonical.with_point (Z.to_string (Q.num scaled)) places
    else if Z.equal (Z.gcd (Q.den scaled) (Z.of_int 10)) Z.one then Q.to_string x
    else plain (Q.mul scaled (Q.of_int 10)) (places + 1)
  in
  plain (Q.abs x) 0

let quantity : Checker.quantity -> string = function
  | Pressure n -> "p[" ^ n ^ "]"
  | Potential n -> "pi[" ^ n ^ "]"
  | Flow a -> "q[" ^ a ^ "]"
  | Switch s -> "x[" ^ s ^ "]"

let form terms =
  List.map (fun (v, c) -> (quantity v, number c)) terms
  |> List.sort compare
  |> List.filter_map (function _, "0" -> None | v, "1" -> Some v | v, c -> Some (c ^ " " ^ v))
  |> function [] -> "0" | terms -> String.concat " + " terms

let decision : Checker.decision -> string = function
  | Fixed (s, on) -> quantity (Switch s) ^ if on then " = 1" else " = 0"
  | AtMost (terms, bound) -> form terms ^ " <= " ^ number bound
  | AtLeast (terms, bound) -> form terms ^ " >= " ^ number bound

let decisions : Checker.claim -> _ = function Leaf (taken, _) -> List.map decision taken | _ -> []

(* The keys are those of certgas-check that say what is proved. *)
let json path verdict =
  let open struct
    let text s = Checker.Text s
    let integer n = Checker.Integer (Z.of_int n)
    let texts l = Checker.Items (List.map text l)
    let or_null f = Option.fold ~none:Checker.Null ~some:f
  end in
  let found =
    match verdict with
    | Stopped { line; reason; _ } -> [ ("line", or_null integer line); ("reason", text reason) ]
    | Verified { claim; further; ranges; sha256 } ->
        let plan = Checker.plan_of claim in
        let of_plan f = texts (Option.fold ~none:[] ~some:f plan) in
        [ ("claim", text (kind claim));
          ("lower_bound", or_null (fun l -> text (number l)) (Checker.lower_bound claim));
          ("cost", or_null (fun p -> text (number p.Checker.price)) plan);
          ("built", of_plan (fun p -> p.built));
          ("design", of_plan (fun p -> p.design));
          ("further", integer further);
          ("ranges", integer ranges);
          ("decisions", texts (decisions claim));
          ("instance_sha256", text sha256) ]
  in
  Canonical.text
    (Object
       (("proof", text path) :: ("verified", Boolean (status verdict = 0))
       :: ("exit_status", integer (status verdict)) :: found))

let proved (claim : Checker.claim) =
  let designs =
    match Checker.lower_bound claim with
    | Some bound -> "no feasible design costs less than " ^ number bound
    | None -> "no design is feasible"
  in
  match claim with
  | Prunes _ -> "each listed setting is infeasible; nothing more"
  | Leaf _ -> "with the decisions below, " ^ designs ^ "; nothing more"
  | _ -> designs

let plan further ranges ({ built; price; _ } : Checker.plan) =
  let counted words n =
    if n > 0 then [ Printf.sprintf words n (if n > 1 then "s" else "") ] else []
  in
  let also =
    counted "%d further nomination%s" (further - ranges)
    @ counted "every member of %d range%s of nominations" ranges
  in
  Printf.sprintf "A design is feasible%s that costs %s and pays for: %s."
    (if also = [] then "" else ", for " ^ String.concat " and " also ^ " too,")
    (number price)
    (if built = [] then "nothing that has a cost" else String.concat ", " built)

(* Text from the file is escaped, so that it cannot steer the terminal or forge a line. *)
let describe path verdict =
  let lines =
    match verdict with
    | Stopped { status; line; reason } ->
        [ Printf.sprintf "%s: %s%s: %s" path (if status = 1 then "REJECTED" else "NOT CHECKED")
            (Option.fold ~none:"" ~some:(Printf.sprintf " at line %d") line) reason ]
    | Verified { claim; further; ranges; sha256 } ->
        [ path ^ ": VERIFIED, " ^ kind claim;
          "Proved over the real numbers: " ^ proved claim ^ "." ]
        @ List.map (( ^ ) "Decision: ") (decisions claim)
        @ List.map (plan further ranges) (Option.to_list (Checker.plan_of claim))
        @ [ "Instance SHA-256: " ^ sha256 ]
  in
  let escaped line =
    let quoted = Canonical.text (Text line) in
    String.sub quoted 1 (String.length quoted - 2)
  in
  String.concat "\n  " (List.map escaped lines)
