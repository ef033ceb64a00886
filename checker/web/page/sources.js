// From what is dropped or chosen to a flat list of files, each named with its folders.
import { bagRoots } from "./bag.js";
import { DAMAGED_ZIP, unzipped } from "./zip.js";

/** @typedef {{name: string, blob?: Blob, framed?: boolean, fault?: string}} Source
 * A file, or the `fault` for which it cannot be read. A `framed` blob is a gzip of the file. */

const cannotRead = (/** @type {unknown} */ error) => `it cannot be read (${error})`;

/** @param {Iterable<File>} files @returns {Source[]} */
export const chosen = (files) => Array.from(files, (blob) => ({ name: blob.webkitRelativePath || blob.name, blob }));

/** @param {FileSystemEntry} entry @returns {Promise<Source[]>} */
async function walked(entry) {
  const name = entry.fullPath.slice(1);
  try {
    if (entry.isFile) {
      return [{ name, blob: await new Promise((...ends) => /** @type {FileSystemFileEntry} */ (entry).file(...ends)) }];
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader(), entries = [];
    for (let batch; (batch = await new Promise((...ends) => reader.readEntries(...ends))).length > 0;) entries.push(...batch);
    return (await Promise.all(entries.map(walked))).flat();
  } catch (error) {
    return [{ name, fault: cannotRead(error) }];
  }
}

/** The same by Chromium's newer interface, as its older one reads no folder for a page that is opened from a file.
 * @param {FileSystemHandle} handle @returns {Promise<Source[]>} */
async function walkedByHandle(handle, folder = "") {
  const name = folder + handle.name, sources = [];
  try {
    if (handle instanceof FileSystemFileHandle) return [{ name, blob: await handle.getFile() }];
    for await (const inner of /** @type {any} */ (handle).values()) sources.push(await walkedByHandle(inner, `${name}/`));
    return sources.flat();
  } catch (error) {
    return [{ name, fault: cannotRead(error) }];
  }
}

/** Call it during the drop, after which the browser withdraws the items. @param {DataTransfer} transfer */
export async function dropped({ items }) {
  const each = [...items].map((item) => {
    const entry = item.webkitGetAsEntry(), file = item.getAsFile();
    if (!entry?.isDirectory) return chosen(file ? [file] : []);
    const handle = /** @type {Promise<FileSystemHandle | null> | undefined} */ (/** @type {any} */ (item).getAsFileSystemHandle?.());
    return Promise.resolve(handle).then((found) => (found ? walkedByHandle(found) : walked(entry)), () => walked(entry));
  });
  return (await Promise.all(each)).flat();
}

/** @param {Source} source @returns {Promise<Source[]>} */
async function opened({ name, blob, framed }) {
  if (!blob || framed) return [{ name, fault: "it is a zip within a zip. Unpack the outer one, and give its folder" }];
  try {
    const inside = (await unzipped(blob)).map((source) => ({ ...source, name: `${name}/${source.name}` }));
    return await withZipsOpened(inside);
  } catch (error) {
    return [{ name, fault: error instanceof RangeError ? DAMAGED_ZIP : cannotRead(error) }];
  }
}

/** A zip within a bag stays whole, since the manifest lists it so. @param {Source[]} sources */
export async function withZipsOpened(sources) {
  const bags = bagRoots(sources), all = [];
  for (const source of sources) {
    const { name, fault } = source, opens = !fault && /\.zip$/i.test(name) && !bags.some((root) => name.startsWith(root));
    all.push(opens ? await opened(source) : [source]);
  }
  return all.flat();
}
