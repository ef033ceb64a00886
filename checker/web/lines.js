// From the pieces of a file to one object a line (SPEC §1), within the limits of §8.
import { Refused, Rejected, demand } from "./failure.js";
import { content } from "./gzip.js";
import { parse } from "./json.js";
import { object } from "./values.js";

const MAX_LINE = 67108864, MAX_DIGITS = 1000, MAX_BRACKETS = 4000000;
const UTF8 = new TextDecoder("utf-8", { fatal: true }); // it drops one leading byte-order mark
export const LIKE_A_PROOF = /^[ \t-\r]*\{[^]*"certgas-proof"/;

/** The lines, without their ends. @param {Iterable<Uint8Array>} pieces */
function* split(pieces) {
  let held = new Uint8Array(0), size = 0;
  for (const piece of pieces) {
    for (let start = 0, end; start < piece.length; start = end) {
      end = piece.indexOf(0x0a, start) + 1 || piece.length;
      const before = held, grown = size + end - start;
      if (grown > MAX_LINE) throw new Refused("the line is longer than 67,108,864 bytes");
      if (grown > held.length) (held = new Uint8Array(2 * grown)).set(before);
      held.set(piece.subarray(start, end), size);
      size = piece[end - 1] === 0x0a ? 0 : grown;
      if (size === 0) yield held.subarray(0, grown - 1);
    }
  }
  if (size > 0) yield held.subarray(0, size);
}

/** @param {Uint8Array} line */
function decoded(line) {
  const isDigit = (/** @type {number} */ at) => line[at] >= 0x30 && line[at] <= 0x39;
  for (let at = MAX_DIGITS; at < line.length; at += MAX_DIGITS) { // a run that is too long covers one of these places
    let start = at, end = at;
    while (isDigit(start - 1)) start--;
    while (isDigit(end)) end++;
    if (end - start > MAX_DIGITS) throw new Refused("more than 1,000 digits stand in a row");
  }
  const brackets = line.length > MAX_BRACKETS ? line.reduce((sum, c) => sum + Number(c === 0x5b || c === 0x7b), 0) : 0;
  if (brackets > MAX_BRACKETS) throw new Refused("the line has more than 4,000,000 of [ and {");
  try {
    return UTF8.decode(line);
  } catch {
    throw new Rejected("the line is not UTF-8");
  }
}

export class Lines {
  /** @param {Iterator<Uint8Array>} pieces the file's bytes; no piece is empty */
  constructor(pieces) {
    this.lines = split(content(pieces));
    this.number = 0; // the line that was read last, or the one after the file's last
    this.parsed = false; // whether that line is an object
    this.foreign = false; // whether line 1 does not even look like a proof's
  }

  /** The next line's object, or null at the end. */
  next() {
    this.parsed = false;
    for (let line; this.number++, (line = this.lines.next().value);) {
      if (this.number === 1) this.foreign = !LIKE_A_PROOF.test(new TextDecoder().decode(line));
      const blank = this.number > 1 && line.every((byte) => byte === 0x20 || (byte >= 0x09 && byte <= 0x0d));
      if (blank) continue;
      const fields = object(parse(decoded(line)), "the line");
      this.parsed = true;
      return fields;
    }
    this.foreign ||= this.number === 1;
    return null;
  }

  /** @param {string} what must still come */
  require(what) {
    const step = this.next();
    demand(step, `the file ends before ${what}`);
    return step;
  }
}
