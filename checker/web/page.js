// The page. Its one script runs twice: in the window, and as a worker that checks, so that the window stays responsive.
import { Unreadable } from "./failure.js";
import { Check } from "./proof.js";
import { Sha256 } from "./sha256.js";
import { describe, printable } from "./verdict.js";

/** In the worker: posts how many bytes are read, and last the verdict. @param {File} file @param {boolean} exact */
function checkInWorker(file, exact) {
  const hash = new Sha256(), reader = new (/** @type {any} */ (self).FileReaderSync)();
  const pieces = (function* () {
    for (let piece; hash.length < file.size; yield piece) {
      postMessage({ read: hash.length });
      try {
        hash.update((piece = new Uint8Array(reader.readAsArrayBuffer(file.slice(hash.length, hash.length + 262144)))));
      } catch (error) {
        throw new Unreadable(`the file cannot be read (${error})`);
      }
    }
  })();
  const check = new Check(file.name, pieces, { exact }), verdict = check.run();
  while (!pieces.next().done); // a rejected file has a hash too
  postMessage({ status: verdict.exit_status, headline: describe(verdict, check.fault).join(" "), details: [] });
}

/** Adds an element. Text from a file goes in only as text. @param {Element} parent @param {string} tag */
const put = (parent, tag, textContent = "") =>
  parent.appendChild(Object.assign(document.createElement(tag), { textContent }));

/** Checks one file, and shows its verdict above the earlier ones. @param {File} file @param {string} script a URL */
const show = (file, script) => new Promise((done) => {
  const card = document.createElement("section"), worker = new Worker(script);
  put(card, "h2", printable(file.name));
  const verdict = put(card, "p", "Checking…"), bar = put(card, "progress"), stop = put(card, "button", "Stop");
  /** @param {ReturnType<typeof describe> & {status: number}} result */
  const end = ({ status, headline, details }) => {
    worker.terminate();
    done(status);
    [card.className, verdict.textContent, bar.hidden, stop.hidden] = [`status-${status}`, headline, true, true];
    const table = put(card, "dl");
    for (const { label, entries } of details) {
      put(table, "dt", label);
      put(table, "dd", entries.join("\n"));
    }
  };
  stop.onclick = () => end({ status: 3, headline: "NOT CHECKED: stopped", details: [] });
  worker.onerror = (error) => end({ status: 3, headline: `NOT CHECKED: ${error.message ?? "no worker"}`, details: [] });
  worker.onmessage = ({ data }) => (data.headline ? end(data) : bar.setAttribute("value", `${data.read / file.size}`));
  worker.postMessage({ file, exact: Boolean(document.querySelector("#exact:checked")) });
  document.querySelector("#verdicts")?.prepend(card);
});

if (typeof document === "undefined") self.onmessage = ({ data }) => checkInWorker(data.file, data.exact);
else {
  const script = URL.createObjectURL(new Blob([document.scripts[0].text], { type: "text/javascript" }));
  const chooser = /** @type {HTMLInputElement} */ (document.querySelector("#files"));
  let queue = Promise.resolve();
  const take = (/** @type {FileList | null | undefined} */ files) => {
    for (const file of files ?? []) queue = queue.then(() => show(file, script));
    chooser.value = ""; // so that the same file can be chosen again
  };
  document.body.dataset.ready = "";
  chooser.onchange = () => take(chooser.files);
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    take(event.dataTransfer?.files);
  };
}
