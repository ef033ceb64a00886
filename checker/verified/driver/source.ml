(* The lines of a file that may be compressed (SPEC §1). *)

let damaged why =
  raise (Limits.Reject ("the compressed file is damaged or cut short (" ^ why ^ ")"))

(* Bytes that are read but not used yet. [fill] returns how many it wrote, and 0 at the end. *)
type t = { fill : bytes -> int; data : bytes; mutable first : int; mutable last : int }

let buffered fill = { fill; data = Bytes.create 65536; first = 0; last = 0 }

let at_end s =
  if s.first = s.last then (s.first <- 0; s.last <- 0; s.last <- s.fill s.data);
  s.last = 0

let next_is s byte = (not (at_end s)) && Bytes.get s.data s.first = byte

let byte s =
  if at_end s then damaged "it ends within a member";
  s.first <- s.first + 1;
  Bytes.get_uint8 s.data (s.first - 1)

let rec little_endian s count =
  if count = 0 then 0 else let low = byte s in low + (256 * little_endian s (count - 1))

let skip s count = for _ = 1 to count do ignore (byte s) done

(* RFC 1952. Camlzip's own reader stops after the first member. *)
let skip_header s =
  if little_endian s 3 <> 0x088B1F then damaged "a member has no gzip header";
  let flags = byte s in
  skip s 6;
  if flags land 4 <> 0 then skip s (little_endian s 2);
  List.iter (fun text -> if flags land text <> 0 then while byte s <> 0 do () done) [ 8; 16 ];
  if flags land 2 <> 0 then skip s 2

type place = Before_member | Within of Zlib.stream | Before_trailer

(* A member's content is handed on before its trailer is read, so faults come in their order. *)
let inflated raw =
  let place = ref Before_member and checksum = ref 0l and length = ref 0 in
  let rec fill out =
    match !place with
    | Before_member when at_end raw -> 0
    | Before_member ->
        skip_header raw;
        place := Within (Zlib.inflate_init false);
        checksum := 0l;
        length := 0;
        fill out
    | Within stream ->
        let starved = at_end raw in
        let ended, used, made =
          try
            Zlib.inflate stream raw.data raw.first (raw.last - raw.first) out 0 (Bytes.length out)
              Z_SYNC_FLUSH
          with Zlib.Error (_, why) -> damaged why
        in
        raw.first <- raw.first + used;
        checksum := Zlib.update_crc !checksum out 0 made;
        length := !length + made;
        if ended then (Zlib.inflate_end stream; place := Before_trailer)
        else if starved && made = 0 then damaged "it ends within a member";
        if made > 0 then made else fill out
    | Before_trailer ->
        if Int32.of_int (little_endian raw 4) <> !checksum then damaged "a checksum is wrong";
        if little_endian raw 4 <> !length land 0xFFFF_FFFF then damaged "a length is wrong";
        while next_is raw '\000' do skip raw 1 done;
        place := Before_member;
        fill out
  in
  buffered fill

let of_channel channel =
  let raw = buffered (fun out -> input channel out 0 (Bytes.length out)) in
  if next_is raw '\x1f' then inflated raw else raw

(* The next line with its end, or "" if there is none. *)
let line s =
  let text = Buffer.create 1024 in
  let rec gather () =
    if not (at_end s) then begin
      let stop = ref s.first in
      while !stop < s.last - 1 && Bytes.get s.data !stop <> '\n' do incr stop done;
      Buffer.add_subbytes text s.data s.first (!stop + 1 - s.first);
      s.first <- !stop + 1;
      if Buffer.length text > Limits.line_bytes then raise (Limits.Refuse "the line is too long");
      if Bytes.get s.data !stop <> '\n' then gather ()
    end
  in
  gather ();
  Buffer.contents text
