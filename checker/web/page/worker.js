// In the worker: reads one file piece by piece, hashes it, and checks it if it is a proof.
import { Rejected, Unreadable } from "../failure.js";
import { content } from "../gzip.js";
import { LIKE_A_PROOF } from "../lines.js";
import { Check } from "../proof.js";
import { Sha256 } from "../sha256.js";
import { describe } from "../verdict.js";
import { isManifest } from "./bag.js";
import { Network } from "./network.js";
import { DAMAGED_ZIP } from "./zip.js";
/** @import { Item, Outcome, Result } from "./filing.js" */

const SLICE = 1 << 18, LARGEST_MANIFEST = 1 << 26;

/** @param {Blob} blob */
function* slices(blob) {
  const reader = new (/** @type {any} */ (self).FileReaderSync)();
  for (let at = 0; at < blob.size; at += SLICE) {
    postMessage(at / blob.size);
    yield new Uint8Array(reader.readAsArrayBuffer(blob.slice(at, at + SLICE)));
  }
}

/** The file's bytes. @param {Item} item @param {Sha256} [hash] */
function* piecesOf({ blob = new Blob(), framed }, hash) {
  try {
    for (const piece of framed ? content(slices(blob)) : slices(blob)) {
      hash?.update(piece);
      if (piece.length > 0) yield piece;
    }
  } catch (error) {
    throw new Unreadable(error instanceof Rejected ? DAMAGED_ZIP : `the file cannot be read (${error})`);
  }
}

/** A proof under another name must not pass unchecked. @param {Item} item */
function beginsLikeAProof(item) {
  try {
    return LIKE_A_PROOF.test(new TextDecoder().decode(content(piecesOf(item)).next().value ?? undefined).split("\n", 1)[0]);
  } catch (error) {
    if (error instanceof Rejected) return false;
    throw error;
  }
}

/** A check that hands each instance to the tables, so that they show just what was checked. */
class ShowingCheck extends Check {
  network = new Network();

  /** @type {Check["instance"]} */
  instance(value, version) {
    const instance = super.instance(value, version);
    this.network.take(instance, value);
    return instance;
  }

  /** @type {Check["claim"]} */
  claim(value, instance, plan) {
    this.network.takeCandidates(plan);
    return super.claim(value, instance, plan);
  }

  /** @type {Check["ranges"]} */
  ranges(instance, head, agree) {
    super.ranges(instance, head, agree);
    this.network.takeRanges(/** @type {string[]} */ (head.get("any")));
  }
}

/** @param {Check} check @returns {Outcome} */
function outcomeOf(check) {
  const verdict = check.run();
  return { status: verdict.exit_status, lines: describe(verdict, check.fault), instance: verdict.instance_sha256 };
}

/** @param {Item} item @returns {Result} */
export function examine(item) {
  const hash = new Sha256(), pieces = piecesOf(item, hash), result = /** @type {Result} */ ({});
  try {
    if (item.expected || beginsLikeAProof(item)) {
      const check = new ShowingCheck(item.name, pieces, {});
      result.outcome = outcomeOf(check);
      if (result.outcome.status === 2) return result;
      if (result.outcome.status === 0) result.outcome.network = check.network.finish();
      // This second check ends at the first plan that has no witness, so it costs little.
      if (check.verdict.plan_exact === false) result.strict = outcomeOf(new Check(item.name, piecesOf(item), { exact: true }));
    }
    const decoder = isManifest(item.name) && new TextDecoder();
    for (let piece; (piece = pieces.next().value);) { // to the end, since a rejected file has a hash too
      if (decoder && hash.length < LARGEST_MANIFEST) result.text = (result.text ?? "") + decoder.decode(piece, { stream: true });
    }
    return { ...result, sha256: hash.finish() };
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    return { outcome: { status: 2, lines: [`NOT CHECKED: ${error.message}`] } };
  }
}
