// The verdict, under the keys of SPEC §7, and its text for people.
import { ZERO, ceil, max, ratio, sub, times, written } from "./exact.js";
import { Decimal, canonical } from "./json.js";

/** @typedef {ReturnType<typeof newVerdict>} Verdict */
const UNKNOWN = /** @type {string | null} */ (null), none = () => /** @type {string[]} */ ([]);
const AUTHORS_WORD = "the author's word, which `certgas check --against` tests";

/** @param {string} proof */
export const newVerdict = (proof) => ({
  proof, verified: false, exit_status: 3, line: /** @type {number | null} */ (null), reason: UNKNOWN,
  claim: UNKNOWN, lower_bound: UNKNOWN, cost: UNKNOWN, built: none(), candidates: 0, decisions: none(),
  plan_exact: /** @type {boolean | null} */ (null), worst_residual: UNKNOWN, instance_sha256: UNKNOWN,
  scope: none(), nominations: none(), assumptions: none(), further: 0, design: none(), ranges: 0, policies: 0, nodes: 0,
  closed_by: /** @type {Record<string, number>} */ ({ combine: 0, curve: 0, switched: 0, comparison: 0 }),
});

/** A note as the list of strings that a verdict shows. @param {unknown} note */
export const shown = (note) => (!note || (note instanceof Map && note.size === 0) ? [] : [note].flat())
  .map((entry) => (typeof entry === "string" ? entry : entry instanceof Decimal ? entry.text : canonical(entry)));

/** What a failure means, in a plain sentence. */
export const FAULTS = {
  noProof: "this file is no certgas proof",
  damaged: "the file is damaged or cut short, so it proves nothing",
  wrongStart: "its network, claim or plan is faulty, so it proves nothing",
  wrongStep: "a step of the proof is wrong, so it proves nothing",
  otherClaim: "it makes another claim than was expected",
  approximate: "its plan is not shown to hold without a tolerance, as was demanded",
  beyond: "this checker cannot judge the file, which says nothing about its claim",
};

/** No name may start a line of its own, steer a terminal or turn the text around. @param {string} text */
export const printable = (text) => text.replace(/(?! )[\p{C}\p{Z}]/gu, (character) => {
  const code = (character.codePointAt(0) ?? 0).toString(16);
  if ("\t\n\r".includes(character)) return JSON.stringify(character).slice(1, -1);
  if (code.length <= 2) return `\\x${code.padStart(2, "0")}`;
  return code.length <= 4 ? `\\u${code.padStart(4, "0")}` : `\\U${code.padStart(8, "0")}`;
});

/** @param {number} count @param {string} noun */
export const counted = (count, noun, plural = `${noun}s`) => `${count} ${count === 1 ? noun : plural}`;

/** Reads a number of the verdict back. The limits on a file's numbers do not apply to it. @param {string} text */
function figure(text) {
  const [top, bottom = "1"] = text.split("/"), [whole, fraction = ""] = top.split(".");
  return ratio(BigInt(whole + fraction), BigInt(bottom) * 10n ** BigInt(fraction.length));
}

/** How much less than the plan a design may cost. None costs less than 0. @param {Verdict} verdict */
const gapOf = ({ cost, lower_bound: bound }) => (cost && bound ? sub(figure(cost), max(figure(bound), ZERO)) : ZERO);

/** With nothing to choose, a plan is not the best of anything. @param {Verdict} verdict */
const answerOf = ({ claim, plan_exact: exact, candidates }) =>
  (claim === "optimal" && exact && !candidates ? "feasible" : claim);

/** @param {Verdict} verdict */
function proved(verdict) {
  const { claim, lower_bound: bound, candidates, decisions } = verdict;
  if (claim === "prunes") return `${counted(verdict.closed_by.comparison, "listed setting")} cannot work; nothing more`;
  if (answerOf(verdict) === "feasible") return "the network as stated is feasible";
  const refuted = bound ? `no feasible design costs less than ${bound}` : "no design is feasible";
  if (claim === "leaf") return `with the ${counted(decisions.length, "decision")} below, ${refuted}; nothing more`;
  if (!bound && candidates) return `${refuted}, whatever is built of ${counted(candidates, "open candidate")}`;
  if (!bound) return "the network as stated is infeasible. No candidate with a cost was open";
  return claim === "bounded" && figure(bound).n <= 0n ? `${refuted}, which is true of any network` : refuted;
}

/** @param {Verdict} verdict */
function* ofThePlan(verdict) {
  const { cost, built, candidates, further, ranges, worst_residual: residual } = verdict, gap = gapOf(verdict);
  if (!cost || !residual) {
    if (verdict.claim === "bounded") yield "The proof has no plan, so it leaves open whether any design is feasible.";
    return;
  }
  if (built.length > 0) yield `The plan costs ${cost} and pays for: ${built.join(", ")}.`;
  else if (candidates) yield `The plan costs 0 and builds nothing of ${counted(candidates, "open candidate")}.`;
  else yield "No candidate with a cost was open, so the plan adds no cost to what is stated.";
  if (gap.n) yield `The plan is not proved cheapest: up to ${written(gap)} might be saved.`;
  if (further) {
    yield `The same design has a plan in ${counted(further, "further instance")}.`;
    yield `That all are the same network under other nominations is ${AUTHORS_WORD}: ${
      verdict.nominations.join(", ") || "they have no names"}.`;
  }
  const policies = counted(verdict.policies, "policy", "policies");
  if (ranges) yield `Every nomination in ${counted(ranges, "range")} has an operating point, under ${policies}.`;
  const scale = 10n ** 12n, worst = written(ratio(ceil(times(figure(residual), scale)), scale));
  yield verdict.plan_exact ? "A witness proves that the design has an operating point in the model." :
    `The plan holds only within a relative tolerance of 1e-9 (worst residual ${worst}), so its design may be infeasible.`;
}

/** The lines that `certgas-check` prints, less the file's name. The first is the headline.
 * @param {Verdict} verdict @param {string} [fault] one of FAULTS */
export function describe(verdict, fault) {
  const { scope, line, reason } = verdict, word = verdict.exit_status === 1 ? "REJECTED" : "NOT CHECKED";
  if (!verdict.verified) {
    const detail = fault === FAULTS.noProof ? "" : ` At line ${line}: ${reason}`;
    return [printable(fault ? `${word}: ${fault}.${detail}` : `${word}: ${reason}`)];
  }
  const caveats = [
    verdict.plan_exact === false && "plan approximate",
    gapOf(verdict).n > 0n && "not proved cheapest",
    verdict.claim === "bounded" && !verdict.cost && "no plan",
  ];
  return [
    ["VERIFIED", answerOf(verdict), ...caveats.filter(Boolean)].join(", "),
    ...scope.map((sentence) => `Scope: ${sentence}`),
    ...(scope.length > 0 ? [`The scope is ${AUTHORS_WORD}.`] : []),
    `Proved of the model: ${proved(verdict)}.`,
    ...verdict.decisions.map((decision) => `Decision: ${decision}`),
    ...ofThePlan(verdict),
    "The arithmetic is exact. How well the model fits real pipes is not proved.",
    `Instance SHA-256: ${verdict.instance_sha256}`,
    ...verdict.assumptions.map((assumption) => `Assumes: ${assumption}`),
  ].map(printable);
}
