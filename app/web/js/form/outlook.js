// Shows the size that the options would give, whether the result on show is out of date, and what to press next.

import { limits } from "../api.js";
import { byId, element } from "../dom.js";
import { isSameOptions, onOptionsChange, readOptions } from "./options.js";
import { loadBlob } from "../results/previews.js";
import { layOut, sizeText } from "../sizing.js";

const sizes = new WeakMap();
// This matches layout.css. On a narrow screen the form's button is always visible, and the download is far above it.
const narrow = matchMedia("(max-width: 900px)");
let file = null;
let imageCount = 0;
let madeWith = null;
let isComplete = false;

export function setImages(files) {
  imageCount = files.length;
  foresee(files[0]);
}

/** Returns the download link that the form's button triggers while there is nothing new to enlarge. */
export const readyDownload = () =>
  narrow.matches && madeWith && isComplete && byId("stale").hidden &&
  ["download-all", "download"].map(byId).find(({ hidden }) => !hidden);

/** Predict sizes for this file from now on. Until the server reports its size, the browser's reading is used. */
export async function foresee(next, size) {
  file = next;
  if (size) sizes.set(next, size);
  refresh();
  if (!next || sizes.has(next)) return;
  const image = await loadBlob(next);
  if (image && !sizes.has(next)) sizes.set(next, { width: image.naturalWidth, height: image.naturalHeight });
  refresh();
}

/** Record the options that made the results on show, or null if there are none, and whether every image had its turn. */
export function setMadeWith(options, complete = false) {
  [madeWith, isComplete] = [options, complete];
  refresh();
}

function refresh() {
  const options = readOptions();
  const stale = Boolean(madeWith) && !isSameOptions(options, madeWith);
  byId("stale").hidden = !stale;
  byId("download").textContent = stale ? "Download previous" : "Download";
  byId("download").classList.toggle("primary", !stale);
  const download = readyDownload();
  const enlarge = ["Choose and enlarge", "Enlarge"][imageCount] ?? `Enlarge ${imageCount} images`;
  byId("enlarge").textContent = download ? download.textContent : enlarge;
  byId("outlook").replaceChildren(...(options && sizes.has(file) ? describe(sizes.get(file), options) : []));
}

function describe(input, options) {
  const { scaled, size, refusal } = layOut(input, options);
  const mostPixels = limits.output_pixels;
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
narrow.addEventListener("change", refresh);
