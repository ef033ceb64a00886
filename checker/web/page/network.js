// All instances of a proof as one set of tables, and what the coefficients that were worked out again show.
import { ZERO, add, written } from "../exact.js";
import { counted } from "../verdict.js";
import { Copies } from "./copies.js";
import { Notes, rounded } from "./notes.js";
import { listing } from "./wording.js";
/** @import { Instance, Node } from "../instance.js" */
/** @import { Plan } from "../plan.js" */
/** @import { Cells } from "./tables.js" */

/** @typedef {ReturnType<Network["finish"]>} ShownNetwork */

const ABOUT = {
  Nodes: "Pressures are absolute, and the least includes any margin.",
  Pipes: "Each obeys p² at its start − γ p² at its end = α q |q|, in bar and kg/s. Those that do not agree come first.",
  "Stations and valves": "Each way in which one can run has its own row. Their limits are under Limits.",
  Candidates: "What a design may pay for. Where there are years, costs are as the model discounts them.",
  Nominations: "A positive flow enters the network. A node that is not listed has none.",
  Gases: "c² = z R T / M, unless the speed of sound is given.",
  Limits: "What else binds each element while it is on. q is its flow, and p the pressure at an end.",
  Rules: "How switches, which are 0 or 1, and flows q are tied to each other.",
};
/** @typedef {keyof typeof ABOUT} Title */

export class Network {
  /** By table and row, the nominations that have it. A row that many share is kept once. */
  shared = new Map(Object.keys(ABOUT).map((title) => [title, /** @type {Map<string, Set<string>>} */ (new Map())]));
  flows = /** @type {Map<string, string>} */ (new Map()); // by nomination, its rows as JSON
  inputs = /** @type {Map<string, string>} */ (new Map());
  candidates = /** @type {Cells[]} */ ([]);
  first = /** @type {Copies | undefined} */ (undefined);
  last = /** @type {Copies | undefined} */ (undefined); // not yet in the tables, since its step is still being checked

  /** @param {Instance} instance @param {unknown} value from which it was read */
  take(instance, value) {
    if (this.last) this.tabulate(this.last);
    this.last = new Copies(instance, new Notes(value));
    this.first ??= this.last;
  }

  /** @param {string[]} ids */
  takeRanges(ids) {
    for (const id of ids) this.last?.any.add(id);
  }

  /** @param {Plan | null} plan that of line 1 */
  takeCandidates(plan) {
    const first = /** @type {Copies} */ (this.first), unit = first.notes.record("units").record("cost").text("name");
    const offered = first.instance.switches.filter((each) => each.cost.n > 0n || first.of(each).text("kind") === "build");
    this.candidates = offered.map((each) => ({
      id: each.id, kind: first.of(each).text("kind"), year: rounded(first.of(each).number("year")),
      [unit ? `cost [${unit}]` : "cost"]: rounded(each.cost), "in the plan": plan ? (plan.x[each.index] ? "yes" : "no") : "",
    }));
  }

  /** @param {Copies} copies */
  tabulate(copies) {
    const members = /** @type {Map<string, Node[]>} */ (new Map()), names = new Map();
    for (const node of copies.instance.nodes) {
      const copy = copies.copyOf(node);
      if (!members.get(copy)?.push(node)) members.set(copy, [node]);
    }
    for (const [copy, nodes] of members) {
      const stated = (copy || "unnamed") + (copies.any.size > 0 ? ", every member" : "");
      const name = this.flows.has(stated) ? `${stated} (${this.flows.size + 1})` : stated;
      const rows = nodes.filter((node) => !copies.hubs.has(node)).flatMap((node) => copies.flowRows(node));
      const excess = nodes.map(({ supply }) => supply).reduce(add, ZERO);
      if (excess.n !== 0n) rows.push({ node: "", remark: `The model's flows add up to ${written(excess)} kg/s, and not to 0.` });
      names.set(copy, name);
      this.flows.set(name, JSON.stringify(rows));
    }
    for (const [title, row, node] of copies.rows()) {
      const rows = this.shared.get(title), key = JSON.stringify(row), owners = rows?.get(key) ?? new Set();
      for (const name of node ? [names.get(copies.copyOf(node))] : names.values()) owners.add(name);
      rows?.set(key, owners);
    }
    for (const file of copies.notes.records("inputs")) this.inputs.set(file.text("sha256"), file.text("name"));
  }

  /** @param {Title} title @returns {Cells[]} */
  rowsOf(title) {
    const all = [...this.flows.keys()], firstWith = new Map();
    if (title === "Candidates") return this.candidates;
    if (title === "Nominations") {
      return [...this.flows].flatMap(([nomination, key]) => {
        const earlier = firstWith.get(key), rows = earlier ? [{ remark: `The same flows as ${earlier}.` }] : JSON.parse(key);
        firstWith.set(key, earlier ?? nomination);
        return (rows.length > 0 ? rows : [{ remark: "Nothing flows." }]).map((/** @type {Cells} */ row) => ({ nomination, ...row }));
      });
    }
    const rows = Array.from(this.shared.get(title) ?? [], ([key, owners]) => {
      const others = 2 * owners.size > all.length ? all.filter((name) => !owners.has(name)) : null;
      const only = others ? (others.length > 0 ? `all but ${others.join("; ")}` : "") : [...owners].join("; ");
      return { ...JSON.parse(key), "only in the nominations": only };
    });
    return rows.sort((a, b) => Number(b.agrees === "NO") - Number(a.agrees === "NO"));
  }

  finish() {
    const { name, notes } = /** @type {Copies} */ (this.first), units = notes.record("units");
    this.tabulate(/** @type {Copies} */ (this.last));
    const tables = Object.entries(ABOUT).map(([title, about]) => ({ title, about, rows: this.rowsOf(/** @type {Title} */ (title)) }));
    const [nodes, pipes, stations, candidates] = tables.map(({ rows }) => rows);
    const idsOf = (/** @type {Cells[]} */ rows) => [...new Set(rows.map(({ id }) => String(id)))];
    const [agree, differ, bare] = ["yes", "NO", "no data"].map((word) =>
      idsOf([...pipes, ...stations].filter(({ agrees }) => agrees === word)));
    const finding = [
      differ.length > 0 && `The coefficients of ${listing(differ)} are not those that the figures shown give.`,
      agree.length > 0 && `Worked out again from the lengths, diameters, heights and gas shown, the coefficients of ${
        counted(agree.length, differ.length > 0 ? "other element" : "element")} agree to 9 digits.`,
      bare.length > 0 && `The coefficients of ${listing(bare)} come without such data, and are the author's word.`,
    ].filter(Boolean).join(" ") || "No element has a coefficient to work out.";
    const stated = [...units.fields.keys()].map((quantity) => `${quantity} in ${units.record(quantity).text("name")}`);
    const description = [
      `${name ? `It is called “${name}”` : "It has no name"}, and has ${counted(idsOf(nodes).length, "node")}, ${
        counted(idsOf(pipes).length, "pipe")}, ${counted(candidates.length, "candidate")} and ${counted(this.flows.size, "nomination")}.`,
      `Its model is in bar (absolute) and kg/s.${stated.length > 0 ? ` The inputs are said to give ${stated.join(", ")}.` : ""}`,
    ];
    return {
      description, finding, agree: agree.length, differ: differ.length, bare: bare.length,
      inputs: Array.from(this.inputs, ([sha256, file]) => [file, sha256]),
      tables: new Blob([JSON.stringify(tables)]), // which the browser may keep on disk until a card is opened
    };
  }
}
