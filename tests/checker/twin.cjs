// Serves twin.py: each line names a file and the demands on it, and gets the verdict as its answer.
const { readFileSync } = require("node:fs");
const { createInterface } = require("node:readline");

/** Small pieces, so that lines, characters and gzip's bits fall across their ends. */
function* pieces(bytes) {
  const size = 61 + (bytes.length >> 4);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

const modules = ["proof", "verdict"].map((name) => import(`../../checker/web/${name}.js`));
Promise.all(modules).then(([{ Check }, { describe }]) => {
  createInterface({ input: process.stdin }).on("line", (line) => {
    const { path, ...demands } = JSON.parse(line);
    const check = new Check(path, pieces(readFileSync(path)), demands), verdict = check.run();
    console.log(JSON.stringify({ ...verdict, text: verdict.verified ? describe(verdict) : null }));
  });
});
