// A plan's witness (SPEC §3.2).
import {
  FINE, ONE, ZERO, abs, accrue, add, atMost, div, floor, floorRoot, highest, less, max, mul, neg, ratio, signedSquare,
  sub, times, within,
} from "./exact.js";
import { demand } from "./failure.js";
import { applies, loss } from "./instance.js";
import { obeyLogic } from "./plan.js";
import { given, interval, list, named, object, record, string, table } from "./values.js";
/** @import { Ratio } from "./exact.js" */
/** @import { Arc, Instance, Node } from "./instance.js" */

/** @typedef {["low" | "high", "low" | "high"]} Corner the end of π at an arc's from, and at its to */
const CORNERS = /** @type {Corner[]} */ ([["low", "low"], ["high", "high"], ["low", "high"], ["high", "low"]]);

/** One depth-first search over some arcs. A node's component is the index of its first node. An arc of the search
 * tree is a bridge if no other arc leads from below it to a node that was seen earlier.
 * @param {Node[]} nodes @param {Set<Arc>} arcs */
export function explore(nodes, arcs) {
  const component = nodes.map(() => -1), seen = nodes.map(() => 0), bridges = new Set();
  let clock = 0;
  for (const root of nodes) {
    const path = seen[root.index] ? [] : [{ node: root, by: /** @type {Arc | null} */ (null), next: 0, earliest: 0 }];
    for (let top; (top = path.at(-1));) {
      const { index, leaving } = top.node, e = leaving[top.next++];
      if (!seen[index]) [component[index], seen[index], top.earliest] = [root.index, ++clock, clock];
      if (e && (e.arc === top.by || !arcs.has(e.arc))) continue;
      if (e && !seen[e.j.index]) path.push({ node: e.j, by: e.arc, next: 0, earliest: 0 });
      else if (e) top.earliest = Math.min(top.earliest, seen[e.j.index]);
      else {
        const parent = path.at(-2) ?? top;
        parent.earliest = Math.min(parent.earliest, top.earliest);
        if (path.pop()?.earliest === seen[index]) bridges.add(top.by);
      }
    }
  }
  return { component, bridges };
}

/** ⌊f⁻¹(drive) − q⌋ on the fine grid. @type {(arc: Arc, drive: Ratio, q: Ratio) => Ratio} */
function deviationDown(arc, drive, q) {
  const scale = FINE * q.d, inverse = div(drive, arc.alpha);
  const flow = arc.quadratic ? floorRoot(times(inverse, scale * scale)) : floor(times(inverse, scale));
  return ratio(floor(ratio(flow - q.n * FINE, q.d)), FINE);
}

/** Is a √piFrom + b √piTo ≤ d? @type {(a: Ratio, piFrom: Ratio, b: Ratio, piTo: Ratio, d: Ratio) => boolean} */
function holdsInP(a, piFrom, b, piTo, d) {
  const A = mul(signedSquare(a), piFrom), B = mul(signedSquare(b), piTo), D = signedSquare(d);
  const sigma = less(B, D) ? 1n : less(D, B) ? -1n : 0n, T = sub(A, times(add(abs(D), abs(B)), sigma));
  return atMost(signedSquare(T), times(mul(D, B), -4n * sigma));
}

/** @type {(instance: Instance, plan: import("./plan.js").Plan) => void} */
export function checkWitness(instance, { witness, on, x, q, y }) {
  const { nodes } = instance, fields = record(witness, "the witness", ["pi", "roles", "roots"]);
  const pi = table(fields.get("pi"), "pi", nodes, (end, what) => interval(Array.isArray(end) ? end : [end, end], what));
  const roots = list(given(fields, "roots", []), "roots").map((id) => named(id, "node", instance.nodeById).index);
  const roles = new Map(on.map((arc) => [arc, "driven"]));
  for (const [id, role] of object(given(fields, "roles", new Map()), "roles")) {
    roles.set(named(id, "arc", instance.arcById), string(role, "a role"));
  }
  const having = (/** @type {string[]} */ ...kinds) => on.filter((arc) => kinds.includes(roles.get(arc) ?? ""));
  const driven = having("driven"), joined = having("joined", "joined_in_p");
  demand(driven.length + joined.length + having("held").length === roles.size, "a role is unknown, or its arc is off");
  for (const arc of driven) demand(arc.alpha.n > 0n, `${arc.what} is driven, but has alpha 0`);
  const cluster = explore(nodes, new Set(joined)).component, parts = explore(nodes, new Set([...joined, ...driven]));
  const clusters = (/** @type {Arc} */ arc) => [cluster[arc.from.index], cluster[arc.to.index]];
  /** ⌊δ⌋ and ⌈δ⌉ @param {Arc} arc @param {Corner} corner */
  const deviation = (arc, [from, to]) => {
    const drop = sub(pi[arc.from.index][from], mul(arc.gamma, pi[arc.to.index][to]));
    const drive = add(drop, mul(arc.beta, y[arc.index])), flow = q[arc.index];
    return { down: deviationDown(arc, drive, flow), up: neg(deviationDown(arc, neg(drive), neg(flow))) };
  };

  // 1. Bounds
  for (const { index, pi: allowed, what } of nodes) {
    demand(within(pi[index].low, allowed) && within(pi[index].high, allowed), `the witness breaks a bound of ${what}`);
  }
  demand(new Set(roots.map((root) => parts.component[root])).size === roots.length, "two roots lie in one part");

  // 2. Balance
  const atLow = nodes.map(() => ZERO), atHigh = nodes.map(() => ZERO), rooted = new Set(roots.map((at) => cluster[at]));
  for (const arc of driven.filter(({ from, to }) => cluster[from.index] !== cluster[to.index])) {
    const [left, entered] = clusters(arc), low = deviation(arc, CORNERS[0]), high = deviation(arc, CORNERS[1]);
    [atHigh[left], atHigh[entered]] = [add(atHigh[left], high.down), sub(atHigh[entered], high.up)];
    [atLow[left], atLow[entered]] = [add(atLow[left], low.up), sub(atLow[entered], low.down)];
  }
  for (const { index, what } of nodes.filter((node) => !rooted.has(node.index))) {
    demand(atHigh[index].n >= 0n && atLow[index].n <= 0n, `the witness does not balance the cluster of ${what}`);
  }

  // 3. Flows, and 4. Logic
  const flows = q.map((flow) => ({ low: flow, high: flow })), spread = nodes.map(() => ZERO);
  for (const arc of driven.filter((each) => !parts.bridges.has(each))) {
    const { down } = deviation(arc, CORNERS[2]), { up } = deviation(arc, CORNERS[3]);
    flows[arc.index] = { low: add(q[arc.index], down), high: add(q[arc.index], up) };
    for (const at of new Set(clusters(arc))) spread[at] = accrue(spread[at], max(abs(down), abs(up)));
  }
  for (const { index, from } of joined.filter((each) => !parts.bridges.has(each))) {
    const S = spread[cluster[from.index]];
    flows[index] = { low: sub(q[index], S), high: add(q[index], S) };
  }
  obeyLogic(instance, x, flows, "the witness");

  // 5. Laws and ranges
  const movesInP = new Set(having("joined_in_p").flatMap(clusters));
  for (const arc of on) {
    const { low, high } = flows[arc.index], { lift, gamma, what } = arc, [first, second] = clusters(arc);
    demand(within(low, arc.flow) && within(high, arc.flow), `the witness breaks the flow bounds of ${what}`);
    /** Is a · from + b · to ≤ d at the corners? @type {(inP: boolean, a: Ratio, b: Ratio, d: Ratio) => boolean} */
    const holds = (inP, a, b, d) => {
      const linear = first === second && (d.n === 0n || movesInP.has(first) === inP);
      return CORNERS.slice(0, linear ? 2 : 4).every(([fromEnd, toEnd]) => {
        const from = pi[arc.from.index][fromEnd], to = pi[arc.to.index][toEnd];
        return inP ? holdsInP(a, from, b, to, d) : atMost(add(mul(a, from), mul(b, to)), d);
      });
    };
    if (roles.get(arc) !== "driven") {
      const falls = !lift.low || holds(false, ONE, neg(gamma), sub(loss(arc, low), lift.low));
      const rises = !lift.high || holds(false, neg(ONE), gamma, sub(lift.high, loss(arc, high)));
      demand(falls && rises, `the witness breaks the law of ${what}`);
    }
    for (const row of arc.planRows.filter((each) => applies(each, high))) {
      const room = sub(row.atMost, highest(row.q, { low: max(low, row.start ?? low), high }));
      demand(holds(true, row.pFrom, row.pTo, room), `the witness breaks a range or inner row of ${what}`);
    }
  }
}
