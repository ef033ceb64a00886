// One proof or bag on the page: its verdict in a line, which opens to all that `certgas-check` says and to its network.
import { counted } from "../verdict.js";
import { fold, make } from "./dom.js";
import { TONES, rank } from "./filing.js";
import { tableFold } from "./tables.js";
/** @import { Filing, Row } from "./filing.js" */
/** @import { ShownNetwork } from "./network.js" */
/** @import { Table } from "./tables.js" */

const isAssumption = (/** @type {string} */ line) => line.startsWith("Assumes: ");
export const paragraphs = (/** @type {string[]} */ lines) => lines.map((line) => make("p", line));

/** The verdict, and with it what contradicts the proof's own description. @param {Row} row */
export const headlineOf = ({ outcome: { lines, network } }) =>
  (network?.differ ? `${lines[0]}, but NOT ABOUT THE PIPES SHOWN. ${network.finding}` : lines[0]);

/** @param {ShownNetwork} network @param {Filing} filing @returns {Table} */
const inputsTable = ({ inputs }, filing) => ({
  title: "Input files",
  about: "The files from which the author says that the model was made. A file that was saved anew has another hash.",
  get rows() { // read when the table is opened, since other files are hashed after the proofs
    const given = new Map(filing.items.map(({ name, result }) => [result?.sha256, name]));
    return inputs.map(([file, sha256]) => ({ file, "SHA-256": sha256, "given here as": given.get(sha256) ?? "not given" }));
  },
});

/** @param {Row} row @param {ShownNetwork} network @param {Filing} filing */
async function networkPart({ name }, network, filing) {
  const tables = /** @type {Table[]} */ ([...JSON.parse(await network.tables.text()), inputsTable(network, filing)]);
  const stem = name.replace(/^.*\/|\.jsonl.*$/g, "");
  return [
    make("h3", "The network that was proved"),
    ...paragraphs([...network.description, network.finding]),
    ...tables.filter(({ rows }) => rows.length > 0).map((table) => tableFold(table, stem)),
  ];
}

/** @param {Row} row @param {Filing} filing */
export function cardOf(row, filing) {
  const { name, isBag, sha256, outcome } = row, [, ...lines] = outcome.lines, assumed = lines.filter(isAssumption);
  const card = fold([make("span.name", isBag ? `The bag ${name}` : name), " ", make("strong", headlineOf(row))], async () => [
    make("div.said", ...paragraphs(lines.filter((line) => !isAssumption(line)))),
    make("p", sha256 ? `${isBag ? "Tag manifest" : "File"} SHA-256: ${sha256}` : "No hash was taken."),
    ...(assumed.length > 0 ? [fold([counted(assumed.length, "assumption")], () => paragraphs(assumed))] : []),
    ...(outcome.network ? await networkPart(row, outcome.network, filing) : []),
  ]);
  card.className = `card ${TONES[rank(outcome)]}`;
  return card;
}
