// Drawing the plan under another nomination. views.py says what a view holds.

const TABLES = ["stations", "tightest", "junctions", "links"];
const [PRESSURE, FLOW] = ["junctions.2", "links.4"];
/** The columns that name a row, and so need not be told again. */
const NAMING = { stations: 1, junctions: 2, links: 3 };

class Views {
  constructor(data, map) {
    Object.assign(this, data, { map, request: 0 });
    const options = this.names.map((name, i) => ["option", { value: `nomination-${i + 1}` }, [name]]);
    this.list = build(["select", { id: "nomination" }, options]);
    this.list.addEventListener("change", () => choose("nomination", this.list.value, false));
    this.target = options.length > 1 ? this.list : byId("network");
    const label = build(["label", {}, ["Nomination "]]);
    label.append(this.list);
    if (options.length > 1) byId("map-controls").append(label);
  }

  accepts(address) {
    return /^nomination-[1-9]\d*$/.test(address) && address.split("-")[1] <= this.names.length;
  }

  async show(address, reveal) {
    const request = ++this.request;
    const index = address ? address.split("-")[1] - 1 : this.shown;
    const part = await unpack(`views-${Math.floor(index / this.part)}`);
    if (request !== this.request) return;
    const changes = this.view || index !== this.shown;
    this.view = { ...this.base, ...part[index % this.part] };
    this.list.selectedIndex = index;
    if (changes) this.draw(this.names[index]);
    if (reveal) byId("network").scrollIntoView();
  }

  row(name, row) {
    return this.view[`${name}.head`][0].map((_, column) => this.view[`${name}.${column}`][row]);
  }

  draw(title) {
    const { view, map } = this;
    if (byId("shown")) byId("shown").textContent = title;
    for (const name of TABLES) {
      const addresses = view[`${name}.addresses`];
      const rows = addresses.map((_, row) => this.row(name, row));
      const parts = rows.length ? [table(...view[`${name}.head`], rows, addresses)] : [];
      refill(byId(`view-${name}`), parts);
    }
    byId("tightest-note").textContent = view["tightest.note"];
    const listed = ["junctions", "links"].map((name) => view[`${name}.addresses`]);
    const rows = new Map(listed.flatMap((addresses) => addresses.map((at, row) => [at, row])));
    for (const [address, nodes] of map.parts)
      for (const node of nodes) this.paint(node, address, rows.get(address));
    const rings = view["tightest.addresses"].map((address) => {
      const transform = map.at(address)[0].querySelector("g").getAttribute("transform");
      return build(["g", { transform }, [["circle", { r: 9, class: "ring" }, []]]], true);
    });
    map.svg.querySelector(".rings").replaceChildren(...rings);
    const ticks = byId("map").querySelectorAll(".scale text");
    ticks.forEach((tick, i) => (tick.textContent = view.scale[i]));
  }

  paint(node, address, row) {
    const { view } = this;
    const isPlace = address.startsWith("place");
    if (node.classList.contains("label")) {
      const figure = isPlace ? view[PRESSURE][row] : view[FLOW][row]?.replace("-", "");
      node.querySelector(".value")?.replaceChildren(figure ?? "");
    } else if (isPlace) node.dataset.band = view.bands[row] ?? "";
    else {
      node.dataset.state = view.states[row] ?? "absent";
      node.querySelector(".stroke")?.setAttribute("stroke-width", view.widths[row] ?? 1.6);
    }
  }

  /** What the tables say of an address. */
  facts(address) {
    for (const [name, skipped] of Object.entries(NAMING)) {
      const row = this.view?.[`${name}.addresses`].indexOf(address) ?? -1;
      if (row < 0) continue;
      const [header] = this.view[`${name}.head`];
      const cells = this.row(name, row).map((cell, i) => cell && `${header[i]}: ${cell}`);
      return cells.slice(skipped).flatMap((text) => (text ? [" ", ["span", {}, [text]]] : []));
    }
    return [];
  }
}
