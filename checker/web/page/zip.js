// The files in a zip (PKWARE's APPNOTE, with ZIP64). Only its directory is read here, so a zip may be of any size.
/** @import { Source } from "./sources.js" */

const END = 0x06054b50, END_64_LOCATOR = 0x07064b50, CENTRAL = 0x02014b50, LOCAL = 0x04034b50, SEE_ZIP_64 = 0xffffffff;
const STORED = 0, DEFLATED = 8;
const GZIP_HEADER = new Uint8Array([0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0]);
const CODE_PAGE_437 = "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
  "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0";
export const DAMAGED_ZIP = "the zip is damaged or cut short. Ask for it again";

/** Little-endian integers in a part of a file. A place outside it raises RangeError.
 * @param {Blob} file @param {number} start @param {number} size */
async function partOf(file, start, size) {
  const bytes = new Uint8Array(await file.slice(start, start + size).arrayBuffer()), view = new DataView(bytes.buffer);
  return {
    bytes,
    u16: (/** @type {number} */ at) => view.getUint16(at, true),
    u32: (/** @type {number} */ at) => view.getUint32(at, true),
    u64: (/** @type {number} */ at) => Number(view.getBigUint64(at, true)),
  };
}

/** @param {Blob} zip */
async function directoryOf(zip) {
  const longest = 20 + 22 + 0xffff, tail = await partOf(zip, Math.max(0, zip.size - longest), longest);
  let at = tail.bytes.length - 22;
  while (tail.u32(at) !== END) at--;
  if (at < 20 || tail.u32(at - 20) !== END_64_LOCATOR) return partOf(zip, tail.u32(at + 16), tail.u32(at + 12));
  const end = await partOf(zip, tail.u64(at - 12), 56);
  return partOf(zip, end.u64(48), end.u64(40));
}

/** macOS writes UTF-8 without the flag that says so, and Windows writes its old code page. @param {Uint8Array} bytes */
function entryName(bytes) {
  const text = new TextDecoder().decode(bytes);
  if (!text.includes("\ufffd")) return text;
  return Array.from(bytes, (byte) => CODE_PAGE_437[byte - 128] ?? String.fromCharCode(byte)).join("");
}

/** Raises RangeError if the zip is damaged. @param {Blob} zip @returns {Promise<Source[]>} */
export async function unzipped(zip) {
  const { bytes, u16, u32, u64 } = await directoryOf(zip), sources = [];
  for (let at = 0, next; at < bytes.length; at = next) {
    const extra = at + 46 + u16(at + 28), comment = extra + u16(at + 30), method = u16(at + 10);
    next = comment + u16(at + 32);
    let wide = extra;
    while (wide < comment && u16(wide) !== 1) wide += 4 + u16(wide + 2);
    wide -= 4;
    const [size, packed, offset] = [24, 20, 42].map((field) => (u32(at + field) === SEE_ZIP_64 ? u64((wide += 8)) : u32(at + field)));
    const local = await partOf(zip, offset, 30), start = offset + 30 + local.u16(26) + local.u16(28);
    if (u32(at) !== CENTRAL || local.u32(0) !== LOCAL) throw new RangeError();
    const name = entryName(bytes.subarray(at + 46, extra)).replaceAll("\\", "/").replace(/^\.\//, "");
    if (name.endsWith("/") || name.startsWith("__MACOSX/")) continue;
    const blob = zip.slice(start, start + packed);
    if (u16(at + 8) & 1) sources.push({ name, fault: "it has a password. Unpack the zip, and give its folder" });
    else if (method === STORED) sources.push({ name, blob });
    else if (method === DEFLATED) {
      // Framed as gzip, it streams through the checker's own reader, which also tests its CRC.
      const trailer = [bytes.slice(at + 16, at + 20), Uint8Array.from([0, 8, 16, 24], (shift) => size >>> shift)];
      sources.push({ name, blob: new Blob([GZIP_HEADER, blob, ...trailer]), framed: true });
    } else sources.push({ name, fault: "it is packed in an unusual way. Unpack the zip, and give its folder" });
  }
  return sources;
}
