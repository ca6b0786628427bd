// Wires the page together: options and files in, a batch of jobs out.

import { getCatalogue } from "./api.js";
import { closeBench, enlarge, hold, reopen, usedReference } from "./batch.js";
import { byId } from "./dom.js";
import { drawEmblem } from "./emblem.js";
import { keepFocus } from "./focus.js";
import { showHistory, startHistory } from "./history.js";
import { onFiles } from "./intake.js";
import { attempt } from "./notice.js";
import { fillOptions, formatLabel, readOptions, setImageCount, setReference } from "./form/options.js";
import { isSameFile } from "./originals.js";
import { readyDownload, setImages, setPixelLimit } from "./form/outlook.js";
import { findRun } from "./runs.js";

let files = [];
let catalogue;

/** Load the server's list of methods once. It is fetched again only after a failure, such as a missing key. */
function connect() {
  catalogue ??= getCatalogue().then(
    (found) => {
      fillOptions(found);
      setPixelLimit(found.limits.output_pixels);
      startHistory(found.limits.result_ttl_seconds, leaveIfShown);
      const formats = new Intl.ListFormat("en-GB").format(found.formats.read.map(formatLabel));
      byId("accepted").textContent = `${formats}, up to ${found.limits.upload_bytes / 1e6} MB, or a CBZ or ZIP of them.`;
    },
    (error) => {
      catalogue = undefined;
      throw error;
    },
  );
  return catalogue;
}

const hasUsedReference = () => isSameFile(byId("options").elements.reference.files[0], usedReference());

function takeFiles(given) {
  files = given.some(({ lost }) => lost) ? [] : given;
  setImageCount(files.length);
  setImages(files);
}

async function start() {
  await connect();
  const options = readOptions();
  if (options) return enlarge(files, options);
  // Only new images get here: the browser submits no form that has a bad value.
  hold(files, "Correct the marked option, and then enlarge.");
  byId("options").reportValidity();
}

/** Show the run that the address names, or else the welcome screen. */
async function followAddress() {
  await connect();
  showHistory();
  const run = findRun(location.hash.slice(1));
  if (run) return reopen(run, takeFiles);
  closeBench();
  takeFiles([]);
  if (location.hash) throw new Error("That result has expired, was deleted, or was made in another browser.");
}

function leaveIfShown(id) {
  if (location.hash !== `#${id}`) return;
  history.replaceState(null, "", location.pathname);
  closeBench();
  takeFiles([]);
}

onFiles((picked) => {
  // A reference that has been used belongs to that image, so it is dropped when another image is picked.
  if (hasUsedReference() && !isSameFile(files[0], picked[0])) setReference(null);
  takeFiles(picked);
  attempt(start);
});
byId("options").addEventListener("submit", (event) => {
  event.preventDefault();
  if (files.length) attempt(start);
  else byId("files").click();
});
byId("enlarge").addEventListener("click", (event) => {
  const download = readyDownload();
  if (!download) return;
  event.preventDefault();
  download.click();
});
addEventListener("hashchange", () => attempt(followAddress));
keepFocus();
drawEmblem(byId("emblem"));
attempt(location.hash ? followAddress : connect);
