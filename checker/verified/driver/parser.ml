(* Strict JSON (SPEC §1). The usual libraries accept comments, NaN and keys that stand twice, or
   refuse lone surrogates. Strings become UTF-8, in which a lone surrogate has three bytes. *)

let refuse why = raise (Limits.Refuse why)
let is_digit c = '0' <= c && c <= '9'

(* Digits and brackets count inside strings too. *)
let check_limits line =
  let digits = ref 0 and brackets = ref 0 in
  for i = 0 to String.length line - 1 do
    let c = line.[i] in
    if is_digit c then incr digits else digits := 0;
    if !digits > Limits.digits then refuse "the line has more than 1000 digits in a row";
    if c = '[' || c = '{' then incr brackets
  done;
  if !brackets > Limits.brackets then refuse "the line has too many opening brackets"

let add_code_point out code =
  let add byte = Buffer.add_uint8 out byte and tail shift = 0x80 lor ((code lsr shift) land 63) in
  if code < 0x80 then add code
  else if code < 0x800 then List.iter add [ 0xC0 lor (code lsr 6); tail 0 ]
  else if code < 0x10000 then List.iter add [ 0xE0 lor (code lsr 12); tail 6; tail 0 ]
  else List.iter add [ 0xF0 lor (code lsr 18); tail 12; tail 6; tail 0 ]

(* The code point that starts at [i], or -1 if it is not spelt the shortest way, and its length. *)
let code_point text i =
  let byte k = if i + k < String.length text then Char.code text.[i + k] else 0 in
  let length, least =
    if byte 0 < 0x80 then (1, 0) else if byte 0 < 0xE0 then (2, 0x80)
    else if byte 0 < 0xF0 then (3, 0x800) else (4, 0x10000)
  in
  let code = ref (if length = 1 then byte 0 else byte 0 - (0xFF00 lsr length) land 0xFF) in
  for k = 1 to length - 1 do
    code := if byte k land 0xC0 = 0x80 then (!code * 64) + (byte k land 63) else -1
  done;
  ((if least <= !code && !code <= 0x10FFFF then !code else -1), length)

let parse line : Checker.json =
  check_limits line;
  let at = ref (if String.starts_with ~prefix:"\xEF\xBB\xBF" line then 3 else 0) in
  let fail () =
    raise (Limits.Reject (Printf.sprintf "the line is not JSON in UTF-8, at byte %d" (!at + 1)))
  in
  let peek () = if !at < String.length line then line.[!at] else '\000' in
  let accept c = peek () = c && (incr at; true) in
  let expect c = if not (accept c) then fail () in
  let rec space () = match peek () with ' ' | '\t' | '\r' | '\n' -> incr at; space () | _ -> () in
  let since first = String.sub line first (!at - first) in
  let digits () =
    let first = !at in
    while is_digit (peek ()) do incr at done;
    if !at = first then fail ()
  in
  let number () : Checker.json =
    let first = !at in
    ignore (accept '-');
    if not (accept '0') then digits ();
    let whole = !at in
    if accept '.' then digits ();
    if accept 'e' || accept 'E' then begin
      ignore (accept '+' || accept '-');
      let first = !at in
      digits ();
      if Z.gt (Z.of_string (since first)) (Z.of_int Limits.exponent) then
        refuse "a JSON number has an exponent beyond 1000"
    end;
    if !at = whole then Integer (Z.of_string (since first)) else Decimal (since first)
  in
  let unit () =
    let first = !at in
    for _ = 1 to 4 do
      match peek () with '0' .. '9' | 'a' .. 'f' | 'A' .. 'F' -> incr at | _ -> fail ()
    done;
    int_of_string ("0x" ^ since first)
  in
  let escape () =
    let c = peek () in
    incr at;
    match (c, String.index_opt "\"\\/bfnrt" c) with
    | _, Some i -> Char.code "\"\\/\b\012\n\r\t".[i]
    | 'u', _ ->
        let high = unit () in
        let after = !at in
        let low = if high lsr 10 = 0x36 && accept '\\' && accept 'u' then unit () else 0 in
        if low lsr 10 = 0x37 then 0x10000 + ((high land 1023) lsl 10) + (low land 1023)
        else (at := after; high)
    | _ -> fail ()
  in
  let out = Buffer.create 64 in
  let text () =
    expect '"';
    Buffer.clear out;
    while not (accept '"') do
      match peek () with
      | '\\' -> incr at; add_code_point out (escape ())
      | ' ' .. '\x7f' as c -> incr at; Buffer.add_char out c
      | _ ->
          let code, length = code_point line !at in
          if code < 0x80 || code lsr 11 = 0x1B then fail ();
          add_code_point out code;
          at := !at + length
    done;
    Buffer.contents out
  in
  let sequence depth close entry =
    if depth >= Limits.nesting then refuse "the line is nested more than 64 deep";
    incr at;
    space ();
    let rec more found =
      let found = entry () :: found in
      if accept ',' then more found else (expect close; List.rev found)
    in
    if accept close then [] else more []
  in
  let word spelt meaning = String.iter expect spelt; meaning in
  let rec value depth : Checker.json =
    space ();
    let found : Checker.json =
      match peek () with
      | '{' ->
          let entries = sequence depth '}' (fun () ->
            space ();
            let key = text () in
            space ();
            expect ':';
            (key, value (depth + 1)))
          in
          let keys = List.sort_uniq String.compare (List.rev_map fst entries) in
          if List.compare_lengths keys entries <> 0 then
            raise (Limits.Reject "a key stands twice in one object");
          Object entries
      | '[' -> Items (sequence depth ']' (fun () -> value (depth + 1)))
      | '"' -> Text (text ())
      | 't' -> word "true" (Checker.Boolean true)
      | 'f' -> word "false" (Checker.Boolean false)
      | 'n' -> word "null" Checker.Null
      | _ -> number ()
    in
    space ();
    found
  in
  match value 0 with
  | _ when !at < String.length line -> fail ()
  | Object _ as found -> found
  | _ -> raise (Limits.Reject "a line must be an object")
