// A table that is too wide for the window becomes a list, in which each cell repeats its heading.

function labelCells(table) {
  const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent);
  for (const row of table.tBodies[0].rows)
    for (const { cellIndex, dataset, textContent } of row.cells)
      // A name at the start of a row speaks for itself, and a bare number does not.
      if (headings[cellIndex] && (cellIndex || /^\d+$/.test(textContent)))
        dataset.label = headings[cellIndex];
}

function stackWideTables(root = document) {
  const holders = [...root.querySelectorAll(".table")];
  for (const holder of holders) holder.classList.remove("stacked");
  for (const holder of holders.filter((each) => each.scrollWidth > each.clientWidth)) {
    labelCells(holder.firstChild);
    holder.classList.add("stacked");
  }
}

function keepTablesInWindow() {
  let width = innerWidth;
  stackWideTables();
  addEventListener("toggle", ({ target }) => stackWideTables(target), true);
  // A phone changes the window's height as it scrolls, which must not lay the page out anew.
  addEventListener("resize", () => {
    if (width !== innerWidth) stackWideTables();
    width = innerWidth;
  });
}
