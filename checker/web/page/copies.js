// One instance as rows of tables. Ids, ends, limits and flows come from the model itself, and the rest from its notes.
import { add } from "../exact.js";
import { shown } from "../verdict.js";
import { soundSpeedSquared, viscosityOf, workedOut } from "./coefficients.js";
import { Notes, approximately, rounded } from "./notes.js";
/** @import { Ratio } from "../exact.js" */
/** @import { Arc, Element, Instance, Node, RangeRow } from "../instance.js" */
/** @import { Title } from "./network.js" */
/** @import { Cells } from "./tables.js" */

/** "2 a − b ≤ 1" @param {[string, Ratio][]} terms @param {Ratio} bound */
function inequality(terms, bound) {
  const each = terms.filter(([, { n }]) => n !== 0n).map(([name, factor]) => {
    const size = rounded(Math.abs(approximately(factor)));
    return `${factor.n < 0n ? "−" : "+"} ${size === 1 ? "" : `${size} `}${name}`;
  });
  return `${each.join(" ").replace(/^\+ /, "") || "0"} ≤ ${rounded(bound)}`;
}

/** @param {RangeRow[]} rows */
const rangeText = (rows) => rows.map(({ q, pFrom, pTo, atMost, start }) =>
  inequality([["q", q], ["p from", pFrom], ["p to", pTo]], atMost) + (start ? ` if q ≥ ${rounded(start)}` : "")).join("; ");

/** Whether an arc only lets a flow vary. @param {Arc} arc */
const isFree = ({ lift, planRows, switch: own }) => !lift.low && !lift.high && planRows.length === 0 && !own;

/** One instance, which holds a copy of the network for each of its nominations. */
export class Copies {
  any = /** @type {Set<string>} */ (new Set()); // the arcs whose every flow is proved to work

  /** @param {Instance} instance @param {Notes} raw the same, as it was parsed */
  constructor(instance, raw) {
    const notesOf = (/** @type {string} */ key, /** @type {Element[]} */ elements) => {
      const entries = raw.records(key).map((entry) => (instance.version > 1n ? entry.record("note") : entry));
      return elements.map((element) => /** @type {const} */ ([element, entries[element.index]]));
    };
    const { nodes, arcs, switches } = instance;
    this.instance = instance;
    this.name = raw.text("name");
    this.notes = new Notes(instance.notes);
    this.byElement = new Map([...notesOf("nodes", nodes), ...notesOf("arcs", arcs), ...notesOf("switches", switches)]);
    this.gases = [this.notes.record("gas"), ...this.notes.records("other_gases")];
    // The notes only suggest the copies. They count if the ids bear them out and no arc joins two.
    const claimed = (/** @type {Node} */ node) => this.of(node).text("nomination");
    this.isSplit = nodes.every((node) => claimed(node) && node.id.startsWith(`${claimed(node)}/`)) &&
      arcs.every(({ from, to }) => claimed(from) === claimed(to));
    this.hubs = new Set(nodes.filter((node) =>
      this.of(node).text("kind") === "auxiliary" && node.leaving.every(({ arc, forward }) => forward && isFree(arc))));
  }

  /** @param {Element} element */
  of(element) {
    return /** @type {Notes} */ (this.byElement.get(element));
  }

  /** @param {Node} node */
  copyOf(node) {
    return this.isSplit ? this.of(node).text("nomination") : shown(this.instance.notes.get("nominations")).join(", ");
  }

  /** Its id within its copy. @param {Element} element @param {Node} node of that copy */
  id({ id }, node) {
    const prefix = `${this.copyOf(node)}/`;
    return this.isSplit && id.startsWith(prefix) ? id.slice(prefix.length) : id;
  }

  /** @param {Element} element */
  gasOf(element) {
    const name = this.gases.length > 1 && this.of(element).text("gas");
    return name ? this.gases.find((gas) => gas.text("name") === name) ?? new Notes(null) : this.gases[0];
  }

  /** @param {Node} node @returns {Cells} */
  nodeRow(node) {
    const notes = this.of(node);
    return {
      id: this.id(node, node), gas: this.gasOf(node).text("name"), "height [m]": rounded(notes.number("height")),
      "pressure min [bar]": rounded(node.p.low), "pressure max [bar]": rounded(node.p.high),
      "margin [bar]": rounded(notes.number("margin")),
    };
  }

  /** @param {Node} node @returns {Cells[]} */
  flowRows(node) {
    const varying = node.leaving.map(({ arc }) => arc).filter(({ from }) => this.hubs.has(from)), gas = this.gasOf(node);
    if (node.supply.n === 0n && varying.length === 0) return [];
    const [low, high] = /** @type {const} */ (["low", "high"]).map((end) =>
      approximately(varying.map(({ flow }) => flow[end]).reduce(add, node.supply)));
    const stated = this.notes.record("units").record("flow"), size = gas.number("flow_size", stated.number("size"));
    const ends = low < high ? [low, high] : [low], isEvery = varying.some(({ id }) => this.any.has(id));
    const unit = gas.text("flow_unit") || stated.text("name"), inUnit = size === 1 ? [] : ends.map((end) => end / size);
    return [{
      node: this.id(node, node), "flow [kg/s]": rounded(low), "up to [kg/s]": rounded(ends[1]),
      "must work": low < high ? (isEvery ? "every value" : "some value") : "",
      [`flow as given [${unit}]`]: rounded(inUnit[0], 9), [`up to, as given [${unit}]`]: rounded(inUnit[1], 9),
    }];
  }

  /** @param {Arc} arc @returns {Cells} */
  lawRow(arc) {
    const { from, to } = arc, notes = this.of(arc), size = notes.record("physical"), gas = this.gasOf(arc);
    const again = workedOut(arc, notes, gas, this.of(to).number("height", 0) - this.of(from).number("height", 0));
    const hasAlpha = arc.alpha.n !== 0n || again.alpha !== 0, hasGamma = arc.gamma.n !== arc.gamma.d || again.gamma !== 1;
    return {
      id: this.id(arc, from), kind: notes.text("kind"), from: this.id(from, from), to: this.id(to, from),
      "length [km]": rounded(size.number("length") / 1000), "diameter [mm]": rounded(size.number("diameter") * 1000),
      agrees: hasAlpha || hasGamma ? (again.agrees === undefined ? "no data" : again.agrees ? "yes" : "NO") : "",
      "α in the proof": hasAlpha ? rounded(arc.alpha, 9) : "", "α worked out": hasAlpha ? rounded(again.alpha, 9) : "",
      "γ in the proof": hasGamma ? rounded(arc.gamma, 9) : "", "γ worked out": hasGamma ? rounded(again.gamma, 9) : "",
      "roughness [mm]": rounded(size.number("roughness") * 1000), "friction factor": rounded(again.friction),
      "Colebrook's at [kg/s]": rounded(size.number("colebrook_flow")),
      "drag coefficient": rounded(size.number("drag", size.number("fittings"))),
      gas: gas.text("name"), zone: rounded(notes.number("zone")), "zone for γ": rounded(notes.number("weight_zone")),
      law: arc.quadratic || !hasAlpha ? "" : "linear", candidate: notes.fields.get("candidate") === true ? "yes" : "",
    };
  }

  /** @param {Arc} arc @returns {Cells} */
  limitRow(arc) {
    const { from, flow, lift, range, planRows } = arc, gains = lift.low?.n !== 0n || lift.high?.n !== 0n;
    return {
      id: this.id(arc, from), "on with the switch": arc.switch ? this.id(arc.switch, from) : "",
      "flow min [kg/s]": rounded(flow.low), "flow max [kg/s]": rounded(flow.high),
      "gain in p² [bar²]": gains ? `${lift.low ? rounded(lift.low) : "−∞"} to ${lift.high ? rounded(lift.high) : "∞"}` : "",
      "operating range": rangeText(range), "a plan also keeps to": rangeText(planRows.slice(range.length)),
    };
  }

  /** @returns {Generator<[Title, Cells, Node | undefined]>} each row, and a node of the copy that has it */
  *rows() {
    const { nodes, arcs, switches, logic } = this.instance, copyOfSwitch = new Map();
    for (const node of nodes) if (!this.hubs.has(node)) yield ["Nodes", this.nodeRow(node), node];
    for (const arc of arcs) {
      const notes = this.of(arc), isPipe = notes.record("physical").fields.has("length") ||
        (notes.text("kind") ? notes.text("kind") === "pipe" : arc.alpha.n !== 0n && arc.beta.n === 0n);
      if (!this.hubs.has(arc.from)) yield [isPipe ? "Pipes" : "Stations and valves", this.lawRow(arc), arc.from];
      yield ["Limits", this.limitRow(arc), arc.from];
      if (arc.switch && this.id(arc.switch, arc.from) !== arc.switch.id) copyOfSwitch.set(arc.switch.index, arc.from);
    }
    for (const { terms, flows, atMost } of logic) {
      const node = flows.length > 0 ? arcs[flows[0][0]].from : terms.map(([at]) => copyOfSwitch.get(at)).find(Boolean);
      const name = (/** @type {Element} */ element) => (node ? this.id(element, node) : element.id);
      const named = /** @type {[string, Ratio][]} */ ([...terms.map(([at, factor]) => [`[${name(switches[at])}]`, factor]),
        ...flows.map(([at, factor]) => [`q[${name(arcs[at])}]`, factor])]);
      yield ["Rules", { rule: inequality(named, atMost) }, node];
    }
    for (const gas of this.gases.filter(({ fields }) => fields.size > 0)) {
      const zones = gas.records("zones");
      for (const [at, zone] of (zones.length > 0 ? zones : [gas]).entries()) {
        yield ["Gases", {
          gas: gas.text("name"), zone: zones.length > 0 ? at : "", "mean pressure [bar]": rounded(zone.number("mean_pressure")),
          z: rounded(zone.number("compressibility")), "R [J/(mol K)]": rounded(gas.number("gas_constant")),
          "T [K]": rounded(gas.number("temperature")), "M [kg/kmol]": rounded(gas.number("molar_mass") * 1000),
          "c² [m²/s²]": rounded(soundSpeedSquared(gas, zone)), "viscosity [Pa s]": rounded(viscosityOf(gas)),
        }, undefined];
      }
    }
  }
}
