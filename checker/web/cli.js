// The checker under Node, with the exit statuses and the JSON keys of SPEC §7.
import { closeSync, openSync, readSync } from "node:fs";
import process from "node:process";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { Unreadable } from "./failure.js";
import { escapes } from "./json.js";
import { CLAIMS, Check } from "./proof.js";
import { describe, printable } from "./verdict.js";

const USAGE = `usage: node cli.js PROOF... [--expect {${CLAIMS}}] [--exact] [--json]
Exit status: 0 verified; 1 rejected; 2 usage, or a file cannot be read; 3 refused at a limit, or the checker failed.`;

/** @param {string} path */
function* readPieces(path) {
  let file;
  try {
    file = openSync(path, "r");
    for (let size, buffer = new Uint8Array(1 << 16); (size = readSync(file, buffer));) yield buffer.subarray(0, size);
  } catch (error) {
    throw new Unreadable(`the file cannot be read (${error})`);
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

function main() {
  const flag = /** @type {const} */ ({ type: "boolean" }), statuses = new Set([0]);
  const { values, positionals } = parseArgs(
    { options: { exact: flag, json: flag, help: flag, expect: { type: "string" } }, allowPositionals: true });
  if (values.help) console.log(USAGE);
  else if (positionals.length === 0) throw new Error("name at least one proof");
  if (values.expect !== undefined && !CLAIMS.includes(values.expect)) throw new Error("that claim does not exist");
  for (const path of positionals) {
    const pieces = readPieces(path), check = new Check(path, pieces, values), verdict = check.run();
    pieces.return();
    statuses.add(verdict.exit_status);
    const json = JSON.stringify(verdict).replace(/[^ -~]/g, escapes);
    console.log(values.json ? json : `${printable(path)}: ${describe(verdict, check.fault).join("\n  ")}`);
  }
  return Math.max(...statuses);
}

// A check is over in seconds. With its usual inlining, Node's compiler would take a third of that.
setFlagsFromString("--max-inlined-bytecode-size-cumulative=200");
try {
  process.exitCode = main();
} catch (error) {
  console.error(`${error}\n${USAGE}`);
  process.exitCode = 2;
}
