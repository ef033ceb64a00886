// The summary that is printed or saved. Some fifty proofs fit on one sheet.
import { Sha256 } from "../sha256.js";
import { headlineOf, paragraphs } from "./cards.js";
import { make, part, save } from "./dom.js";
import { PLAIN, TONES, rank } from "./filing.js";
import { overall } from "./overall.js";
/** @import { Filing, Row } from "./filing.js" */

/** The version alone would not tell two builds of the page apart. */
export function checkerVersion() {
  const hash = new Sha256();
  hash.update(new TextEncoder().encode(document.scripts[0].text));
  return `certgas ${document.body.dataset.version}, browser checker ${hash.finish().slice(0, 16)}`;
}

/** @param {Row} row */
function summaryRow(row) {
  const { name, isBag, sha256, outcome } = row;
  const hashes = [sha256, outcome.instance].map((hash) => make("div", hash ?? ""));
  return make(`tr.${TONES[rank(outcome)]}`, make("td", isBag ? `The bag ${name}` : name),
    make("td", rank(outcome) < PLAIN ? make("strong", headlineOf(row)) : headlineOf(row)), make("td.hashes", ...hashes));
}

/** @param {Filing} filing @param {boolean} exact */
export function writeSummary(filing, exact) {
  const rows = filing.rows(exact), { tone, headline, remarks } = overall(filing, rows);
  const when = new Date().toISOString().replace(/T(.{5}).*/, " at $1 UTC"), proofs = rows.filter(({ isBag }) => !isBag);
  const headings = ["File", "Verdict", "SHA-256 of the file (a bag's tag manifest), then of the instance"];
  const { lines = [], network } = proofs.length === 1 ? proofs[0].outcome : {};
  part("summary").replaceChildren(
    make("h1", "Check of certgas proofs"),
    make("p", `Checked on ${when} by ${checkerVersion()}. A plan that holds only within a tolerance is ${
      exact ? "rejected" : "accepted, and called approximate"}.`),
    make(`div.${tone}`, make("h2", headline), make("p", remarks.join(" "))),
    make("table", make("thead", make("tr", ...headings.map((heading) => make("th", heading)))),
      make("tbody", ...rows.map(summaryRow))),
    ...paragraphs([...lines.slice(1), ...(network ? [...network.description, network.finding] : [])]),
    make("p", "A verdict is about the model inside the proof. That this is the filed network, that the proofs belong " +
      "together, and who signed a bag, is not checked here: `certgas audit` does that."),
  );
}

export function saveSummary() {
  const style = document.querySelector("style")?.outerHTML, day = new Date().toISOString().slice(0, 10);
  const head = `<meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Check of ${day}</title>`;
  save(`certgas-check-${day}.html`, `<!doctype html><html lang="en">${head}${style}${part("summary").outerHTML}`, "text/html");
}
