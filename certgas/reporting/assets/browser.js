// Browsing the search tree and the certificates.

const LEVELS_SHOWN = 24;
const WIDEST_INDENT = 130;
const DECISIONS_SHOWN = 100;

class Browser {
  constructor(tree, map) {
    this.tree = tree;
    this.map = map;
    this.request = 0;
    this.target = byId("reason");
    this.open = new Set();
    this.parent = new Int32Array(tree.second.length).fill(-1);
    this.leaves = new Int32Array(tree.second.length).fill(1);
    for (let node = tree.second.length - 1; node >= 0; node--) {
      const second = tree.second[node];
      if (!second) continue;
      this.parent[node + 1] = this.parent[second] = node;
      this.leaves[node] = this.leaves[node + 1] + this.leaves[second];
    }
    map.svg.classList.add("focus");
    this.listCertificates();
    if (tree.second.length) this.connect();
    byId("browser").hidden = false;
  }

  listCertificates() {
    const list = byId("certificate");
    const entries = Object.entries(this.tree.certificates);
    list.parentNode.hidden = !entries.length;
    list.append(new Option("", ""));
    for (const [address, title] of entries) list.append(new Option(title, address));
    list.addEventListener("change", () => choose("reason", list.value));
  }

  connect() {
    const field = byId("node");
    field.addEventListener("change", () => {
      if (field.reportValidity()) choose("reason", field.value && `node-${Number(field.value)}`);
    });
    byId("previous").addEventListener("click", () => this.step(-1));
    byId("next").addEventListener("click", () => this.step(1));
    byId("overview")?.addEventListener("click", ({ target }) => {
      if (target.dataset.node) choose("reason", `node-${target.dataset.node}`);
    });
    byId("tree").addEventListener("keydown", (event) => {
      const rows = [...byId("tree").querySelectorAll("[data-node]")];
      const way = { ArrowUp: -1, ArrowDown: 1 }[event.key];
      if (!way) return;
      event.preventDefault();
      rows[rows.findIndex((row) => row.parentNode.contains(event.target)) + way]?.focus();
    });
  }

  step(direction) {
    let node = (this.node ?? -1) + direction;
    while (this.tree.second[node]) node += direction;
    if (node in this.tree.second) choose("reason", `node-${node}`);
  }

  accepts(address) {
    const [, node] = address.match(/^node-(\d+)$/) ?? [];
    return node ? node in this.tree.second : Object.hasOwn(this.tree.certificates, address);
  }

  async show(address, reveal) {
    const request = ++this.request;
    const isNode = address?.startsWith("node-");
    this.node = isNode ? Number(address.slice("node-".length)) : null;
    const path = [];
    for (let at = this.node ?? -1; at >= 0; at = this.parent[at]) path.push(at);
    path.reverse();
    byId("certificate").value = isNode ? "" : (address ?? "");
    if (this.tree.second.length) this.point(path);
    let reason = { parts: [paragraph("Choose a node or a certificate to see its reason.")] };
    if (address) reason = await (isNode ? this.ofNode(path) : this.ofCertificate(address));
    if (request !== this.request) return;
    byId("browser").classList.toggle("chosen", Boolean(address));
    this.present(reason, path);
    if (reveal && address) this.bringIntoView();
  }

  /** Let the field, the overview and the tree agree on the end of `path`. */
  point(path) {
    byId("node").value = this.node ?? "";
    const boxes = path.map((node) => byId("overview")?.querySelector(`[data-node="${node}"]`));
    const box = boxes.findLast(Boolean);
    byId("overview")?.querySelector(".pointer")?.remove();
    if (box) box.parentNode.appendChild(box.cloneNode()).setAttribute("class", "pointer");
    this.top = path.at(-LEVELS_SHOWN) ?? 0;
    this.open = new Set([0, ...path]);
    this.drawTree(true);
  }

  present({ title, parts, details = [], marks: [route, area, clash] = [[], [], []] }, path) {
    fill(byId("reason"), title ? [["h3", {}, [title]], ...parts] : parts);
    fill(byId("details"), details);
    const lines = (numbers) => numbers.map((number) => `line-${number}`);
    const places = (numbers) => numbers.map((number) => `place-${number}`);
    const decisions = path.slice(1).map((at) => this.tree.decisions[this.tree.decision[at]]);
    const marks = decisions.map(([, kind, numbers]) => [kind, lines(numbers)]);
    marks.push(["area", places(area)], ["route", lines(route)], ["clash", places(clash)]);
    this.map.show(marks, [...lines(route), ...places(clash)], 4);
  }

  bringIntoView() {
    const { top, bottom } = byId("reason").getBoundingClientRect();
    if (top < 0 || bottom > innerHeight) byId("reason").scrollIntoView();
  }

  async ofCertificate(address) {
    const missing = `It is not on this page. certgas explain --${address.replace("-", " ")} shows it.`;
    const [[first, ...details], marks] = (await unpack(address)) ?? [[paragraph(missing)]];
    return { title: this.tree.certificates[address], parts: [first], details, marks };
  }

  async ofNode(path) {
    const node = path.at(-1);
    const title = `Node ${node}`;
    const claim = this.tree.claims[node ? 1 : 0];
    const details = this.decisionTable(path);
    if (this.tree.second[node]) return { title, parts: [claim, this.split(node)], details };
    const part = await unpack(`leaves-${Math.floor(node / this.tree.part)}`);
    const [statements, marks, certificate] = part[node];
    const parts = [claim, ...statements];
    if (!certificate) return { title, parts, details, marks };
    const found = await this.ofCertificate(`certificate-${certificate}`);
    details.unshift(...found.parts, ...found.details);
    return { title, parts, details, marks: found.marks };
  }

  split(node) {
    const halves = [node + 1, this.tree.second[node]].map(
      (child) => `In node ${child}, ${this.decisionText(child)}.`,
    );
    const below = `Below it lie ${counted(this.leaves[node], "leaf", "leaves")}.`;
    return paragraph(["The node splits in two.", ...halves, below].join(" "));
  }

  decisionText(node) {
    return node ? this.tree.decisions[this.tree.decision[node]][0] : "the root";
  }

  decisionTable(path) {
    const shown = path.slice(1).slice(-DECISIONS_SHOWN);
    const rows = shown.map((node) => [`${node}`, this.decisionText(node)]);
    const addresses = shown.map((node) => `node-${node}`);
    const earlier = path.length - 1 - shown.length;
    if (earlier) {
      rows.unshift(["", counted(earlier, "earlier decision", "earlier decisions")]);
      addresses.unshift(null);
    }
    return rows.length ? [table(["Node", "Decision"], [0], rows, addresses, "table")] : [];
  }

  /** Only the rows of open nodes exist, from some levels above the chosen node. */
  drawTree(reveal) {
    const rows = [];
    if (this.top) {
      const up = () => choose("reason", `node-${this.parent[this.top]}`);
      rows.push(build(["div", {}, []]));
      rows[0].append(button("↑ further up", up));
    }
    const shown = [];
    for (const waiting = [[this.top, 0]]; waiting.length; ) {
      const [node, depth] = waiting.pop();
      shown.push([node, depth]);
      const second = this.tree.second[node];
      if (second && this.open.has(node)) waiting.push([second, depth + 1], [node + 1, depth + 1]);
    }
    const indent = Math.min(16, WIDEST_INDENT / Math.max(...shown.map(([, depth]) => depth)));
    rows.push(...shown.map(([node, depth]) => this.row(node, depth * indent)));
    const pane = byId("tree");
    const focused = pane.contains(document.activeElement) && document.activeElement;
    pane.replaceChildren(...rows);
    const chosen = pane.querySelector("[aria-current]");
    if (focused) (byId(focused.id) ?? chosen)?.focus({ preventScroll: true });
    const offset = chosen?.offsetTop - pane.scrollTop;
    if (reveal && (offset < 0 || offset > pane.clientHeight - chosen?.offsetHeight))
      pane.scrollTo(0, chosen.offsetTop - pane.clientHeight / 2);
  }

  row(node, indent) {
    const row = build(["div", {}, []]);
    row.style.paddingLeft = `${indent}px`;
    let remark = counted(this.leaves[node], "leaf", "leaves");
    if (this.tree.second[node]) {
      const isOpen = this.open.has(node);
      const toggle = () => {
        this.open[isOpen ? "delete" : "add"](node);
        this.drawTree(false);
      };
      const attributes = {
        id: `toggle-${node}`,
        class: "toggle",
        "aria-expanded": isOpen,
        "aria-label": `Below node ${node}`,
      };
      row.append(button(isOpen ? "▾" : "▸", toggle, attributes));
    } else {
      const [rule, words] = this.tree.rules[this.tree.rule[node]];
      row.append(build(["span", { class: `toggle rule-${rule}` }, ["■"]]));
      remark = words;
    }
    const text = `${node}: ${this.decisionText(node)}`;
    const attributes = { id: `row-${node}`, title: `${text} (${remark})`, "data-node": node };
    if (node === this.node) attributes["aria-current"] = "true";
    row.append(button(text, () => choose("reason", `node-${node}`), attributes));
    return row;
  }
}
