// The members of a range of nominations, its forms and its cells (SPEC §9, §9.1).
import { ONE, ZERO, accrue, highest, mul, neg } from "./exact.js";
import { demand } from "./failure.js";
import { isPassive } from "./instance.js";
import { Box } from "./scope.js";
import { given, list, named, number, object, record } from "./values.js";
/** @import { Ratio } from "./exact.js" */
/** @import { Arc, Instance } from "./instance.js" */

/** @typedef {{terms: Map<Arc, Ratio>, plus: Ratio}} Form an affine function of the member */

/** @type {(plus: Ratio) => Form} */
export const constantForm = (plus) => ({ terms: new Map(), plus });
/** @type {(arc: Arc) => Form} */
export const flowForm = (arc) => ({ terms: new Map([[arc, ONE]]), plus: ZERO });
/** @type {(form: Form, q: Ratio[]) => Ratio} */
export const formAt = ({ terms, plus }, q) =>
  [...terms].reduce((sum, [{ index }, factor]) => accrue(sum, mul(factor, q[index])), plus);

/** @param {[Ratio, Form][]} weighted @returns {Form} */
export function sumOfForms(weighted) {
  const sum = constantForm(ZERO);
  for (const [weight, { terms, plus }] of weighted) {
    for (const [arc, factor] of terms) sum.terms.set(arc, accrue(sum.terms.get(arc) ?? ZERO, mul(weight, factor)));
    sum.plus = accrue(sum.plus, mul(weight, plus));
  }
  return sum;
}

/** @type {(form: Form) => Form} */
export const oppositeForm = (form) => sumOfForms([[neg(ONE), form]]);

export class Members extends Box {
  any = /** @type {Map<string, Arc>} */ (new Map());
  cell = /** @type {Form[]} */ ([]); // the forms of the cell that is open
  balance = /** @type {Form | null} */ (null); // B, if the set is balanced

  /** @param {Instance} instance @param {unknown} ids */
  constructor(instance, ids) {
    super();
    const arcs = list(ids, "any").map((id) => named(id, "arc", instance.arcById));
    demand(arcs.length > 0, "any must name an arc");
    const hub = arcs[0].from;
    for (const arc of arcs) {
      demand(!this.any.has(arc.id), `any names ${arc.what} twice`);
      demand(!arc.switch && !isPassive(arc), `${arc.what} must be active and have no switch`);
      demand(arc.from === hub, `${arc.what} must begin at the hub`);
      this.any.set(arc.id, arc);
    }
    if (hub.leaving.length > arcs.length) return;
    this.balance = { terms: new Map(arcs.map((arc) => [arc, ONE])), plus: neg(hub.supply) };
    this.cell.push(this.balance, oppositeForm(this.balance));
  }

  /** @param {unknown} value @param {string} what @returns {Form} */
  form(value, what) {
    const fields = record(value, what, ["terms", "plus"]);
    const form = constantForm(number(given(fields, "plus", "0"), `plus of ${what}`));
    for (const [id, factor] of object(given(fields, "terms", new Map()), `the terms of ${what}`)) {
      form.terms.set(named(id, "among the arcs of any,", this.any), number(factor, `a coefficient of ${what}`));
    }
    return form;
  }

  /** @param {Form} form */
  split(form) {
    const enter = (/** @type {Form} */ half) => () => {
      this.cell.push(half);
      this.trail.push(() => this.cell.pop());
    };
    this.fork(enter(form), enter(oppositeForm(form)));
  }

  /** The upper bound on a form over the cell that a list of multipliers gives.
   * @param {Form} form @param {unknown} by @param {string} what */
  most(form, by, what) {
    const weights = list(by, what).map((weight) => number(weight, `a multiplier in ${what}`));
    demand(weights.length <= this.cell.length, `${what} has more multipliers than the cell has forms`);
    demand(weights.every(({ n }) => n >= 0n), `${what} has a negative multiplier`);
    const rest = sumOfForms(weights.map((weight, at) => [neg(weight), this.cell[at]]));
    const { terms, plus } = sumOfForms([[ONE, form], [ONE, rest]]);
    return [...terms].reduce((sum, [{ flow }, factor]) => accrue(sum, highest(factor, flow)), plus);
  }
}
