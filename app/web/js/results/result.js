// One finished image: its view, report, download and comparison.

import { refreshBatch } from "../batch-cache.js";
import { resetComparison, showComparison } from "./compare.js";
import { byId } from "../dom.js";
import { offerDownload } from "./download.js";
import { chooseMethod, chooseStrengths } from "../form/options.js";
import { showNotes } from "./notes.js";
import { isSameFile } from "../identity.js";
import { loadOriginal, loadResult } from "./previews.js";
import { showWaiting } from "./progress.js";
import { showReport } from "./report.js";
import { hideSides, showSides } from "./sides.js";
import { hideTileMap } from "./tiles.js";
import { hideImages, viewCentre } from "./viewer.js";

let showing = new AbortController();
let comparing = new AbortController();
let shown = {}; // { item, original, result }

export function clearResult() {
  showing.abort();
  comparing.abort();
  hideSides();
  hideTileMap();
  hideImages();
  offerDownload(null);
  for (const id of ["assessment", "diagnosis", "notes", "warnings"]) byId(id).replaceChildren();
  byId("results").hidden = true;
}

/** Resolves to the original as an image, if it could be shown. */
export async function showResult(item) {
  showing = new AbortController();
  const { signal } = showing;
  offerDownload(item);
  byId("results").hidden = false;
  byId("compare").disabled = true;
  showReport(item);
  showNotes(item);
  resetComparison();
  showWaiting("Loading the result", { busy: true });

  try {
    const sameFile = isSameFile(shown.item?.file, item.file);
    const sameJob = shown.item?.job.id === item.job.id;
    const reusable = sameJob || (sameFile && shown.item.job.report.output.frames === item.job.report.output.frames);
    const [original, result] = await Promise.all([
      reusable ? shown.original : loadOriginal(item, signal),
      sameJob ? shown.result : loadResult(item, signal),
    ]);
    signal.throwIfAborted();
    shown = { item, original, result };
    await showSides(item, original, result);
    signal.throwIfAborted();
    byId("waiting").hidden = true;
    byId("compare").disabled = false;
    return original;
  } catch (error) {
    if (signal.aborted) return;
    if (error.status !== 404) return showWaiting(`The result is ready to download, but cannot be shown here. ${error.message}`);
    offerDownload(null);
    showWaiting(error.message, { failed: true });
    refreshBatch(item.run).catch(() => {}); // If the whole batch is gone, this tells the history.
  }
}

function enlargeWith({ denoise = "", deblur = "", ...options }) {
  chooseMethod(options);
  chooseStrengths({ denoise, deblur });
  byId("options").requestSubmit();
}

byId("compare").addEventListener("click", () => {
  comparing.abort();
  comparing = new AbortController();
  const how = { onChoose: enlargeWith, signal: comparing.signal };
  showComparison(shown.item, shown.original, viewCentre(), how).catch((error) => {
    if (!how.signal.aborted) byId("compare-status").textContent = error.message;
  });
});
