// A whole proof: line 1, its further nominations and its body (SPEC §3.3, §6, §7, §9).
import { CERTIFICATE_KEYS, checkCertificate } from "./cases.js";
import { FINE, ZERO, accrue, atMost, ceil, equal, max, ratio, times, written } from "./exact.js";
import { Refused, Rejected, Unreadable, demand, quoted } from "./failure.js";
import { Instance } from "./instance.js";
import { canonical } from "./json.js";
import { Lines } from "./lines.js";
import { Members, constantForm } from "./members.js";
import { checkFigures } from "./plan.js";
import { Policy } from "./policy.js";
import { Limits } from "./probes.js";
import { Sha256 } from "./sha256.js";
import { Tree } from "./tree.js";
import { annotated, given, integer, list, named, number, record, string } from "./values.js";
import { FAULTS, newVerdict, shown } from "./verdict.js";
import { checkWitness } from "./witness.js";
/** @import { Fields } from "./json.js" */
/** @import { Plan } from "./plan.js" */

export const CLAIMS = ["optimal", "bounded", "infeasible", "prunes", "leaf"];

/** @type {(step: Fields, kind: string, keys: string[]) => Fields} */
function stepOf(step, kind, keys) {
  demand(step.get("step") === kind, `the step ${kind} must stand here`);
  return record(step, `the step ${kind}`, ["step", "note", ...keys]);
}

export class Check {
  hash = new Sha256();
  residual = ZERO;
  listed = { nominations: new Set(), assumptions: new Set() };
  tree = /** @type {Tree | null} */ (null);
  fault = /** @type {string | undefined} */ (undefined); // once the check has failed, one of FAULTS

  /** @param {string} name @param {Iterator<Uint8Array>} pieces @param {{exact?: boolean, expect?: string}} demands */
  constructor(name, pieces, demands) {
    this.verdict = newVerdict(name);
    this.lines = new Lines(pieces);
    this.demands = demands;
  }

  run() {
    try {
      this.whole();
      return { ...this.verdict, verified: true, exit_status: 0, instance_sha256: this.hash.finish() };
    } catch (error) {
      if (error instanceof Unreadable) return { ...this.verdict, exit_status: 2, reason: error.message };
      const foreseen = error instanceof Rejected || error instanceof Refused;
      const cause = foreseen ? error.message : `the checker failed: ${error}`;
      const { tree, lines } = this, wrong = lines.number === 1 ? FAULTS.wrongStart : FAULTS.wrongStep;
      const unparsed = lines.number === 1 && lines.foreign ? FAULTS.noProof : FAULTS.damaged;
      this.fault ??= error instanceof Rejected ? (lines.parsed ? wrong : unparsed) : FAULTS.beyond;
      const reason = tree?.open ? `node ${tree.node}${tree.rule && ", "}${tree.rule}: ${cause}` : cause;
      return { ...this.verdict, exit_status: error instanceof Rejected ? 1 : 3, line: this.lines.number, reason };
    }
  }

  /** Rejects the file for a fault of another kind than a wrong step.
   * @param {boolean} condition @param {string} fault @param {string} reason */
  insist(condition, fault, reason) {
    if (!condition) this.fault = fault;
    demand(condition, reason);
  }

  whole() {
    const { verdict, lines } = this, head = lines.require("its first line");
    this.insist(head.get("format") === "certgas-proof", FAULTS.noProof, "the format must be certgas-proof");
    const version = integer(head.get("version"), "the version");
    if (version < 1n || version > 3n) throw new Refused(`this checker knows versions 1 to 3, and not ${version}`);
    annotated(head, "line 1", ["format", "version", "instance", "claim", "plan", "further"], version);
    const instance = this.instance(head.get("instance"), version), figures = given(head, "plan", null);
    const plan = figures === null ? null : this.plan(instance, figures);
    const L = this.claim(head.get("claim"), instance, plan);
    if (version > 1n) verdict.scope = shown(instance.notes.get("scope"));
    if (version > 1n && given(head, "further", null) !== null) this.further(head.get("further"), instance, plan);
    const first = verdict.claim !== "leaf" && L && L.n <= 0n ? lines.next() : lines.require("its body"); // §7
    if (!first) return;
    if (verdict.claim === "prunes") this.certificates(instance, first);
    else verdict.nodes = this.refute(instance, first, L, verdict);
    demand(!lines.next(), "a step follows the end of the proof");
  }

  /** §5: checks a whole tree, and gives its size. @param {Instance} instance @param {Fields} first its first step
   * @param {import("./exact.js").Ratio | null} L @param {import("./verdict.js").Verdict} verdict gets its counts */
  refute(instance, first, L, verdict) {
    const unit = integer(stepOf(first, "tree", ["unit"]).get("unit"), "unit");
    demand(unit > 0n, "unit must be positive");
    this.tree = new Tree(instance, unit, L);
    for (; this.tree.open; this.tree.rule = "") this.tree.apply(this.lines.require("this node is closed"), verdict);
    return this.tree.node;
  }

  /** @param {unknown} value @param {bigint} version */
  instance(value, version) {
    const instance = new Instance(value, version);
    this.hash.update(new TextEncoder().encode(canonical(value)));
    for (const key of /** @type {const} */ (["nominations", "assumptions"])) {
      const fresh = shown(instance.notes.get(key)).filter((entry) => !this.listed[key].has(entry));
      for (const entry of fresh) {
        this.verdict[key].push(entry);
        this.listed[key].add(entry);
      }
    }
    return instance;
  }

  /** @param {Instance} instance @param {unknown} value */
  plan(instance, value) {
    const plan = checkFigures(instance, value), exact = plan.witness !== null;
    if (exact) checkWitness(instance, plan);
    demand(exact || instance.version < 3n, "the plan has no witness, which every plan needs from version 3 on");
    this.insist(exact || !this.demands.exact, FAULTS.approximate, "the plan has no witness");
    this.residual = max(this.residual, plan.residual);
    this.verdict.worst_residual = written(ratio(ceil(times(this.residual, FINE)), FINE));
    this.verdict.plan_exact = exact && this.verdict.plan_exact !== false;
    return plan;
  }

  /** Gives the claim's L. @param {unknown} value @param {Instance} instance @param {Plan | null} plan */
  claim(value, instance, plan) {
    const claim = record(value, "the claim", ["kind", "lower_bound"]), kind = string(claim.get("kind"), "kind");
    const stated = given(claim, "lower_bound", null), L = stated === null ? null : number(stated, "lower_bound");
    demand(CLAIMS.includes(kind) && (kind !== "leaf" || instance.version > 1n), `there is no claim ${quoted(kind)}`);
    const expected = this.demands.expect ?? kind;
    this.insist(kind === expected, FAULTS.otherClaim, `the claim is ${kind}, but ${expected} was expected`);
    const candidates = instance.switches.filter((each) => each.cost.n > 0n);
    const built = candidates.filter(({ index }) => plan?.x[index]);
    const cost = built.map((each) => each.cost).reduce(accrue, ZERO);
    if (kind === "optimal") demand(L && plan && equal(cost, L), "optimal needs a plan that costs exactly lower_bound");
    if (kind === "bounded") demand(L && (!plan || atMost(L, cost)), "bounded needs lower_bound, and no cheaper plan");
    if (kind === "infeasible" || kind === "prunes") demand(!L, `${kind} has no lower_bound`);
    if (kind === "infeasible" || kind === "leaf") demand(!plan, `${kind} has no plan`);
    Object.assign(this.verdict, { claim: kind, lower_bound: L && written(L), cost: plan && written(cost) });
    Object.assign(this.verdict, { built: built.map(({ id }) => id), candidates: candidates.length });
    return L;
  }

  /** §3.3 @param {unknown} value @param {Instance} first @param {Plan | null} plan */
  further(value, first, plan) {
    const fields = record(value, "further", ["count", "design"]), count = integer(fields.get("count"), "count");
    demand(plan && this.verdict.claim !== "prunes", "further needs a plan, and the claim optimal or bounded");
    const ids = (this.verdict.design = list(fields.get("design"), "design").map((id) => string(id, "design")));
    const design = new Map(ids.map((id) => [id, named(id, "switch", first.switchById)]));
    demand(count >= 0n && design.size === ids.length, "count is negative, or design names a switch twice");
    demand(first.switches.every(({ id, cost }) => cost.n === 0n || design.has(id)), "design lacks a costly switch");
    this.hash.update(new TextEncoder().encode(canonical(ids)));
    for (; this.verdict.further < count; this.verdict.further++) {
      const step = this.lines.require("its last nomination");
      const ranged = first.version > 2n && step.get("step") === "ranges";
      stepOf(step, ranged ? "ranges" : "nomination", ["instance", ranged ? "any" : "plan"]);
      const instance = this.instance(step.get("instance"), first.version);
      const agree = (/** @type {Plan} */ { x }) => {
        for (const { id, index, cost, what } of instance.switches) {
          const shared = design.get(id);
          demand(equal(cost, shared?.cost ?? ZERO), `${what} must cost as on line 1, or 0 outside the design`);
          demand(!shared || x[index] === plan.x[shared.index], `the plan sets ${what} unlike that of line 1`);
        }
      };
      if (ranged) this.ranges(instance, step, agree);
      else agree(this.plan(instance, step.get("plan")));
    }
  }

  /** §9 @param {Instance} instance @param {Fields} head the step ranges @param {(plan: Plan) => void} agree */
  ranges(instance, head, agree) {
    const members = new Members(instance, head.get("any")), earlier = this.verdict.policies;
    this.hash.update(new TextEncoder().encode(canonical(head.get("any"))));
    while (members.open) {
      const step = this.lines.require("its last cell"), kind = step.get("step");
      if (kind === "split") {
        members.split(members.form(stepOf(step, kind, ["form"]).get("form"), "the form"));
        continue;
      }
      if (kind === "empty") {
        const most = members.most(constantForm(ZERO), given(stepOf(step, kind, ["by"]), "by", []), "by");
        demand(most.n < 0n, "by does not show that the cell is empty");
      } else {
        demand(kind === "policy", "a cell is open, so the step split, empty or policy must stand here");
        const policy = new Policy(instance, members, stepOf(step, kind, ["plan", "flows"]));
        agree(this.plan(policy.narrow(new Instance(head.get("instance"), instance.version)), step.get("plan")));
        this.refute(new Limits(policy), this.lines.require("the policy's tree"), null, newVerdict(""));
        this.verdict.policies++;
      }
      members.close();
    }
    demand(this.verdict.policies > earlier, "the range has no policy, and so no member");
    this.verdict.ranges++;
  }

  /** §6 @param {Instance} instance @param {Fields} step the first */
  certificates(instance, step) {
    const counts = this.verdict.closed_by;
    for (; step.get("step") !== "end"; counts.comparison++, step = this.lines.require("the step end")) {
      integer(given(stepOf(step, "comparison", CERTIFICATE_KEYS), "node", 0n), "node");
      checkCertificate(instance, step);
    }
    demand(stepOf(step, "end", ["count"]).get("count") === BigInt(counts.comparison), "count is not that of the list");
  }
}
