// The user's selection is kept in the page's address, as in #nomination-2&place-17&node-5.
// The controls, the maps and the print all follow from it.

/** For each kind of selection, the object that `accepts` an address and can `show` it in its `target`. */
const choosers = {};
let chosen = {};

const kindOf = (address) => Object.keys(choosers).find((kind) => choosers[kind].accepts(address));

function addressOf(choices) {
  const parts = Object.keys(choosers).map((kind) => choices[kind]);
  return `#${parts.filter(Boolean).join("&")}`;
}

/** An empty `address` takes the choice back. */
async function choose(kind, address, reveal = true) {
  const before = addressOf(chosen);
  chosen[kind] = address || null;
  if (addressOf(chosen) !== before) history.pushState(null, "", addressOf(chosen));
  await choosers[kind].show(chosen[kind], reveal);
  // The figures of what was found are those of the nomination.
  if (kind === "nomination") choosers.spot.show(chosen.spot, false);
}

async function followAddress() {
  const parts = location.hash.slice(1).split("&").filter(kindOf);
  chosen = Object.fromEntries(parts.map((address) => [kindOf(address), address]));
  if (location.hash && !byId(location.hash.slice(1)))
    history.replaceState(null, "", addressOf(chosen));
  for (const [kind, chooser] of Object.entries(choosers))
    await chooser.show(chosen[kind] ?? null, kind in chosen);
}

async function followLink(event) {
  const address = event.target.closest("a")?.getAttribute("href").slice(1);
  if (!address || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const kind = kindOf(address);
  if (kind) {
    await choose(kind, address);
    moveFocus(choosers[kind].target);
  } else if (byId(address)) jumpTo(byId(address));
}

/** It leaves the address alone, but the browser's Back still returns to where the link was. */
function jumpTo(target) {
  history.pushState(null, "", location.href);
  document.querySelector(".reached")?.classList.remove("reached");
  target.classList.add("reached");
  target.closest("details")?.setAttribute("open", "");
  stackWideTables(target.closest("section"));
  target.scrollIntoView();
  moveFocus(target);
}

async function start() {
  const [views, tree] = await Promise.all([unpack("views"), unpack("tree")]);
  makeSortable(document);
  keepTablesInWindow();
  const map = new NetworkMap(byId("map"));
  if (views) choosers.nomination = new Views(views, map);
  choosers.spot = new Finder(map, choosers.nomination);
  const figure = document.querySelector("#browser .map");
  if (figure) choosers.reason = new Browser(tree, new NetworkMap(figure));
  addEventListener("popstate", followAddress);
  addEventListener("click", followLink);
  await followAddress();
  document.body.dataset.ready = "";
}

start();
