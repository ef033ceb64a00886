// Moving about a map, and marking things on it.

const CLOSEST = 64;
const KEY_STEP = 0.15;
const PANS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOMS = { "+": 2, "=": 2, "-": 0.5, 0: 0 };

class NetworkMap {
  constructor(figure) {
    this.svg = figure.querySelector(".drawing");
    const { width, height } = this.svg.viewBox.baseVal;
    this.size = [width, height];
    this.marked = [];
    this.parts = new Map();
    for (const node of this.svg.querySelectorAll("[data-at]"))
      this.parts.set(node.dataset.at, [...this.at(node.dataset.at), node]);
    this.view(1, [0, 0]);
    const bar = build(["div", { class: "zoom" }, []]);
    const hint = "Ctrl and the wheel zoom. Drag the map, or click it and use the arrow keys.";
    bar.append(
      build(["span", { class: "key" }, [hint]]),
      button("+", () => this.view(this.zoom * 2, this.centre), { "aria-label": "Zoom in" }),
      button("−", () => this.view(this.zoom / 2, this.centre), { "aria-label": "Zoom out" }),
      button("Whole", () => this.view(1, this.centre)),
    );
    figure.prepend(bar);
    this.listen();
  }

  /** What is drawn for an address such as place-17: its symbol or its line, and its label. */
  at(address) {
    return this.parts.get(address) ?? [];
  }

  listen() {
    const svg = this.svg;
    svg.tabIndex = 0;
    new ResizeObserver(([{ contentRect }]) => {
      if (contentRect.width) svg.style.setProperty("--fit", contentRect.width / this.size[0]);
    }).observe(svg);
    svg.addEventListener("dblclick", (event) => this.zoomAt(event, 2));
    const wheel = (event) => {
      // The wheel alone scrolls the page as ever. A pinch on a touchpad arrives with Ctrl.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomAt(event, 2 ** (-event.deltaY / (event.deltaMode ? 8 : 250)));
    };
    svg.addEventListener("wheel", wheel, { passive: false });
    svg.addEventListener("pointerdown", () => (this.dragged = 0));
    svg.addEventListener("pointermove", ({ buttons, movementX, movementY }) => {
      if (buttons !== 1) return;
      this.dragged += Math.hypot(movementX, movementY);
      const scale = svg.getScreenCTM().a;
      this.pan([-movementX / scale, -movementY / scale]);
    });
    svg.addEventListener("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ZOOMS) this.view(this.zoom * ZOOMS[event.key], this.centre);
      else if (event.key in PANS && this.zoom > 1)
        this.pan(PANS[event.key].map((way, i) => (way * KEY_STEP * this.size[i]) / this.zoom));
      else return;
      event.preventDefault();
    });
  }

  pan([x, y]) {
    this.view(this.zoom, [this.centre[0] + x, this.centre[1] + y]);
  }

  /** The point under the pointer stays where it is. */
  zoomAt({ clientX, clientY }, factor) {
    const inverse = this.svg.getScreenCTM().inverse();
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(inverse);
    const zoom = Math.min(Math.max(this.zoom * factor, 1), CLOSEST);
    const centre = [x, y].map((at, i) => at + ((this.centre[i] - at) * this.zoom) / zoom);
    this.view(zoom, centre);
  }

  view(zoom, centre) {
    this.zoom = Math.min(Math.max(zoom, 1), CLOSEST);
    const seen = this.size.map((whole) => whole / this.zoom);
    const corner = seen.map((side, i) =>
      Math.min(Math.max(centre[i] - side / 2, 0), this.size[i] - side),
    );
    this.centre = corner.map((start, i) => start + seen[i] / 2);
    this.svg.setAttribute("viewBox", [...corner, ...seen].join(" "));
    this.svg.style.setProperty("--zoom", this.zoom);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
  }

  /** `marks` pairs a class with addresses. A large map also moves to the addresses `framed`. */
  show(marks, framed, closest) {
    for (const [node, name] of this.marked.splice(0)) node.classList.remove(name);
    for (const [name, addresses] of marks)
      for (const node of addresses.flatMap((address) => this.at(address))) {
        if (node.classList.contains(name)) continue;
        node.classList.add(name);
        this.marked.push([node, name]);
      }
    if (!this.svg.classList.contains("crowded") && this.zoom === 1) return;
    const boxes = framed.flatMap((address) => this.at(address).slice(0, 1)).map((x) => x.getBBox());
    if (!boxes.length) return;
    const xs = boxes.flatMap((box) => [box.x, box.x + box.width]);
    const ys = boxes.flatMap((box) => [box.y, box.y + box.height]);
    const ranges = [xs, ys].map((values) => [Math.min(...values), Math.max(...values)]);
    const fits = ranges.map(([low, high], i) => this.size[i] / (1.5 * (high - low)));
    const centre = ranges.map(([low, high]) => (low + high) / 2);
    this.view(Math.min(closest, ...fits), centre);
  }
}
