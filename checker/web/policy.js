// A cell's policy (SPEC §9.2).
import { ONE, ZERO, atMost, neg, within } from "./exact.js";
import { demand } from "./failure.js";
import { isPassive } from "./instance.js";
import { constantForm, flowForm, formAt, oppositeForm, sumOfForms } from "./members.js";
import { obeyLogic } from "./plan.js";
import { bit, given, interval, list, number, object, record, table } from "./values.js";
import { explore } from "./witness.js";
/** @import { Interval } from "./exact.js" */
/** @import { Arc, Instance } from "./instance.js" */
/** @import { Fields } from "./json.js" */
/** @import { Members } from "./members.js" */

export class Policy {
  /** Checks the conditions 1 to 3. @param {Instance} instance @param {Members} members @param {Fields} step */
  constructor(instance, members, step) {
    const { nodes, arcs, switches } = (this.instance = instance);
    this.members = members;
    this.figures = object(step.get("plan"), "the plan");
    const x = table(given(this.figures, "switches", new Map()), "the plan's switch", switches, bit);
    this.on = arcs.filter((arc) => !arc.switch || x[arc.switch.index]);
    const passive = this.on.filter(isPassive), lossless = passive.filter(({ alpha }) => alpha.n === 0n);
    const clusters = explore(nodes, new Set(lossless)), parts = explore(nodes, new Set(passive));
    for (const arc of this.on) demand(isPassive(arc) || arc.alpha.n === 0n, `${arc.what} is active, with alpha > 0`);
    for (const arc of lossless) demand(clusters.bridges.has(arc), `${arc.what} lies on a cycle without friction`);
    this.cluster = clusters.component;
    this.part = parts.component;
    this.meshed = new Set(passive.filter((arc) => !parts.bridges.has(arc)));
    this.forms = arcs.map(() => constantForm(ZERO));
    this.flows = /** @type {Interval[]} */ (arcs.map(() => ({ low: ZERO, high: ZERO })));
    for (const arc of members.any.values()) [this.forms[arc.index], this.flows[arc.index]] = [flowForm(arc), arc.flow];
    this.steered = this.on.filter(({ id }) => !members.any.has(id));
    table(step.get("flows"), "the policy's flow", this.steered, object)
      .forEach((entry, at) => this.readFlow(this.steered[at], entry));
    this.conserve();
    obeyLogic(instance, x, this.flows, "the policy");
  }

  /** @param {Arc} arc @param {Fields} entry */
  readFlow(arc, entry) {
    const { members } = this, what = `the policy's flow of ${arc.what}`;
    record(entry, what, ["form", "within", "lower", "upper"]);
    const form = (this.forms[arc.index] = members.form(given(entry, "form", new Map()), what));
    const { low, high } = (this.flows[arc.index] = interval(entry.get("within"), `within of ${what}`));
    demand(within(low, arc.flow) && within(high, arc.flow), `${what} is not within its bounds`);
    const [lower, upper] = ["lower", "upper"].map((key) => list(given(entry, key, []), `${key} of ${what}`));
    if (this.meshed.has(arc)) return demand(lower.length + upper.length === 0, `${what} takes no multipliers`);
    demand(atMost(members.most(oppositeForm(form), lower, `lower of ${what}`), neg(low)), `${what} may be too low`);
    demand(atMost(members.most(form, upper, `upper of ${what}`), high), `${what} may be too high`);
  }

  conserve() {
    const { balance, any } = this.members, [first] = any.values(), B = balance ?? constantForm(ZERO);
    for (const { leaving, supply, what } of this.instance.nodes) {
      const outflow = sumOfForms(leaving.map(({ arc, forward }) => [forward ? ONE : neg(ONE), this.forms[arc.index]]));
      const multiple = outflow.terms.get(first) ?? ZERO; // Each coefficient of B is 1.
      const rest = sumOfForms([[ONE, outflow], [neg(supply), constantForm(ONE)], [neg(multiple), B]]);
      demand([rest.plus, ...rest.terms.values()].every(({ n }) => n === 0n), `the policy unbalances ${what}`);
    }
  }

  /** Condition 4: narrows the flows of a copy of the instance to those that the plan must keep.
   * @param {Instance} copy */
  narrow(copy) {
    const q = table(this.figures.get("q"), "the plan's q", copy.arcs, number), { any, cell } = this.members;
    for (const { index, flow, what } of any.values()) demand(within(q[index], flow), `the plan overruns ${what}`);
    demand(cell.every((form) => formAt(form, q).n <= 0n), "the plan's member lies outside the cell");
    for (const arc of this.on) {
      const value = formAt(this.forms[arc.index], q);
      copy.arcs[arc.index].flow = isPassive(arc) ? this.flows[arc.index] : { low: value, high: value };
    }
    return copy;
  }
}
