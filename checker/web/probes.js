// The instance whose feasible points are the members at which a policy reaches a limit (SPEC §9.3).
import { ONE, ZERO, add, highest, less, max, neg, sub } from "./exact.js";
import { Instance, applies, direction, isPassive } from "./instance.js";
import { flowForm, sumOfForms } from "./members.js";
/** @import { Ratio } from "./exact.js" */
/** @import { Arc, Node, Span } from "./instance.js" */
/** @import { Form } from "./members.js" */
/** @import { Policy } from "./policy.js" */

/** @typedef {Instance["logic"][0]} LogicRow */
const UNBOUNDED = /** @type {Span} */ ({ low: null, high: null });

/** @type {(kind: string, letter: string, index: number) => import("./instance.js").Element} */
const derivedElement = (kind, letter, index) => ({ id: letter + index, index, what: `${kind} '${letter}${index}'` });
/** @type {(switches: number[]) => LogicRow} */
const atMostOne = (switches) => ({ terms: switches.map((at) => [at, ONE]), flows: [], atMost: ONE });
/** @type {(terms: [number, Ratio][]) => [number, Ratio][]} */
const negatedTerms = (terms) => terms.map(([at, factor]) => [at, neg(factor)]);
/** @type {(row: LogicRow) => LogicRow[]} */
const bothWays = (row) =>
  [row, { terms: negatedTerms(row.terms), flows: negatedTerms(row.flows), atMost: neg(row.atMost) }];

export class Limits extends Instance {
  gates = /** @type {LogicRow[]} */ ([]);
  faults = /** @type {number[]} */ ([]);
  flowFaults = /** @type {number[]} */ ([]);

  /** @param {Policy} policy */
  constructor(policy) {
    super(new Map(Object.entries({ format: "certgas-instance", version: 3n, nodes: [], arcs: [] })), 3n);
    const { instance, on, flows, forms, part, cluster, members } = (this.policy = policy);
    const one = { low: ONE, high: ONE };
    /** @type {Node[]} */
    this.nodes = [...instance.nodes, { supply: ZERO, p: one, pi: one }]
      .map(({ supply, p, pi }, index) => ({ ...derivedElement("node", "n", index), supply, p, pi, leaving: [] }));
    // A component is named by its first node, so both maps are in the order of §9.3.
    this.supports = new Map(part.map((first) => [first, /** @type {number[]} */ ([])]));
    const bounds = new Map(cluster.map((first) => [first, /** @type {number[]} */ ([])]));
    const ground = this.nodes[instance.nodes.length], position = instance.arcs.map(() => -1);
    for (const arc of on) {
      const { from, to, alpha, quadratic, gamma, index } = arc;
      const rigid = isPassive(arc) ? { beta: ZERO, y: { low: ZERO, high: ZERO } } : {};
      position[index] = this.addArc(from, to, { alpha, quadratic, gamma, flow: flows[index], ...rigid });
    }
    for (const node of instance.nodes) {
      const atFloor = this.probe(node), atCeiling = this.probe(null);
      this.addArc(ground, node, { switch: atFloor, y: { low: null, high: sub(node.pi.low, ONE) } });
      this.addArc(ground, node, { switch: atCeiling, y: { low: sub(node.pi.high, ONE), high: null } });
      bounds.get(cluster[node.index])?.push(atFloor.index, atCeiling.index);
    }
    for (const arc of on) this.probeArc(arc, position[arc.index]);
    /** @type {(form: Form) => LogicRow} */
    const rowOf = ({ terms, plus }) =>
      ({ terms: [], flows: [...terms].map(([{ index }, factor]) => [position[index], factor]), atMost: neg(plus) });
    this.logic = [
      ...members.cell.map(rowOf),
      ...policy.steered.filter((arc) => !isPassive(arc))
        .flatMap((arc) => bothWays(rowOf(sumOfForms([[ONE, flowForm(arc)], [neg(ONE), forms[arc.index]]])))),
      ...this.gates,
      ...[...this.supports.values(), this.faults]
        .flatMap((probes) => bothWays(atMostOne([...probes, ...this.flowFaults]))),
      ...[...bounds.values()].map(atMostOne),
    ];
    for (const node of this.nodes) this.nodeById.set(node.id, node);
  }

  /** Adds an arc, by default that of a probe, and gives its index.
   * @param {Node} i @param {Node} j @param {Partial<Arc>} own */
  addArc(i, j, own) {
    const { y = UNBOUNDED, range = [] } = own;
    /** @type {Arc} */
    const arc = {
      ...derivedElement("arc", "a", this.arcs.length), from: this.nodes[i.index], to: this.nodes[j.index], switch: null,
      alpha: ZERO, quadratic: true, gamma: ONE, beta: ONE, flow: { low: ZERO, high: ZERO }, y, lift: y, range,
      planRows: range, ...own,
    };
    this.arcs.push(arc);
    this.arcById.set(arc.id, arc);
    for (const e of [direction(arc, true), direction(arc, false)]) e.i.leaving.push(e);
    return arc.index;
  }

  /** Adds a probe's switch. @param {Node | null} supported a node of the part that it supports, or null for a fault */
  probe(supported, faults = this.faults) {
    const added = { ...derivedElement("switch", "x", this.switches.length), cost: ZERO };
    this.switches.push(added);
    this.switchById.set(added.id, added);
    (supported ? this.supports.get(this.policy.part[supported.index]) : faults)?.push(added.index);
    return added;
  }

  /** @param {Arc} arc @param {number} at its index here */
  probeArc(arc, at) {
    const { from, to, gamma, lift } = arc, { low, high } = this.policy.flows[arc.index], active = !isPassive(arc);
    /** @type {(probe: {index: number}, ofSwitch: Ratio, ofFlow: Ratio, atMost: Ratio) => unknown} */
    const gate = ({ index }, ofSwitch, ofFlow, atMost) =>
      this.gates.push({ terms: [[index, ofSwitch]], flows: [[at, ofFlow]], atMost });
    const { low: least, high: most } = active ? lift : UNBOUNDED;
    if (least) this.addArc(from, to, { switch: this.probe(to), gamma, y: { low: null, high: least } });
    if (most) this.addArc(from, to, { switch: this.probe(from), gamma, y: { low: most, high: null } });
    for (const row of arc.planRows.filter((each) => applies(each, high))) {
      const { pFrom, pTo } = row, start = max(low, row.start ?? low);
      const room = sub(row.atMost, highest(row.q, { low: start, high }));
      if (!less(room, add(highest(pFrom, from.p), highest(pTo, to.p)))) continue;
      const helped = [pFrom.n < 0n && from, pTo.n < 0n && to].filter((node) => node !== false);
      const probe = this.probe(active && helped.length === 2 ? null : helped[0] ?? null);
      const reached = { q: ZERO, pFrom: neg(pFrom), pTo: neg(pTo), atMost: neg(room), start: null };
      this.addArc(from, to, { switch: probe, range: [reached] });
      if (active && less(low, start)) gate(probe, sub(start, low), neg(ONE), neg(low));
    }
    if (!this.policy.meshed.has(arc)) return;
    gate(this.probe(null, this.flowFaults), sub(high, low), ONE, high);
    gate(this.probe(null, this.flowFaults), sub(high, low), neg(ONE), neg(low));
  }
}
