// What the slider sets side by side: the open result, and its original, its reference or another of its results.

import { refreshBatch, resultIn, resultsOf } from "../batch-cache.js";
import { byId } from "../dom.js";
import { joined, scoreLabel, variantLabel } from "./naming.js";
import { attempt } from "../notice.js";
import { isSameFile } from "../identity.js";
import { loadReference, loadResult } from "./previews.js";
import { findRun, onRunsChange, recallOptions } from "../runs.js";
import { changeOfSize, placeOfOriginal, sizeText } from "../sizing.js";
import { offerTileMap } from "./tiles.js";
import { showImages } from "./viewer.js";

const [left, right] = ["left-side", "right-side"].map(byId);
let open = null; // { item, original, result }
let wanted = "original"; // or "reference", or a run's id
let isShown = false;
let loading = new AbortController();

const sizeOf = (image) => `${image.naturalWidth}×${image.naturalHeight}`;
const labelOf = ({ options, job }) => joined(variantLabel(options), scoreLabel(job.report));

/** Show a result. The left side and the zoom stay as they are if the file is the same. */
export async function showSides(item, original, result) {
  const keepPlace = isSameFile(open?.item.file, item.file);
  // Opening the result that is on the left swaps the two sides.
  if (wanted === item.run) wanted = open.item.run;
  if (!keepPlace) wanted = "original";
  open = { item, original, result };
  isShown = true;
  fillChoices();
  await draw(keepPlace).catch(() => draw(keepPlace));
}

export function hideSides() {
  loading.abort();
  isShown = false;
  // The arrow keys open one result after another, and the list must stay under them.
  if (document.activeElement !== right) byId("sides").hidden = true;
}

/** Replacing the options of a list would close it, so that is done only when they have changed. */
function setChoices(select, choices) {
  const signature = (options) => JSON.stringify([...options].map(({ value, text }) => [value, text]));
  if (signature(select.options) !== signature(choices)) select.replaceChildren(...choices);
}

function fillChoices() {
  if (!isShown) return;
  const { item } = open;
  const listed = resultsOf(item.file).map(({ run, job }) => ({ run: run.id, options: run.options, job }));
  const others = listed.filter(({ run }) => run !== item.run);
  const choice = (result) => new Option(joined(sizeText(result.job.report.output), labelOf(result)), result.run);
  const reference = item.options.reference && !item.options.reference.lost;
  setChoices(left, [new Option("Original", "original"), ...(reference ? [new Option("Reference", "reference")] : []), ...others.map(choice)]);
  setChoices(right, (others.length < listed.length ? listed : [item, ...listed]).map(choice));
  // The address is ahead of the open result while the next one loads.
  right.value = location.hash.slice(1);
  left.value = wanted;
  if (left.selectedIndex < 0) left.value = wanted = "original";
  byId("sides").hidden = left.length < 2;
  right.parentElement.hidden = !others.length;
}

async function draw(keepPlace) {
  loading.abort();
  const { signal } = (loading = new AbortController());
  const { item, result } = open;
  try {
    const before = await leftSide(signal);
    signal.throwIfAborted();
    const { pages } = item.job.report.output;
    const label = joined(wanted === "original" ? `${changeOfSize(item)} ${sizeOf(result)}` : labelOf(item), pages > 1 && `page 1 of ${pages}`);
    showImages(before, { image: result, label }, keepPlace);
    offerTileMap(item, before.item);
  } catch (error) {
    if (signal.aborted) return;
    left.value = wanted = "original";
    throw error;
  }
}

async function leftSide(signal) {
  const { item, original, result } = open;
  if (wanted === "original") {
    const side = { image: original, label: `Original ${sizeOf(original)}`, isOriginal: true };
    return { ...side, ...placeOfOriginal(item), cropped: item.options.fit === "cover" };
  }
  if (wanted === "reference") {
    // A reference may be a few pixels larger than the result, at the right and the bottom.
    const image = await loadReference(item.options.reference, signal);
    const scale = { x: image.naturalWidth / result.naturalWidth, y: image.naturalHeight / result.naturalHeight };
    const lacksPadding = item.options.fit === "pad" && sizeOf(image) !== sizeOf(result);
    return { image, label: "Reference", scale, ...(lacksPadding && { corner: placeOfOriginal(item).corner }) };
  }
  const other = await itemOf(findRun(wanted), item.file, signal);
  const [its, own] = [other, item].map(placeOfOriginal);
  const scale = { x: own.scale.x / its.scale.x, y: own.scale.y / its.scale.y };
  const corner = { x: own.corner.x - scale.x * its.corner.x, y: own.corner.y - scale.y * its.corner.y };
  return { image: await loadResult(other, signal), label: labelOf(other), scale, corner, item: other };
}

async function itemOf(run, file, signal) {
  const job = run && resultIn(run, await refreshBatch(run.id, signal), file);
  if (!job) throw new Error("That run has no result for this image.");
  return { file, job, options: await recallOptions(run), run: run.id };
}

left.addEventListener("change", () => {
  wanted = left.value;
  if (!isShown) return;
  attempt(() => draw(true).catch((error) => draw(true).then(() => Promise.reject(error))));
});
right.addEventListener("change", () => (location.hash = right.value));
onRunsChange(() => {
  const before = wanted;
  fillChoices();
  if (wanted !== before) draw(true);
});
