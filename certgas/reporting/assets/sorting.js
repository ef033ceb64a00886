// Sorting a table by a click on one of its headings.

const FEWEST_SORTED = 3;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** The first number in a cell such as "≥ 1,200.5" or "−∞", or NaN. */
function figureIn(text) {
  const plain = text.replaceAll(",", "").replace("−", "-").replace("∞", "Infinity");
  return Number(plain.match(/-?(Infinity|[\d.]+(e[-+]?\d+)?)/)?.[0]);
}

/** `order` is "ascending" or "descending". Empty cells come last either way. */
function sortBy(heading, order) {
  for (const each of heading.parentNode.cells) each.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
  const body = heading.closest("table").tBodies[0];
  const way = order === "ascending" ? 1 : -1;
  const isFigure = heading.classList.contains("figure");
  const rows = [...body.rows].map((row) => {
    const text = row.cells[heading.cellIndex].textContent;
    return { row, text, figure: isFigure ? figureIn(text) : NaN };
  });
  rows.sort((a, b) => !a.text - !b.text || way * (a.figure - b.figure || byName(a.text, b.text)));
  for (const { row } of rows) body.append(row);
}

function makeSortable(root) {
  for (const table of root.querySelectorAll(".sortable > table")) {
    if (table.tBodies[0].rows.length < FEWEST_SORTED) continue;
    for (const heading of table.tHead.rows[0].cells) {
      const isAscending = () => heading.getAttribute("aria-sort") === "ascending";
      const turn = () => sortBy(heading, isAscending() ? "descending" : "ascending");
      heading.replaceChildren(button(heading.textContent, turn, { class: "sort" }));
    }
  }
}

/** Replace the table in `holder`, and sort the new one as the old one was. */
function refill(holder, parts) {
  const sorted = holder.querySelector("[aria-sort]");
  fill(holder, parts);
  const heading = sorted && holder.querySelectorAll("th")[sorted.cellIndex];
  if (heading) sortBy(heading, sorted.getAttribute("aria-sort"));
}
