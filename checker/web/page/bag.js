// Whether the files of a BagIt bag (RFC 8493) are those that its manifests list.
import { counted } from "../verdict.js";
import { listing } from "./wording.js";
/** @import { Item, Outcome } from "./filing.js" */

const MANIFEST = "manifest-sha256.txt", TAG_MANIFEST = `tag${MANIFEST}`, SIGNATURE = `${TAG_MANIFEST}.sig`;
const TAG_FILES = ["bagit.txt", "bag-info.txt", MANIFEST, TAG_MANIFEST];
const MARK_OF_A_BAG = /^(|[^]*\/)(bagit|(tag)?manifest-sha256)\.txt$/;

export const isManifest = (/** @type {string} */ name) => name.endsWith(MANIFEST);

/** The folders that are bags, each with its last slash. To remove one tag file does not hide a bag.
 * @param {{name: string}[]} files */
export const bagRoots = (files) => [...new Set(files.flatMap(({ name }) => MARK_OF_A_BAG.exec(name)?.[1] ?? []))];

/** @param {Map<string, Item>} files @returns {Generator<string, void, void>} */
function* faultsOf(files) {
  const listed = new Set([TAG_MANIFEST, SIGNATURE]), missing = new Set(TAG_FILES.filter((name) => !files.has(name)));
  for (const manifest of [TAG_MANIFEST, MANIFEST]) {
    const changed = [];
    for (const line of files.get(manifest)?.result?.text?.split(/[\r\n]+/).filter(Boolean) ?? []) {
      const [, digest, path] = /^([0-9a-f]{64})[ \t]+(.+)$/is.exec(line) ?? [];
      if (!path) return yield `${manifest} has a line that is not a SHA-256 and a path: ${line.slice(0, 100)}`;
      const name = path.replace(/%(0[ad]|25)/gi, decodeURIComponent).normalize();
      listed.add(name);
      if (!files.has(name)) missing.add(name);
      else if (files.get(name)?.result?.sha256 !== digest.toLowerCase()) changed.push(name);
    }
    if (changed.length > 0) yield `Changed files, whose SHA-256 is not that in ${manifest}: ${listing(changed, 20)}`;
  }
  const extra = [...files.keys()].filter((name) => !listed.has(name));
  if (missing.size > 0) yield `Missing files: ${listing([...missing], 20)}`;
  if (extra.length > 0) yield `Extra files, which no manifest lists: ${listing(extra, 20)}`;
}

/** @param {string} root @param {Item[]} items its files, each with its result @returns {Outcome & {sha256?: string}} */
export function bagOutcome(root, items) {
  const files = new Map(items.map((item) => [item.name.slice(root.length).normalize(), item]));
  const sha256 = files.get(TAG_MANIFEST)?.result?.sha256, unread = items.filter(({ result }) => !result?.sha256);
  if (unread.length > 0) {
    return { status: 3, lines: [`NOT CHECKED: ${counted(unread.length, "file")} of the bag went unread.`] };
  }
  if (!files.has(MANIFEST) && !sha256 && [...files.keys()].some((name) => /^manifest-\w+\.txt$/.test(name))) {
    return { status: 3, lines: ["NOT CHECKED: the bag's manifest is not of SHA-256, as those of certgas are."] };
  }
  const faults = [...(files.size < items.length ? ["Two files have the same name"] : []), ...faultsOf(files)];
  if (faults.length > 0) {
    return { status: 1, sha256, lines: [`REJECTED: the bag is not as it was packed. ${faults.join(". ")}.`] };
  }
  const signed = files.has(SIGNATURE) ? "Its signature is not checked here." : "It is not signed.";
  const lines = [
    "INTACT",
    `Its ${files.size} files are those of its manifests, with none changed, missing or added.`,
    `${signed} Anyone can write manifests anew, so only \`certgas audit --signers\` shows who packed it.`,
  ];
  return { status: 0, sha256, lines };
}
