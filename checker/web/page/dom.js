// Building the page, and saving from it.
import { printable } from "../verdict.js";

export const part = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** An element. Text from a file gets into the page only here, and only as text.
 * @param {string} tag with its class after a point @param {...(Node | string)} children */
export function make(tag, ...children) {
  const [name, className] = tag.split("."), element = document.createElement(name);
  element.append(...children.map((child) => (typeof child === "string" ? printable(child) : child)));
  return Object.assign(element, className && { className });
}

/** @param {string} label @param {() => void} onclick */
export const button = (label, onclick) => Object.assign(make("button", label), { onclick });

/** A part that is filled when it is first opened, since a filing has more tables than a page can hold.
 * @param {(Node | string)[]} label @param {() => Node[] | Promise<Node[]>} body */
export function fold(label, body) {
  const details = /** @type {HTMLDetailsElement} */ (make("details", make("summary", ...label)));
  details.addEventListener("toggle", async () => details.append(...(await body())), { once: true });
  return details;
}

/** @param {string} download the file's name @param {string} text @param {string} type */
export function save(download, text, type) {
  Object.assign(make("a"), { download, href: URL.createObjectURL(new Blob([text], { type })) }).click();
}
