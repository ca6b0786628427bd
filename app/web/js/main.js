// Wires the page together: options and files in, a batch of jobs out.

import { getCatalogue, limits } from "./api.js";
import { claimEarlierRuns, watchBatches } from "./batch-cache.js";
import { enlarge, hold, leave, leaveIfShown, reopen } from "./batch.js";
import { usedReference } from "./bench.js";
import { byId } from "./dom.js";
import { drawEmblem } from "./emblem.js";
import { keepFocus } from "./focus.js";
import { fillOptions, formatLabel, readOptions, setReference } from "./form/options.js";
import { readyDownload } from "./form/outlook.js";
import { showHistory, startHistory } from "./history.js";
import { isSameFile } from "./identity.js";
import { inputFiles, setInputFiles } from "./inputs.js";
import { onFiles } from "./intake.js";
import { keyAccepted } from "./key.js";
import { attempt } from "./notice.js";
import { findRun, openRuns } from "./runs.js";

let connecting;

/** Load the server's list of methods once. It is fetched again only after a failure, such as a missing key. */
function connect() {
  connecting ??= getCatalogue().then(setUp, (error) => {
    connecting = undefined;
    throw error;
  });
  return connecting;
}

async function setUp(catalogue) {
  keyAccepted();
  fillOptions(catalogue);
  const formats = new Intl.ListFormat("en-GB").format(catalogue.formats.read.map(formatLabel));
  byId("accepted").textContent = `${formats}, up to ${limits.upload_bytes / 1e6} MB, or a CBZ or ZIP of them.`;
  startHistory(leaveIfShown);
  await openRuns(catalogue.caller);
  await claimEarlierRuns();
  showHistory();
}

async function start() {
  await connect();
  watchBatches();
  const options = readOptions();
  if (options) return enlarge(inputFiles(), options);
  // Only new images get here: the browser submits no form that has a bad value.
  await hold(inputFiles());
  byId("options").reportValidity();
}

/** Show the run that the address names. If there is none, `otherwise` is called. */
async function followAddress(otherwise) {
  await connect();
  showHistory();
  const run = findRun(location.hash.slice(1));
  // The originals are loaded before the history is checked, so that a result that is gone can be made again.
  const opened = run ? await reopen(run).finally(watchBatches) : watchBatches();
  if (run) return opened.ended;
  otherwise?.();
  if (location.hash) throw new Error("That result has expired, was deleted, or was made in another browser or with another key.");
}

onFiles((picked) => {
  // A reference that has been used belongs to that image, so it is dropped when another image is picked.
  const hasUsedReference = isSameFile(byId("options").elements.reference.files[0], usedReference());
  if (hasUsedReference && !isSameFile(inputFiles()[0], picked[0])) setReference(null);
  setInputFiles(picked);
  return start();
});
byId("options").addEventListener("submit", (event) => {
  event.preventDefault();
  if (inputFiles().length) attempt(start);
  else byId("files").click();
});
byId("enlarge").addEventListener("click", (event) => {
  const download = readyDownload();
  if (!download) return;
  event.preventDefault();
  download.click();
});
addEventListener("hashchange", () => attempt(() => followAddress(leave)));
keepFocus();
drawEmblem(byId("emblem"));
attempt(followAddress);
