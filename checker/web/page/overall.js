// The one verdict on everything that was given.
import { counted } from "../verdict.js";
import { PLAIN, TONES, rank } from "./filing.js";
import { listing } from "./wording.js";
/** @import { Filing, Row } from "./filing.js" */

const namesOf = (/** @type {Row[]} */ rows) => listing(rows.map(({ name }) => name));

/** "47 verified, 1 REJECTED: name" @param {Row[]} proofs @param {Row[]} bags */
function tally(proofs, bags) {
  const verified = proofs.filter(({ outcome }) => outcome.status === 0);
  /** @type {[Row[], number, (count: number) => string][]} */
  const failures = [
    [proofs, 0, (count) => `${count} REJECTED`],
    [bags, 0, (count) => `${counted(count, "bag")} REJECTED`],
    [proofs, 1, (count) => `${count} of the verified NOT ABOUT THE PIPES SHOWN`],
    [proofs, 2, (count) => `${count} NOT CHECKED`],
    [bags, 2, (count) => `${counted(count, "bag")} NOT CHECKED`],
  ];
  const parts = failures.flatMap(([rows, wanted, words]) => {
    const failed = rows.filter(({ outcome }) => rank(outcome) === wanted);
    return failed.length > 0 ? [`${words(failed.length)}: ${namesOf(failed)}`] : [];
  });
  return `${verified.length} verified${parts.length > 0 ? ", " : ""}${parts.join("; ")}`;
}

/** @param {Row[]} proofs @param {Row[]} bags @param {number} others */
function* remarks(proofs, bags, others) {
  const verified = proofs.filter(({ outcome }) => outcome.status === 0), claims = new Map();
  for (const { outcome: { lines: [headline] } } of verified) claims.set(headline, (claims.get(headline) ?? 0) + 1);
  const kinds = Array.from(claims, ([headline, count]) => `${count} ${headline.replace("VERIFIED, ", "")}`);
  if (kinds.length > 0) yield `Verified as: ${kinds.join("; ")}.`;
  const bare = verified.filter(({ outcome }) => outcome.network?.bare);
  if (bare.length > 0) yield `Some coefficients come without the data to work them out again, in ${namesOf(bare)}.`;
  const intact = bags.filter(({ outcome }) => outcome.status === 0);
  if (intact.length > 0) yield `${counted(intact.length, "bag is", "bags are")} intact: ${namesOf(intact)}.`;
  if (others) yield `${counted(others, "other file was", "other files were")} not taken for a proof.`;
}

/** @param {Filing} filing @param {Row[]} rows */
export function overall(filing, rows) {
  const proofs = rows.filter(({ isBag }) => !isBag), bags = rows.filter(({ isBag }) => isBag), { busy } = filing;
  const stopped = filing.items.some(({ result }) => result?.stopped), isEmpty = !busy && proofs.length === 0;
  const start = busy ? "Checking. So far " : stopped ? "Stopped. " : isEmpty ? "No proof was found. " : "";
  const worst = rows.length > 0 ? rank(rows[0].outcome) : PLAIN, tone = TONES[start ? Math.min(worst, 2) : worst];
  return {
    tone: busy && tone !== "bad" ? "" : tone,
    headline: start + tally(proofs, bags),
    remarks: [...remarks(proofs, bags, filing.others.length)],
  };
}
