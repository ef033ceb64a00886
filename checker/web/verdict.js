// The verdict, under the keys of SPEC §7, and its text for people.
import { Decimal, canonical, escapes } from "./json.js";

/** @typedef {ReturnType<typeof newVerdict>} Verdict */
const UNKNOWN = /** @type {string | null} */ (null), none = () => /** @type {string[]} */ ([]);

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

/** No name may start a line of its own, steer a terminal or turn the text around. @param {string} text */
export const printable = (text) => text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, escapes);

/** @param {Record<string, string[]>} lists */
const labelled = (lists) => Object.entries(lists).filter(([, entries]) => entries.length > 0)
  .map(([label, entries]) => ({ label, entries: entries.map(printable) }));

/** A headline, and the details as labels with their entries.
 * @param {Verdict} verdict @param {string[]} hash the file's */
export function describe(verdict, hash = []) {
  const { claim, lower_bound: bound, cost, line, plan_exact: exact, worst_residual: residual, built } = verdict;
  const failure = `${verdict.exit_status === 1 ? "REJECTED" : "NOT CHECKED"}${line ? ` at line ${line}` : ""}`;
  const fileHash = { "Proof SHA-256": hash };
  if (!verdict.verified) return { headline: printable(`${failure}: ${verdict.reason}`), details: labelled(fileHash) };
  const refuted = bound ? `no feasible design costs less than ${bound}` : "no design is feasible";
  const listed = `${verdict.closed_by.comparison} listed setting(s) are infeasible; nothing more`;
  const inexact = `Its figures hold within 1e-9 (worst residual ${residual}), and its design may be infeasible.`;
  const plan = exact ? "A witness proves that an exact operating point exists." : inexact;
  const proved = claim === "prunes" ? listed : claim === "leaf" ? `under the decisions only, ${refuted}` : refuted;
  const plans = verdict.further - verdict.ranges;
  const own = "each for an instance of its own, and agreeing with the design on the switches that it shares.";
  const unchecked =
    "That these instances are the same network under other nominations is the author's word, and is not checked.";
  const served = `Every nomination within each range has an exact operating point (policies: ${verdict.policies}).`;
  const details = labelled({
    "Scope, on the author's word": verdict.scope,
    "Proved exactly": [proved],
    "Decisions": verdict.decisions,
    "Plan": cost ? [`It costs ${cost}.`, plan] : [],
    "Built": cost ? [`${built.length} of ${verdict.candidates} candidates with a cost`, ...built] : [],
    "Further plans": plans ? [`${plans}, ${own}`, unchecked] : [],
    "Ranges of nominations": verdict.ranges ? [`${verdict.ranges}, ${own}`, served, unchecked] : [],
    "Instance SHA-256": [String(verdict.instance_sha256)],
    ...fileHash,
    "Assumes": verdict.assumptions,
    "Nominations": verdict.nominations,
  });
  return { headline: `VERIFIED, ${claim}${exact === false ? ", plan approximate" : ""}`, details };
}
