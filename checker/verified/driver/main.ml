(* The command. It does what [verify] of Checker.v does with a list, but as the lines arrive. *)

let usage =
  "usage: certgas-verified [--expect KIND] [--exact] [--json] PROOF...\n\n\
   Checks certgas proofs with a program that is proved sound in Coq.\n\
   Exit status, the highest of all proofs: 0 verified; 1 rejected; 2 usage, or a file cannot be\n\
   opened; 3 refused at a limit, a plan has no witness, or the checker failed.\n"

let kinds = [ "optimal"; "bounded"; "infeasible"; "prunes"; "leaf" ]
let expect = ref None
let exact = ref false
let as_json = ref false

let accepted : _ Checker.result -> _ = function
  | Ok value -> value
  | Fail (Rejected why) -> raise (Limits.Reject why)
  | Fail (Refused why) -> raise (Limits.Refuse why)

let is_blank = String.for_all (fun c -> c = ' ' || ('\t' <= c && c <= '\r'))

let meeting_demands (progress : Checker.progress) =
  let kind = Verdict.kind progress.heading_of.claimed in
  let expected = Option.value !expect ~default:kind in
  if expected <> kind then
    raise (Limits.Reject ("the claim is " ^ kind ^ ", but " ^ expected ^ " was expected"));
  if !exact && not progress.witnessed then raise (Limits.Reject "the plan has no witness");
  progress

(* The hash covers the instances that [about] of Reading.v reads: line 1's and each further one. *)
let check_lines source number =
  let hash = Sha256.init () in
  let add_to_hash = Option.iter (fun value -> Sha256.update_string hash (Canonical.text value)) in
  let header = Parser.parse (Source.line source) in
  let begun = meeting_demands (accepted (Checker.begin0 header)) in
  add_to_hash (Checker.field "instance" header);
  if Checker.field "version" header <> Some (Integer Z.one) then
    add_to_hash (Option.bind (Checker.field "further" header) (Checker.field "design"));
  let rec rest progress further ranges =
    incr number;
    match Source.line source with
    | "" ->
        let claim = accepted (Checker.conclusion_of progress) in
        Verdict.Verified { claim; further; ranges; sha256 = Sha256.(to_hex (finalize hash)) }
    | line when is_blank line -> rest progress further ranges
    | line ->
        let step = Parser.parse line in
        let progress = meeting_demands (accepted (Checker.take progress step)) in
        let is_kind kind = Checker.field "step" step = Some (Text kind) in
        let is_range = is_kind "ranges" in
        let is_nomination = is_range || is_kind "nomination" in
        if is_nomination then add_to_hash (Checker.field "instance" step);
        if is_range then add_to_hash (Checker.field "any" step);
        rest progress (further + Bool.to_int is_nomination) (ranges + Bool.to_int is_range)
  in
  rest begun 0 0

let check path =
  let number = ref 1 in
  let stopped status reason = Verdict.Stopped { status; line = Some !number; reason } in
  try
    let channel = open_in_bin path in
    Fun.protect ~finally:(fun () -> close_in channel) (fun () ->
      check_lines (Source.of_channel channel) number)
  with
  | Limits.Reject why -> stopped 1 why
  | Limits.Refuse why -> stopped 3 why
  | Sys_error why ->
      Verdict.Stopped { status = 2; line = None; reason = "the file cannot be read (" ^ why ^ ")" }
  | Stack_overflow -> stopped 3 "a list is too long for the stack; raise its limit with ulimit -s"
  | error -> stopped 3 ("the checker failed (" ^ Printexc.to_string error ^ ")")

let () =
  let paths = ref [] in
  let add_path path = paths := path :: !paths in
  let options =
    Arg.align
      [ ("--expect", Symbol (kinds, fun kind -> expect := Some kind),
         " reject a proof of any other claim");
        ("--exact", Set exact, " reject a plan that has no witness, where it is otherwise refused");
        ("--json", Set as_json, " print one JSON object a proof");
        ("--", Rest add_path, " what follows are proofs") ]
  in
  Arg.parse options add_path usage;
  if !paths = [] then (prerr_string (Arg.usage_string options usage); exit 2);
  let report highest path =
    let verdict = check path in
    print_endline ((if !as_json then Verdict.json else Verdict.describe) path verdict);
    max highest (Verdict.status verdict)
  in
  match List.fold_left report 0 (List.rev !paths) with
  | status -> exit status
  | exception Sys_error _ ->
      prerr_endline "certgas-verified: stopped before every verdict was printed";
      close_out_noerr stdout;
      exit 3
