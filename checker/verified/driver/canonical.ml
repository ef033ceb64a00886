(* The canonical text of a JSON value, which is what the instance's hash is taken of (SPEC §7). *)

let add_string out text =
  let unit code = Printf.bprintf out "\\u%04x" code in
  let rec from i =
    if i < String.length text then
      match (text.[i], String.index_opt "\"\\\b\012\n\r\t" text.[i]) with
      | _, Some k -> Printf.bprintf out "\\%c" "\"\\bfnrt".[k]; from (i + 1)
      | (' ' .. '~' as c), _ -> Buffer.add_char out c; from (i + 1)
      | _ ->
          (match Parser.code_point text i with
          | -1, _ -> unit 0xFFFD; from (i + 1) (* Only the name of a file can be so. *)
          | code, length when code < 0x10000 -> unit code; from (i + length)
          | code, length ->
              unit (0xD800 + ((code - 0x10000) lsr 10));
              unit (0xDC00 + (code land 1023));
              from (i + length))
  in
  Buffer.add_char out '"';
  from 0;
  Buffer.add_char out '"'

(* [digits], with a point before the last [places] of them. *)
let with_point digits places =
  let digits = String.make (max 0 (places + 1 - String.length digits)) '0' ^ digits in
  let whole = String.length digits - places in
  if places = 0 then digits else String.sub digits 0 whole ^ "." ^ String.sub digits whole places

(* A JSON number with a point or an exponent, as ±c · 10^e. *)
let decimal text =
  let split c s = match String.split_on_char c s with [ a; b ] -> (a, b) | _ -> (s, "") in
  let figures, exponent = split 'e' (String.lowercase_ascii text) in
  let whole, places = split '.' figures in
  let rec trimmed c e =
    if Z.equal c Z.zero then (c, 0)
    else if Z.divisible c (Z.of_int 10) then trimmed (Z.div c (Z.of_int 10)) (e + 1)
    else (c, e)
  in
  let exponent = if exponent = "" then 0 else int_of_string exponent in
  let c, e = trimmed (Z.abs (Z.of_string (whole ^ places))) (exponent - String.length places) in
  let digits = Z.to_string c in
  let a = e + String.length digits - 1 in
  (if text.[0] = '-' then "-" else "")
  ^ if e <= 0 && a >= -6 then with_point digits (-e)
    else Printf.sprintf "%sE%+d" (with_point digits (String.length digits - 1)) a

let rec add out (value : Checker.json) =
  let sequence opening closing add_entry entries =
    Buffer.add_char out opening;
    List.iteri (fun i entry -> if i > 0 then Buffer.add_char out ','; add_entry entry) entries;
    Buffer.add_char out closing
  in
  match value with
  | Null -> Buffer.add_string out "null"
  | Boolean b -> Buffer.add_string out (string_of_bool b)
  | Integer n -> Buffer.add_string out (Z.to_string n)
  | Decimal text -> add_string out (decimal text)
  | Text text -> add_string out text
  | Items items -> sequence '[' ']' (add out) items
  | Object entries ->
      (* The order of UTF-8 bytes is that of code points. *)
      List.sort (fun (a, _) (b, _) -> String.compare a b) entries
      |> sequence '{' '}' (fun (key, value) ->
           add_string out key; Buffer.add_char out ':'; add out value)

let text value =
  let out = Buffer.create 4096 in
  add out value;
  Buffer.contents out
