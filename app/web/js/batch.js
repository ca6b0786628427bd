// The life of one batch: upload it, follow its jobs, and show the chosen one.

import { cancelBatch, endpoint, followJob, hasEnded, submitBatch } from "./api.js";
import { byId } from "./dom.js";
import { attempt } from "./notice.js";
import { fillStrip, showJobState, showWaiting, updateStrip } from "./progress.js";
import { clearResult, showResult } from "./result.js";

// Browsers allow six connections to a host, and previews and cancelling need some of them.
const STREAMS = 3;

let batch = null;
let items = []; // for each file: { file, options, job }
let chosen = null;
let run = new AbortController();

const unfinished = () => items.some(({ job }) => !hasEnded(job));

export async function enlarge(files, options) {
  run.abort();
  run = new AbortController();
  const { signal } = run;
  // Nobody will look at what is left of the last batch; if this fails, it merely runs to its end.
  if (unfinished()) cancelBatch(batch).catch(() => {});
  const chosenFile = chosen?.file;
  batch = null;
  items = [];
  openBench(files);

  try {
    batch = await submitBatch(files, options, signal);
    items = batch.jobs.map((job, index) => ({ file: files[index], options, job }));
    fillStrip(items, choose);
    choose(items.find(({ file }) => file === chosenFile) ?? items[0]);
    const waiting = items.values();
    await Promise.all(Array.from({ length: STREAMS }, () => followEach(waiting, signal)));
  } catch (error) {
    if (signal.aborted) return;
    // With one result in view, the loss of another must not cover it.
    if (chosen?.job.status === "succeeded" && batch) throw error;
    showWaiting(error.message, { failed: true });
  }
}

function openBench(files) {
  byId("welcome").hidden = byId("promises").hidden = byId("download-all").hidden = byId("cancel-rest").hidden = true;
  byId("bench").hidden = false;
  byId("file-name").textContent = files.length > 1 ? `${files.length} images` : files[0].name;
  fillStrip([]);
  clearResult();
  showWaiting("Uploading", { busy: true, cancellable: true });
  byId("bench").scrollIntoView({ block: "nearest" });
  // The button that was pressed may just have vanished with the welcome.
  if (!document.activeElement.closest("form, #bench")) byId("bench").focus({ preventScroll: true });
}

async function followEach(waiting, signal) {
  for (const item of waiting) {
    if (!hasEnded(item.job)) await followJob(item.job, (job) => update(item, job), signal);
  }
}

function update(item, job) {
  if (hasEnded(item.job)) return;
  item.job = job;
  if (item === chosen) showChosen();
  showBatch();
}

function choose(item) {
  chosen = item;
  byId("file-name").textContent = item.file.name;
  clearResult();
  showChosen();
  showBatch();
}

function showChosen() {
  if (chosen.job.status === "succeeded") showResult(chosen);
  else showJobState(chosen.job);
}

function showBatch() {
  updateStrip(items, chosen);
  const zip = byId("download-all");
  zip.href = endpoint(batch.result_url);
  zip.hidden = items.length === 1 || unfinished() || !items.some(({ job }) => job.status === "succeeded");
  byId("cancel-rest").hidden = !unfinished() || !hasEnded(chosen.job);
}

async function cancel() {
  if (batch) return cancelBatch(batch); // The event streams bring the news.
  run.abort();
  showWaiting("Cancelled");
}

for (const id of ["cancel", "cancel-rest"]) byId(id).addEventListener("click", () => attempt(cancel));
