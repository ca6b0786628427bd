// Saving a result under a name that tells its size, and how it was made.

import { endpoint, fetchResult } from "../api.js";
import { byId, element } from "../dom.js";
import { variantSuffix } from "./naming.js";
import { attempt } from "../notice.js";

const link = byId("download");
let offered = null;

export function resultName({ file, job, options }) {
  const { width, height, format, archive } = job.report.output;
  return `${file.name.replace(/\.[^.]*$/, "")}-${width}x${height}${variantSuffix(options)}.${archive ?? (format === "jpeg" ? "jpg" : format)}`;
}

/** Offer a result for download, or withdraw the offer if it is null. */
export function offerDownload(item) {
  offered = item;
  link.hidden = !item;
  if (item) link.href = endpoint(item.job.result_url);
}

// A plain link would not do: browsers prefer the server's file name, which is the same for every size.
async function save(item) {
  link.ariaBusy = true;
  try {
    const href = URL.createObjectURL(await fetchResult(item.job));
    element("a", { href, download: resultName(item) }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  } finally {
    link.ariaBusy = false;
  }
}

link.addEventListener("click", (event) => {
  event.preventDefault();
  if (link.ariaBusy !== "true") attempt(() => save(offered));
});
