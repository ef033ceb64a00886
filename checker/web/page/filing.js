// The files that were given, their check one after another in a worker, and what is known of them so far.
import { bagOutcome, bagRoots } from "./bag.js";
import { withZipsOpened } from "./sources.js";
/** @import { ShownNetwork } from "./network.js" */
/** @import { Source } from "./sources.js" */

/** @typedef {{status: number, lines: string[], instance?: string | null, network?: ShownNetwork}} Outcome
 *   The exit status of `certgas-check`, and the lines that it prints. */
/** @typedef {{outcome?: Outcome, strict?: Outcome, sha256?: string, text?: string, stopped?: boolean}} Result
 *   Only a proof has an outcome. `strict` is that without a tolerance, if it is another. A manifest has its text. */
/** @typedef {Source & {expected: boolean, result?: Result}} Item `expected` to be a proof, whatever it holds */
/** @typedef {{name: string, isBag: boolean, sha256?: string, outcome: Outcome}} Row */

const NAME_OF_A_PROOF = /(^|\/)(?!\._)[^/]*\.jsonl(\.gz)?$/i; // macOS keeps a file's attributes in ._NAME
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** @param {string} reason @returns {Result} */
const notChecked = (reason) => ({ outcome: { status: 3, lines: [`NOT CHECKED: ${reason}.`] } });

/** How much an outcome needs the reader's attention: 0 is most, and `PLAIN` is none. @param {Outcome} outcome */
export function rank({ status, lines, network }) {
  const hasCaveat = lines[0].split(", ").length > 2 || Boolean(network?.agree && network.bare);
  return [status === 1, Boolean(network?.differ), status > 1, hasCaveat, true].indexOf(true);
}
export const TONES = ["bad", "bad", "open", "open", "good"], PLAIN = 4;

export class Filing {
  items = /** @type {Item[]} */ ([]);
  bags = /** @type {{root: string, items: Item[], outcome?: ReturnType<typeof bagOutcome>}[]} */ ([]);
  opening = /** @type {Set<unknown>} */ (new Set()); // what was given, and is still being listed
  current = /** @type {Item | undefined} */ (undefined);
  share = 0; // how much of the current file is read
  worker = /** @type {Worker | undefined} */ (undefined);
  given = false;

  /** @param {string} script the worker's URL @param {() => void} onChange @param {() => void} onProgress */
  constructor(script, onChange, onProgress) {
    this.script = script;
    this.onChange = onChange;
    this.onProgress = onProgress;
  }

  get busy() {
    return Boolean(this.current || this.opening.size);
  }

  get proofs() {
    return this.items.filter(({ expected, result }) => expected || result?.outcome);
  }

  get others() {
    return this.items.filter(({ expected, result }) => !expected && result && !result.outcome);
  }

  /** @param {Source[] | Promise<Source[]>} given */
  async add(given) {
    this.opening.add(given);
    this.given = true;
    this.onChange();
    const sources = (await withZipsOpened(await given)).sort((a, b) => byName(a.name, b.name)), roots = bagRoots(sources);
    const isAlone = (/** @type {string} */ name) => !name.includes("/") && !roots.includes("");
    const items = sources.map((source) => ({ ...source, expected: isAlone(source.name) || NAME_OF_A_PROOF.test(source.name) }));
    if (!this.opening.delete(given)) return; // stopped meanwhile
    const names = new Set(items.map(({ name }) => name));
    this.items = [...this.items.filter(({ name, result }) => !(result?.stopped && names.has(name))), ...items];
    this.bags = this.bags.filter(({ root, outcome }) => !(outcome?.status === 3 && roots.includes(root)));
    for (const root of roots) this.bags.push({ root, items: items.filter(({ name }) => name.startsWith(root)) });
    for (const item of items) if (item.fault) this.record(item, notChecked(item.fault));
    this.advance();
  }

  /** A file that is given again counts once, but another file of the same name does not take its place.
   * @param {Item} item @param {Result} result */
  record(item, result) {
    this.items = this.items.filter((old) => !(old.result && old.name === item.name && old.result.sha256 === result.sha256));
    item.result = result;
  }

  advance() {
    const waiting = this.items.filter(({ result }) => !result);
    for (const bag of this.bags.filter(({ outcome, items }) => !outcome && items.every(({ result }) => result))) {
      const outcome = bagOutcome(bag.root, bag.items), same = JSON.stringify(outcome);
      this.bags = this.bags.filter((old) => old.root !== bag.root || JSON.stringify(old.outcome) !== same);
      bag.outcome = outcome;
    }
    if (!this.current && waiting.length > 0) this.start(waiting.find(({ expected }) => expected) ?? waiting[0]);
    this.onChange();
  }

  /** @param {Item} item */
  start(item) {
    const worker = (this.worker ??= new Worker(this.script));
    const finish = (/** @type {Result} */ result) => {
      this.record(item, result);
      this.current = undefined;
      this.advance();
    };
    worker.onmessage = ({ data }) => {
      if (typeof data !== "number") return finish(data);
      this.share = data;
      this.onProgress();
    };
    worker.onerror = (error) => {
      this.endWorker();
      finish(notChecked(`the checker failed (${error.message ?? "it could not start"})`));
    };
    [this.current, this.share] = [item, 0];
    worker.postMessage(item);
  }

  endWorker() {
    if (this.worker) this.worker.onmessage = null;
    this.worker?.terminate();
    this.worker = this.current = undefined;
  }

  stop() {
    this.endWorker();
    if (this.opening.size > 0) this.items.push({ name: "what was given last", expected: true });
    this.opening.clear();
    for (const item of this.items) item.result ??= { ...(item.expected && notChecked("stopped")), stopped: true };
    this.advance();
  }

  clear() {
    this.opening.clear();
    [this.items, this.bags, this.given] = [[], [], false];
    this.stop();
  }

  /** The bags and the proofs that have an outcome, failures first. @param {boolean} exact @returns {Row[]} */
  rows(exact) {
    const bags = this.bags.map(({ root, outcome }) => ({ name: root || "./", isBag: true, sha256: outcome?.sha256, outcome }));
    const proofs = this.proofs.map(({ name, result }) =>
      ({ name, isBag: false, sha256: result?.sha256, outcome: (exact && result?.strict) || result?.outcome }));
    const rows = /** @type {Row[]} */ ([...bags, ...proofs].filter(({ outcome }) => outcome));
    return rows.sort((a, b) => rank(a.outcome) - rank(b.outcome));
  }
}
