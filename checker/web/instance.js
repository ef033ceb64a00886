// The instance (SPEC §2).
import { ZERO, accrue, atMost, equal, max, min, mul, neg, signedSquare } from "./exact.js";
import { demand, quoted } from "./failure.js";
import { annotated, bit, given, interval, list, named, number, object, pair, record, string } from "./values.js";
/** @import { Interval, Ratio } from "./exact.js" */
/** @import { Fields } from "./json.js" */

/** @typedef {{low: Ratio | null, high: Ratio | null}} Span an interval where null is no bound */
/** @typedef {{id: string, index: number, what: string}} Element `what` names it in a message */
/** @typedef {Element & {supply: Ratio, p: Interval, pi: Interval, leaving: Direction[]}} Node */
/** @typedef {Element & {cost: Ratio}} Switch */
/** @typedef {{q: Ratio, pFrom: Ratio, pTo: Ratio, atMost: Ratio, start: Ratio | null}} RangeRow */
/** @typedef {{arc: Arc, forward: boolean, i: Node, j: Node}} Direction an arc, travelled from i to j */
/** @typedef {Element & {from: Node, to: Node, switch: Switch | null, alpha: Ratio, quadratic: boolean, gamma: Ratio,
 *   beta: Ratio, flow: Interval, y: Span, lift: Span, range: RangeRow[], planRows: RangeRow[]}} Arc
 *   Only a plan and its witness may read `planRows`, which holds the rows of `range` and those of `inner`. */

/** f(q) @type {(arc: Arc, q: Ratio) => Ratio} */
export const loss = (arc, q) => mul(arc.alpha, arc.quadratic ? signedSquare(q) : q);
/** @type {(arc: Arc, forward: boolean) => Direction} */
export const direction = (arc, forward) =>
  ({ arc, forward, i: forward ? arc.from : arc.to, j: forward ? arc.to : arc.from });
/** The flow in a direction. @type {(q: Ratio[], e: Direction) => Ratio} */
export const carried = (q, { arc, forward }) => (forward ? q[arc.index] : neg(q[arc.index]));
/** The flow of an arc that may be off. @param {Arc} arc */
export const flowOrZero = ({ flow }) => ({ low: min(flow.low, ZERO), high: max(flow.high, ZERO) });
/** §9.2 @param {Arc} arc */
export const isPassive = ({ lift }) => lift.low?.n === 0n && lift.high?.n === 0n;
/** @type {(row: RangeRow, q: Ratio) => boolean} */
export const applies = (row, q) => !row.start || atMost(row.start, q);
/** @type {(arc: Arc, row: RangeRow, q: Ratio, p: Ratio[]) => Ratio[]} */
export const rangeTerms = ({ from, to }, row, q, p) =>
  [mul(row.q, q), mul(row.pFrom, p[from.index]), mul(row.pTo, p[to.index])];
/** @type {(fields: Fields, what: string) => (key: string, fallback?: string) => Ratio} */
const numbersOf = (fields, what) => (key, fallback) => number(given(fields, key, fallback), `${key} of ${what}`);

export class Instance {
  nodeById = /** @type {Map<string, Node>} */ (new Map());
  switchById = /** @type {Map<string, Switch>} */ (new Map());
  arcById = /** @type {Map<string, Arc>} */ (new Map());

  /** @param {unknown} value @param {bigint} version that of the proof */
  constructor(value, version) {
    const keys = ["format", "version", "name", "nodes", "switches", "logic", "arcs"];
    const fields = annotated(value, "the instance", keys, version);
    demand(fields.get("format") === "certgas-instance", "the instance must have the format certgas-instance");
    demand(fields.get("version") === version, "the instance must have the version of its proof");
    if (version > 1n) string(given(fields, "name", ""), "the instance's name");
    this.version = version;
    this.notes = version === 1n ? fields : object(given(fields, "note", new Map()), "the note");
    this.nodes = this.elements(fields.get("nodes"), "node", ["supply", "pressure"], this.nodeById, readNode);
    this.switches = this.elements(given(fields, "switches", []), "switch", ["cost"], this.switchById, readSwitch);
    const ofArc = ["from", "to", "switch", "alpha", "k", "gamma", "beta", "flow", "y", "range"];
    if (version > 2n) ofArc.push("inner");
    this.arcs = this.elements(fields.get("arcs"), "arc", ofArc, this.arcById, this.readArc.bind(this));
    this.logic = list(given(fields, "logic", []), "logic").map((row) => this.readLogic(row));
    for (const e of this.arcs.flatMap((arc) => [direction(arc, true), direction(arc, false)])) e.i.leaving.push(e);
  }

  /** @template T @param {unknown} value @param {string} kind @param {string[]} keys @param {Map<string, T>} byId
   * @param {(fields: Fields, element: Element) => T} read */
  elements(value, kind, keys, byId, read) {
    list(value, `the instance's ${kind} list`).forEach((entry, index) => {
      const fields = annotated(entry, `${kind} ${index}`, ["id", ...keys], this.version);
      const id = string(fields.get("id"), `the id of ${kind} ${index}`), what = `${kind} ${quoted(id)}`;
      demand(!byId.has(id), `${what} stands twice`);
      byId.set(id, read(fields, { id, index, what }));
    });
    return [...byId.values()];
  }

  /** A logic or range row. @param {unknown} value @param {string} what @param {string[]} keys @param {string} later */
  row(value, what, keys, later) {
    return this.version === 1n ? record(value, what, keys) : annotated(value, what, [...keys, later], this.version);
  }

  /** @param {Fields} fields @param {Element} element @returns {Arc} */
  readArc(fields, { id, index, what }) {
    const [from, to] = ["from", "to"].map((key) => named(fields.get(key), "node", this.nodeById));
    const read = numbersOf(fields, what), alpha = read("alpha"), gamma = read("gamma", "1"), beta = read("beta", "0");
    demand(from !== to, `${what} must join two different nodes`);
    demand(alpha.n >= 0n && gamma.n > 0n, `${what} must have alpha ≥ 0 and gamma > 0`);
    const y = pair(given(fields, "y", ["0", "0"]), `y of ${what}`), switchId = given(fields, "switch", null);
    const [low, high] = y.map((end) => (end === null ? null : number(end, `y of ${what}`)));
    demand(!low || !high || atMost(low, high), `y of ${what} must be in rising order`);
    const lift = (beta.n < 0n ? [high, low] : [low, high]).map((end) => (beta.n === 0n ? ZERO : end && mul(beta, end)));
    const rows = (/** @type {string} */ key) => list(given(fields, key, []), `${key} of ${what}`).map((value) => {
      const row = this.row(value, `a row in ${key} of ${what}`, ["q", "p_from", "p_to", "at_most"], "start");
      const of = numbersOf(row, `a row in ${key} of ${what}`), start = row.has("start") ? of("start") : null;
      return { q: of("q", "0"), pFrom: of("p_from", "0"), pTo: of("p_to", "0"), atMost: of("at_most"), start };
    });
    const range = rows("range"), inner = this.version > 2n ? rows("inner") : []; // In version 1 that key is a note.
    return {
      id, index, what, from, to, alpha, gamma, beta, y: { low, high }, lift: { low: lift[0], high: lift[1] },
      range, planRows: [...range, ...inner],
      switch: switchId === null ? null : named(switchId, "switch", this.switchById),
      quadratic: bit(given(fields, "k", 1n), `k of ${what}`), flow: interval(fields.get("flow"), `flow of ${what}`),
    };
  }

  /** @param {unknown} value */
  readLogic(value) {
    const row = this.row(value, "a logic row", ["terms", "at_most"], "flows");
    /** @type {(form: unknown, kind: string, byId: Map<string, Element>) => [number, Ratio][]} by index */
    const read = (form, kind, byId) => [...object(form, `the ${kind} terms of a logic row`)]
      .map(([id, factor]) => [named(id, kind, byId).index, number(factor, "a coefficient of a logic row")]);
    const flows = read(given(row, "flows", new Map()), "arc", this.arcById), of = numbersOf(row, "a logic row");
    return { terms: read(row.get("terms"), "switch", this.switchById), flows, atMost: of("at_most") };
  }

  /** @param {Ratio[]} q @param {string} whose */
  conserve(q, whose) {
    for (const { leaving, supply, what } of this.nodes) {
      demand(equal(leaving.map((e) => carried(q, e)).reduce(accrue, ZERO), supply), `${whose} unbalances ${what}`);
    }
  }
}

/** @type {(fields: Fields, element: Element) => Node} */
function readNode(fields, { id, index, what }) {
  const p = interval(fields.get("pressure"), `pressure of ${what}`), supply = numbersOf(fields, what)("supply");
  demand(p.low.n >= 0n, `pressure of ${what} must not be negative`);
  return { id, index, what, supply, p, pi: { low: signedSquare(p.low), high: signedSquare(p.high) }, leaving: [] };
}

/** @type {(fields: Fields, element: Element) => Switch} */
function readSwitch(fields, { id, index, what }) {
  const cost = numbersOf(fields, what)("cost", "0");
  demand(cost.n >= 0n, `cost of ${what} must not be negative`);
  return { id, index, what, cost };
}
