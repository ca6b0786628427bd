// The life of one batch: upload it or open it again, follow its jobs, and show the chosen one.

import { cancelBatch, endpoint, followJob, getBatch, hasEnded, submitBatch } from "./api.js";
import { byId } from "./dom.js";
import { attempt } from "./notice.js";
import { restoreForm, saveForm } from "./options.js";
import { lostFile } from "./originals.js";
import { foresee, setMadeWith } from "./outlook.js";
import { thumbnail } from "./previews.js";
import { fillStrip, showJobState, showWaiting, updateStrip } from "./progress.js";
import { clearResult, showResult } from "./result.js";
import { amendRun, findRun, forgetRun, recallRun, rememberRun } from "./runs.js";
import { sizeText } from "./sizing.js";
import { countOf, showTally, tallyText } from "./tally.js";

// Browsers allow six connections to a host, and previews and cancelling need some of them.
const STREAMS = 3;

let batch = null;
let items = []; // for each file: { file, options, job }
let chosen = null;
let run = new AbortController();

const unfinished = () => items.some(({ job }) => !hasEnded(job));

export function enlarge(files, options) {
  // Nobody will look at what is left of an earlier try; if this fails, it merely runs to its end.
  if (unfinished() && items[0].file === files[0]) cancelBatch(batch).catch(() => {});
  const form = saveForm();
  openBench(files.map(({ name }) => name), "Uploading");
  return follow(async (signal) => {
    const made = await submitBatch(files, options, signal);
    // With the batch in the address, a reload or Back finds it again.
    history[location.hash ? "replaceState" : "pushState"](null, "", `#${made.id}`);
    rememberRun(made.id, files, options, form);
    return { made, files, options };
  });
}

/** Show a run of the history. `onFiles` is given its originals. */
export function reopen(earlier, onFiles) {
  restoreForm(earlier.form);
  openBench(earlier.names, "Opening");
  return follow(async (signal) => {
    const { files, options } = await recallRun(earlier);
    signal.throwIfAborted();
    onFiles(files);
    const made = await getBatch(earlier.id, signal).catch((error) => {
      if (error.status !== 404) throw error;
      forgetRun(earlier.id);
      throw new Error("The server no longer has this result. Enlarge the image again.");
    });
    return { made, files, options };
  });
}

async function follow(obtain) {
  const { signal } = run;
  try {
    const { made, files, options } = await obtain(signal);
    batch = made;
    // Names serve only if a job has been deleted through the API, as the server may have changed them.
    const fileOf = ({ name }, index) =>
      made.jobs.length === files.length ? files[index] : (files.find((file) => file.name === name) ?? lostFile(name));
    items = made.jobs.map((job, index) => ({ file: fileOf(job, index), options, job }));
    fillStrip(items, choose);
    choose(items.find(({ file }) => file === chosen?.file) ?? items.find(({ job }) => !job.error) ?? items[0]);
    const waiting = items.values();
    await Promise.all(Array.from({ length: STREAMS }, () => followEach(waiting, signal)));
    const outcome = items.length === 1 && items[0].job.report ? sizeText(items[0].job.report.output) : tallyText(items);
    // A batch's jobs expire together, and only the last to end has been told when.
    const ends = items.map(({ job }) => Date.parse(job.expires_at) || 0);
    amendRun(made.id, { outcome, expires: Math.max(...ends, findRun(made.id)?.expires) });
  } catch (error) {
    if (signal.aborted) return;
    // With one result in view, the loss of another must not cover it.
    if (chosen?.job.status === "succeeded" && batch) throw error;
    showWaiting(error.message, { failed: true });
  }
}

/** Stop following the batch, which goes on on the server, and go back to the welcome. */
export function closeBench() {
  run.abort();
  run = new AbortController();
  batch = null;
  items = [];
  fillStrip([]);
  showTally([]);
  setMadeWith(null);
  clearResult();
  byId("bench").hidden = byId("download-all").hidden = byId("cancel-rest").hidden = true;
  byId("welcome").hidden = byId("promises").hidden = false;
}

function openBench(names, message) {
  closeBench();
  byId("welcome").hidden = byId("promises").hidden = true;
  byId("bench").hidden = false;
  byId("file-name").textContent = names.length > 1 ? `${names.length} images` : names[0];
  showWaiting(message, { busy: true, cancellable: true });
  scrollTo(0, 0);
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

async function showChosen() {
  const [{ id }, { file, job }] = [batch, chosen];
  foresee(file, job.report?.input);
  if (job.status !== "succeeded") return showJobState(job);
  const original = await showResult(chosen);
  if (original && !findRun(id)?.thumbnail) amendRun(id, { thumbnail: thumbnail(original).toDataURL("image/webp") });
}

function showBatch() {
  updateStrip(items, chosen);
  showTally(items, choose);
  const done = countOf(items, "succeeded");
  setMadeWith(done ? chosen.options : null);
  const zip = byId("download-all");
  zip.href = endpoint(batch.result_url);
  zip.textContent = done === items.length ? "All as zip" : `Zip of ${done}`;
  zip.hidden = items.length === 1 || unfinished() || !done;
  byId("cancel-rest").hidden = !unfinished() || !hasEnded(chosen.job);
}

async function cancel() {
  if (batch) return cancelBatch(batch); // The event streams bring the news.
  run.abort();
  showWaiting("Cancelled");
}

for (const id of ["cancel", "cancel-rest"]) byId(id).addEventListener("click", () => attempt(cancel));
