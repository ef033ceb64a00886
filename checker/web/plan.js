// A plan's figures (SPEC §3.1), and the logic rows, which its witness must pass too.
import { ONE, ZERO, abs, accrue, add, atMost, div, highest, max, mul, ratio, sub, within } from "./exact.js";
import { demand } from "./failure.js";
import { applies, loss, rangeTerms } from "./instance.js";
import { bit, given, number, record, table } from "./values.js";
/** @import { Interval, Ratio } from "./exact.js" */
/** @import { Arc, Instance } from "./instance.js" */

/** @typedef {{x: boolean[], on: Arc[], q: Ratio[], y: Ratio[], residual: Ratio, witness: unknown}} Plan */

/** @type {(instance: Instance, x: boolean[], flows: Interval[], whose: string) => void} */
export function obeyLogic(instance, x, flows, whose) {
  instance.logic.forEach((row, index) => {
    const fixed = row.terms.reduce((sum, [at, factor]) => (x[at] ? accrue(sum, factor) : sum), ZERO);
    const most = row.flows.reduce((sum, [at, factor]) => accrue(sum, highest(factor, flows[at])), fixed);
    demand(atMost(most, row.atMost), `${whose} breaks logic row ${index}`);
  });
}

/** @type {(instance: Instance, value: unknown) => Plan} */
export function checkFigures(instance, value) {
  const fields = record(value, "the plan", ["switches", "q", "y", "p", ...(instance.version > 1n ? ["witness"] : [])]);
  const x = table(given(fields, "switches", new Map()), "the plan's switch", instance.switches, bit);
  const [q, y] = ["q", "y"].map((key) => table(fields.get(key), `the plan's ${key}`, instance.arcs, number));
  const p = table(fields.get("p"), "the plan's p", instance.nodes, number), pi = p.map((each) => mul(each, each));
  obeyLogic(instance, x, q.map((flow) => ({ low: flow, high: flow })), "the plan");
  instance.conserve(q, "the plan");
  for (const node of instance.nodes) demand(within(p[node.index], node.p), `the plan breaks a bound of ${node.what}`);
  const isOn = (/** @type {Arc} */ arc) => !arc.switch || x[arc.switch.index], on = instance.arcs.filter(isOn);
  for (const arc of instance.arcs) demand(isOn(arc) || q[arc.index].n === 0n, `${arc.what} is off, but has a flow`);
  let residual = ZERO;
  for (const arc of on) {
    const flow = q[arc.index], control = y[arc.index], piFrom = pi[arc.from.index], piTo = pi[arc.to.index];
    const allowed = { low: arc.y.low ?? control, high: arc.y.high ?? control };
    demand(within(flow, arc.flow) && within(control, allowed), `the plan breaks a bound of ${arc.what}`);
    const miss = sub(sub(loss(arc, flow), mul(arc.beta, control)), sub(piFrom, mul(arc.gamma, piTo)));
    residual = max(residual, div(abs(miss), [piFrom, piTo].reduce(max, ONE)));
    for (const row of arc.planRows.filter((each) => applies(each, flow))) {
      const terms = rangeTerms(arc, row, flow, p);
      residual = max(residual, div(sub(terms.reduce(add), row.atMost), terms.map(abs).reduce(max, ONE)));
    }
    demand(atMost(residual, ratio(1n, 1000000000n)), `the plan misses a law or row of ${arc.what} by more than 1e-9`);
  }
  return { x, on, q, y, residual, witness: given(fields, "witness", null) };
}
