// Saving a result, or a batch's zip, under a name that tells its size and how it was made.

import { endpoint, fetchResult } from "../api.js";
import { knownBatch, refreshBatch } from "../batch-cache.js";
import { byId, element } from "../dom.js";
import { attempt } from "../notice.js";
import { sizeSuffix, variantSuffix } from "./naming.js";
import { countOf } from "./tally.js";

const MOST_STEM_CHARACTERS = 30;
const [link, zipLink] = ["download", "download-all"].map(byId);
let offered = null;
let zipped = null;

const stemOf = ({ name }) => name.replace(/\.[^.]*$/, "");

export function resultName({ file, job, options }) {
  const { width, height, format, archive } = job.report.output;
  return `${stemOf(file)}-${width}x${height}${variantSuffix(options)}.${archive ?? (format === "jpeg" ? "jpg" : format)}`;
}

/** Returns a name such as "scan1-and-11-more-3x-fast-jpeg". */
function zipName(items) {
  const [{ file, options }] = items;
  const stem = [...stemOf(file)].slice(0, MOST_STEM_CHARACTERS).join("");
  return `${stem}-and-${items.length - 1}-more-${sizeSuffix(options)}${variantSuffix(options)}${options.format ? `-${options.format}` : ""}`;
}

/** Offer a result for download, or withdraw the offer if it is null. */
export function offerDownload(item) {
  offered = item;
  link.hidden = !item;
  if (item) link.href = endpoint(item.job.result_url);
}

/** Offer the zip of these items, if any of them has a result. */
export function offerZip(items) {
  const done = countOf(items, "succeeded");
  zipLink.hidden = !done;
  if (!done) return;
  zipped = items[0].run;
  const address = endpoint(knownBatch(zipped).result_url);
  address.searchParams.set("name", zipName(items));
  zipLink.href = address;
  zipLink.textContent = done === items.length ? "All as zip" : `Zip of ${done}`;
}

// A plain link would not do: browsers prefer the server's file name, which is the same for every size.
async function saveResult() {
  const item = offered;
  const blob = await fetchResult(item.job).catch(async (error) => {
    if (error.status === 404) await refreshBatch(item.run);
    throw error;
  });
  const href = URL.createObjectURL(blob);
  element("a", { href, download: resultName(item) }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// A zip can be too large to hold, so the browser fetches it. The page would not hear of a failure, and so asks first.
async function saveZip() {
  const { href } = zipLink;
  await refreshBatch(zipped);
  element("a", { href, download: "" }).click();
}

for (const [button, save] of [[link, saveResult], [zipLink, saveZip]]) {
  button.addEventListener("click", (event) => {
    event.preventDefault();
    if (button.ariaBusy === "true") return;
    button.ariaBusy = true;
    // The bench itself says that its batch is gone.
    const ignoreGone = (error) => error.code === "batch_not_found" || Promise.reject(error);
    attempt(() => save().catch(ignoreGone).finally(() => (button.ariaBusy = false)));
  });
}
