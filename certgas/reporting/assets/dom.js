// Building the page's parts from its data. Text from the proof only ever becomes text nodes.

const SVG = "http://www.w3.org/2000/svg";

const byId = (id) => document.getElementById(id);
const counted = (count, one, many) => `${count.toLocaleString("en")} ${count === 1 ? one : many}`;
const paragraph = (text) => ["p", { class: "statement describes" }, [["span", {}, [text]]]];

/** A DOM node from text, or from [tag, attributes, children]. */
function build(source, inSvg = false) {
  if (typeof source === "string") return document.createTextNode(source);
  const [tag, attributes, children] = source;
  inSvg ||= tag === "svg";
  const node = inSvg ? document.createElementNS(SVG, tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(build(child, inSvg));
  return node;
}

function fill(node, parts) {
  node.replaceChildren(...parts.map((part) => build(part)));
  makeSortable(node);
  stackWideTables(node);
}

/** The next Tab goes on from here, and a screen reader does too. */
function moveFocus(node) {
  if (node.tabIndex < 0) node.tabIndex = -1;
  node.focus({ preventScroll: true });
}

function button(text, action, attributes = {}) {
  const node = build(["button", { type: "button", ...attributes }, [text]]);
  node.addEventListener("click", action);
  return node;
}

/** The first cell of a row leads to its address. `figures` lists the columns of numbers. */
function table(header, figures, rows, addresses, kind = "table sortable") {
  const row = (tag, cells, address) => [
    "tr",
    {},
    cells.map((cell, column) => [
      tag,
      figures.includes(column) ? { class: "figure" } : {},
      [address && !column ? ["a", { href: `#${address}` }, [cell]] : cell],
    ]),
  ];
  const head = ["thead", {}, [row("th", header)]];
  const body = ["tbody", {}, rows.map((cells, i) => row("td", cells, addresses[i]))];
  return ["div", { class: kind }, [["table", {}, [head, body]]]];
}

/** A part of the page's data, which is JSON in gzip in Base64; null if there is no such part. */
async function unpack(name) {
  const holder = byId(`data-${name}`);
  if (!holder) return null;
  const bytes = Uint8Array.from(atob(holder.textContent), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}
