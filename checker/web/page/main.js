// The page. Its one script runs twice: in the window, and as a worker that checks, so that the window stays responsive.
import { counted } from "../verdict.js";
import { cardOf, paragraphs } from "./cards.js";
import { fold, make, part } from "./dom.js";
import { Filing } from "./filing.js";
import { overall } from "./overall.js";
import { chosen, dropped } from "./sources.js";
import { checkerVersion, saveSummary, writeSummary } from "./summary.js";
import { examine } from "./worker.js";

const input = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (part(id));
/** A card is made once, so that it stays open and keeps the focus while others arrive. */
const CARDS = /** @type {WeakMap<object, HTMLDetailsElement>} */ (new WeakMap());

/** @param {Filing} filing */
function showProgress({ proofs, current, share }) {
  const done = proofs.filter(({ result }) => result).length, reading = current ? `Reading ${current.name}` : "Opening";
  part("bar").setAttribute("value", `${(done + (current?.expected ? share : 0)) / (proofs.length || 1)}`);
  part("count").replaceChildren(make("strong", `${done} of ${proofs.length}`), " ", make("span", reading));
}

/** @param {Filing} filing */
function show(filing) {
  const rows = filing.rows(input("exact").checked), { tone, headline, remarks } = overall(filing, rows);
  const { busy, given, others } = filing, list = part("cards");
  document.body.dataset.state = busy ? "busy" : given ? "done" : "empty";
  part("overall").className = tone;
  part("verdict").replaceChildren(make("h2", headline), ...paragraphs(remarks));
  part("verdict").setAttribute("aria-busy", `${busy}`);
  showProgress(filing);
  const cards = rows.map((row) => {
    const card = CARDS.get(row.outcome) ?? cardOf(row, filing);
    CARDS.set(row.outcome, card);
    card.open ||= !row.isBag && filing.proofs.length === 1;
    return card;
  });
  const kept = new Set(/** @type {Element[]} */ (cards));
  for (const old of Array.from(list.children)) if (!kept.has(old)) old.remove();
  cards.forEach((card, at) => list.children[at] === card || list.insertBefore(card, list.children[at] ?? null));
  const names = () => others.map(({ name }) => make("p", name));
  part("others").replaceChildren(others.length > 0 ? fold([counted(others.length, "other file")], names) : "");
}

function startWindow() {
  const script = URL.createObjectURL(new Blob([document.scripts[0].text], { type: "text/javascript" }));
  const filing = /** @type {Filing} */ (new Filing(script, () => show(filing), () => showProgress(filing)));
  const summarise = () => writeSummary(filing, input("exact").checked);
  const take = (/** @type {Parameters<Filing["add"]>[0]} */ given) => {
    void filing.add(given);
    part("overall").focus();
  };
  for (const id of ["files", "folder"]) {
    part(`choose-${id}`).onclick = () => input(id).click();
    input(id).onchange = () => {
      take(chosen(input(id).files ?? []));
      input(id).value = ""; // so that the same file can be chosen again
    };
  }
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    if (event.dataTransfer?.types.includes("Files")) take(dropped(event.dataTransfer));
  };
  input("exact").onchange = () => show(filing);
  part("stop").onclick = () => (filing.stop(), part("overall").focus());
  part("clear").onclick = () => (filing.clear(), part("choose-files").focus());
  part("save").onclick = () => (summarise(), saveSummary());
  part("print").onclick = () => print();
  window.onbeforeprint = summarise;
  part("version").textContent = checkerVersion();
  document.body.dataset.ready = "";
}

if (typeof document === "undefined") self.onmessage = ({ data }) => postMessage(examine(data));
else startWindow();
