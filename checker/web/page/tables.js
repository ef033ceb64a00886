// A table on the page, and as a CSV file.
import { counted } from "../verdict.js";
import { button, fold, make, save } from "./dom.js";

/** @typedef {Record<string, string | number | undefined>} Cells by heading */
/** @typedef {{title: string, about: string, rows: Cells[]}} Table */

const MOST_ROWS_SHOWN = 1000;

/** A column in which nothing stands is left out. @param {Table} table */
function grid({ rows }) {
  const headings = [...new Set(rows.flatMap(Object.keys))].filter((key) => rows.some((row) => (row[key] ?? "") !== ""));
  return [headings, ...rows.map((row) => headings.map((heading) => row[heading] ?? ""))];
}

/** Text that a spreadsheet would run as a formula is marked as text. @param {string | number} cell */
const csvCell = (cell) =>
  (typeof cell === "number" ? cell : `"${/^([\t\r\n]|\s*[-=+@])/.test(cell) ? "'" : ""}${cell.replaceAll('"', '""')}"`);

/** It begins with the mark by which spreadsheets recognise UTF-8. @param {Table} table */
const csv = (table) => `\ufeff${grid(table).map((row) => `${row.map(csvCell).join(",")}\r\n`).join("")}`;

/** @param {Table} table @param {string} stem begins the name of its file */
export const tableFold = (table, stem) => fold([`${table.title} (${counted(table.rows.length, "row")})`], () => {
  const [headings, ...rows] = grid(table), name = table.title.toLowerCase();
  const body = rows.slice(0, MOST_ROWS_SHOWN).map((row) =>
    make("tr", ...row.map((cell) => make(typeof cell === "number" ? "td.number" : "td", String(cell)))));
  const head = make("tr", ...headings.map((heading, at) =>
    make(rows.some((row) => typeof row[at] === "number") ? "th.number" : "th", String(heading))));
  const frame = make("div.scroll", make("table", make("thead", head), make("tbody", ...body)));
  const cut = body.length < rows.length ? ` The first ${body.length} rows are shown, and all ${rows.length} are saved.` : "";
  return [
    make("p", table.about + cut),
    Object.assign(frame, { tabIndex: 0, role: "region", ariaLabel: table.title }),
    button(`Save the ${name} as CSV`, () => save(`${stem}-${name.replaceAll(" ", "-")}.csv`, csv(table), "text/csv")),
  ];
});
