// Wires the page together: options and files in, a batch of jobs out.

import { getCatalogue } from "./api.js";
import { closeBench, enlarge, reopen } from "./batch.js";
import { byId } from "./dom.js";
import { drawEmblem } from "./emblem.js";
import { showHistory, startHistory } from "./history.js";
import { onFiles } from "./intake.js";
import { attempt } from "./notice.js";
import { fillOptions, formatLabel, readOptions } from "./options.js";
import { foresee, setPixelLimit } from "./outlook.js";
import { findRun } from "./runs.js";

let files = [];
let catalogue;

/** Fetched once; again only if it failed, as when the key was not given. */
function connect() {
  catalogue ??= getCatalogue().then(
    (found) => {
      fillOptions(found);
      setPixelLimit(found.limits.output_pixels);
      startHistory(found.limits.result_ttl_seconds, leaveIfShown);
      const formats = new Intl.ListFormat("en-GB").format(found.formats.read.map(formatLabel));
      byId("accepted").textContent = `${formats}, up to ${found.limits.upload_bytes / 1e6} MB.`;
    },
    (error) => {
      catalogue = undefined;
      throw error;
    },
  );
  return catalogue;
}

function takeFiles(given) {
  files = given.some(({ lost }) => lost) ? [] : given;
  byId("enlarge").textContent = ["Choose and enlarge", "Enlarge"][files.length] ?? `Enlarge ${files.length} images`;
  foresee(files[0]);
}

async function start() {
  await connect();
  if (byId("options").reportValidity()) await enlarge(files, readOptions());
}

/** Show the run that the address names, or else the welcome. */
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
  takeFiles(picked);
  attempt(start);
});
byId("options").addEventListener("submit", (event) => {
  event.preventDefault();
  if (files.length) attempt(start);
  else byId("files").click();
});
addEventListener("hashchange", () => attempt(followAddress));
drawEmblem(byId("emblem"));
attempt(location.hash ? followAddress : connect);
