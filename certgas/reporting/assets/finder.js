// Finding junctions and elements by name, and saying what was found.

const MATCHES_SHOWN = 12;
/** Without case and punctuation, "pipe 64" is "Pipe_64". */
const simplified = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, " ").trim();

class Finder {
  constructor(map, views) {
    Object.assign(this, { map, views, target: byId("found"), matches: [], searched: "" });
    this.known = new Map();
    for (const [address, [node]] of map.parts) {
      const { name, kind } = node.dataset;
      const title = node.querySelector("title").textContent;
      const kinds = address.startsWith("place") ? [kind, "junction", "node"] : [kind];
      if (node.matches(".candidate, .built")) kinds.push("candidate");
      // "compressor 5" also means compressorStation_5.
      const names = [name, ...(name.match(/\d+$/) ?? [])];
      const phrases = names.map((each) => kinds.map((word) => simplified(`${word} ${each}`)));
      this.known.set(address, { address, node, name, title, phrases });
    }
    const options = [...this.known.values()].map(({ title }) => ["option", { value: title }, []]);
    const attributes = { id: "find", type: "search", list: "names" };
    this.field = build(["input", { ...attributes, placeholder: "junction, pipe or station" }, []]);
    const label = build(["label", {}, ["Find "]]);
    label.append(this.field, build(["datalist", { id: "names" }, options]));
    byId("map-controls").append(label, build(["div", { id: "matches", "aria-live": "polite" }, []]));
    this.listen();
  }

  listen() {
    this.field.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && !event.isComposing) this.search();
    });
    // A suggestion was taken, or the field was cleared. Leaving it must not scroll the page.
    this.field.addEventListener("input", ({ inputType = "insertReplacementText" }) => {
      if (!this.field.value || inputType === "insertReplacementText") this.search();
    });
    this.map.svg.addEventListener("click", ({ target }) => {
      const address = target.closest("[data-at]")?.dataset.at;
      if (address && !(this.map.dragged > 3)) choose("spot", address, false);
    });
  }

  /** A whole name comes before a part of one, and a junction before an element. */
  ranked(typed) {
    const text = simplified(typed) || typed;
    const isLine = ({ address }) => address.startsWith("line");
    const entries = [...this.known.values()].sort((a, b) => isLine(a) - isLine(b));
    const tests = [
      ({ name, title }) => name === typed || title === typed,
      ({ name, phrases }) => simplified(name) === text || phrases[0].includes(text),
      ({ phrases }) => phrases[1]?.includes(text),
      ({ name, phrases }) => simplified(name).includes(text) || phrases[0][0].startsWith(text),
    ];
    const named = new Set(tests.flatMap((test) => entries.filter(test)));
    return named.size ? [...named] : entries.filter((x) => simplified(x.title).includes(text));
  }

  search() {
    this.searched = this.field.value.trim();
    this.matches = this.searched ? this.ranked(this.searched) : [];
    choose("spot", this.matches[0]?.address);
  }

  accepts(address) {
    return this.known.has(address);
  }

  /** Words for what is drawn, but takes no part in the operating point that is shown. */
  absence({ node }) {
    if (node.dataset.state !== "absent") return "";
    if (node.matches(".candidate")) return "not built";
    return node.matches(".built") ? "not built yet under this nomination" : "not in this case";
  }

  listMatches(address) {
    const { matches, searched } = this;
    const links = matches.slice(0, MATCHES_SHOWN).flatMap((each) => {
      const text = [each.title.split(", from ")[0], this.absence(each)].filter(Boolean).join(", ");
      const attributes = { href: `#${each.address}`, "aria-current": each.address === address };
      return [" ", ["a", attributes, [text]]];
    });
    const rest = matches.length - MATCHES_SHOWN;
    const parts = [`${counted(matches.length, "match", "matches")}:`, ...links];
    if (rest > 0) parts.push(` and ${rest.toLocaleString("en")} more. Type more of the name.`);
    const none = searched && !matches.length ? [`Nothing on the map is called “${searched}”.`] : [];
    fill(byId("matches"), matches.length > 1 ? parts : none);
  }

  show(address, reveal) {
    const entry = this.known.get(address);
    const chosen = entry ? [address] : [];
    this.map.show([["found", chosen]], reveal ? chosen : [], 8);
    this.map.svg.append(...this.map.at(address).filter((x) => x.classList.contains("label")));
    if (entry ? !this.matches.includes(entry) : this.matches.length) {
      Object.assign(this, { matches: [], searched: "" });
      this.field.value = "";
    }
    this.listMatches(address);
    if (!entry) return fill(this.target, []);
    const absence = this.absence(entry);
    const facts = absence ? [" ", ["span", {}, [`State: ${absence}`]]] : this.views?.facts(address);
    fill(this.target, [["strong", {}, [entry.title]], ...(facts ?? [])]);
    if (reveal) this.bringIntoView(entry.node);
  }

  /** The map may be taller than the window. What was found stays at its top, by the style sheet. */
  bringIntoView(node) {
    byId("map-controls").scrollIntoView();
    const { top, bottom } = node.getBoundingClientRect();
    const beyond = (top + bottom) / 2 - 0.8 * innerHeight;
    if (beyond > 0) scrollBy(0, beyond);
  }
}
