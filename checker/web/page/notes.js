// Reading notes. No rule looks at them, so they may hold anything, and what is malformed counts as absent.
import { Decimal } from "../json.js";
/** @import { Ratio } from "../exact.js" */

/** Floating point serves the tables only, and no verdict. @param {Ratio} ratio */
export function approximately({ n, d }) {
  const [top, bottom] = [Number(n), Number(d)];
  if (Number.isFinite(top) && Number.isFinite(bottom)) return top / bottom;
  const places = String(d).length + 20;
  return Number(`${(n * 10n ** BigInt(places)) / d}e-${places}`);
}

/** A number as a cell, with the digits that an instance keeps. @param {Ratio | number | null | undefined} value */
export function rounded(value, digits = 12) {
  const real = typeof value === "object" && value ? approximately(value) : value ?? NaN;
  return Number.isNaN(real) ? "" : Number.isFinite(real) ? Number(real.toPrecision(digits)) : String(real);
}

export class Notes {
  /** @param {unknown} value */
  constructor(value) {
    this.fields = /** @type {Map<string, unknown>} */ (value instanceof Map ? value : new Map());
  }

  /** @param {string} key */
  text(key) {
    const value = this.fields.get(key);
    return typeof value === "string" ? value : "";
  }

  /** NaN if there is none, so that all that is worked out from it is none too. @param {string} key */
  number(key, absent = NaN) {
    const value = this.fields.get(key), text = value instanceof Decimal ? value.text : value;
    if (value === undefined) return absent;
    if (typeof text !== "bigint" && (typeof text !== "string" || !text.trim())) return NaN;
    const [top, bottom = "1"] = String(text).split("/");
    return Number(top) / Number(bottom);
  }

  /** @param {string} key */
  record(key) {
    return new Notes(this.fields.get(key));
  }

  /** @param {string} key */
  records(key) {
    const value = this.fields.get(key);
    return Array.isArray(value) ? value.map((entry) => new Notes(entry)) : [];
  }
}
