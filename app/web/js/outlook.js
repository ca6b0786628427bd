// What the options would give: the result's size, and whether the result on show is still that.

import { byId, element } from "./dom.js";
import { onOptionsChange, readOptions } from "./options.js";
import { loadBlob } from "./previews.js";
import { layOut, sizeText } from "./sizing.js";

const sizes = new WeakMap();
let file = null;
let mostPixels = Infinity;
let madeWith = null;

export const setPixelLimit = (pixels) => (mostPixels = pixels);

/** Speak of this file from now on. Until the server has told its size, the browser's reading serves. */
export async function foresee(next, size) {
  file = next;
  if (size) sizes.set(next, size);
  refresh();
  if (!next || sizes.has(next)) return;
  const image = await loadBlob(next);
  if (image && !sizes.has(next)) sizes.set(next, { width: image.naturalWidth, height: image.naturalHeight });
  refresh();
}

/** The options of the results on offer; null if there are none. */
export function setMadeWith(options) {
  madeWith = options;
  refresh();
}

const fingerprint = (options) =>
  JSON.stringify(options, (_, value) => (value instanceof File ? [value.name, value.size] : value));

function refresh() {
  const options = readOptions();
  const stale = Boolean(madeWith) && fingerprint(options) !== fingerprint(madeWith);
  byId("stale").hidden = !stale;
  byId("download").textContent = stale ? "Download previous" : "Download";
  byId("download").classList.toggle("primary", !stale);
  byId("outlook").replaceChildren(...(options && sizes.has(file) ? describe(sizes.get(file), options) : []));
}

function describe(input, options) {
  const { scaled, size, refusal } = layOut(input, options);
  const tooLarge = size.width * size.height > mostPixels && `That is over this server's ${mostPixels / 1e6} megapixels.`;
  const uneven = options.method === "nearest" && (scaled.width % input.width || scaled.height % input.height);
  const fault = refusal || tooLarge;
  const remark = fault || (uneven && "Pixels stay even only at whole factors.");
  return [
    element("span", {}, `${sizeText(input)} → `, element("strong", {}, sizeText(size))),
    ...(remark ? [element("span", { className: fault ? "bad" : "" }, remark)] : []),
  ];
}

onOptionsChange(refresh);
