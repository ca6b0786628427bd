// The life of one batch: upload it or open it again, follow its jobs, and show the chosen one.

import { cancelBatch, deleteBatch, endpoint, followJob, getBatch, hasEnded, submitBatch } from "./api.js";
import { byId } from "./dom.js";
import { showHistory } from "./history.js";
import { attempt } from "./notice.js";
import { restoreForm, saveForm, setReference } from "./form/options.js";
import { isSameFile, lostFile } from "./originals.js";
import { foresee, setMadeWith } from "./form/outlook.js";
import { thumbnail } from "./results/previews.js";
import { fillStrip, inOrder, showHeld, showJobState, showWaiting, updateStrip } from "./results/progress.js";
import { clearRefusal, markRefused } from "./form/refusal.js";
import { clearResult, showResult } from "./results/result.js";
import { amendRun, findRun, forgetRun, recallRun, rememberRun } from "./runs.js";
import { sizeText } from "./sizing.js";
import { countOf, showTally, tallyText } from "./results/tally.js";

// Browsers allow six connections to a host, and previews and cancelling need some of them.
const STREAMS = 3;

let batch = null;
let items = []; // for each file: { file, options, job, run }, where `run` is the batch's id
let chosen = null;
let reference;
let run = new AbortController();

const unfinished = () => items.some(({ job }) => !hasEnded(job));

const hasFailed = ({ status }) => status === "failed";

/** The reference of the last result that was shown. */
export const usedReference = () => reference;

export async function enlarge(files, options) {
  const again = items.length > 0 && items[0].file === files[0];
  // Cancel what is left of an earlier batch, which nobody will look at. If this fails, it merely runs to its end.
  if (again && unfinished()) cancelBatch(batch).catch(() => {});
  const previous = again && countOf(items, "succeeded") &&
    { made: { ...batch, jobs: items.map(({ job }) => job) }, files, options: items[0].options };
  const form = saveForm();
  openBench(files.map(({ name }) => name), "Uploading");
  const refusal = await follow(async (signal) => {
    const made = await submitBatch(files, options, signal);
    if (!made.jobs.every(hasFailed)) {
      setAddress(made.id);
      rememberRun(made.id, files, options, form);
    }
    return { made, files, options };
  });
  if (!refusal) return;
  if (!previous) {
    setAddress(null);
    if (markRefused(refusal) && !byId("strip").children.length) await showHeld(files[0], refusal.message);
    return;
  }
  closeBench();
  showBench();
  setAddress(previous.made.id);
  const restored = follow(() => previous);
  if (!markRefused(refusal)) throw refusal;
  await restored;
}

/** Show images that cannot be sent yet, so that what is on the screen is what Enlarge will run. */
export function hold(files, message) {
  openBench(files.map(({ name }) => name), message);
  setAddress(null);
  showHeld(files[0], message);
}

/** Put the batch in the address, so that a reload or Back finds it again. */
function setAddress(id) {
  history[id && !location.hash ? "pushState" : "replaceState"](null, "", id ? `#${id}` : location.pathname);
  showHistory();
}

/** Show a run of the history. `onFiles` is given its originals. */
export function reopen(earlier, onFiles) {
  restoreForm(earlier.form);
  openBench(earlier.names, "Opening");
  return follow(async (signal) => {
    const { files, options } = await recallRun(earlier);
    signal.throwIfAborted();
    onFiles(files);
    setReference(options.reference);
    const made = await getBatch(earlier.id, signal).catch((error) => {
      if (error.status !== 404) throw error;
      forgetRun(earlier.id);
      throw new Error("The server no longer has this result. Enlarge the image again.");
    });
    return { made, files, options };
  });
}

/** Follow a batch to its end. Resolves to the error, if the request or every image in it was refused. */
async function follow(obtain) {
  const { signal } = run;
  try {
    const { made, files, options } = await obtain(signal);
    batch = made;
    // Match by name only if a job has been deleted through the API, because the server may have changed the names.
    const fileOf = ({ name }, index) =>
      made.jobs.length === files.length ? files[index] : (files.find((file) => file.name === name) ?? lostFile(name));
    items = made.jobs.map((job, index) => ({ file: fileOf(job, index), options, job, run: made.id }));
    fillStrip(items, choose);
    const same = items.find(({ file }) => file === chosen?.file) ?? items.find(({ file }) => isSameFile(file, chosen?.file));
    choose(same ?? items.find(({ job }) => !job.error) ?? items[0]);
    const waiting = items.values();
    await Promise.all(Array.from({ length: STREAMS }, () => followEach(waiting, signal)));
    return record(made.id, items.map(({ job }) => job));
  } catch (error) {
    if (signal.aborted) return;
    // While a result is in view, an error about another job must not replace it.
    if (chosen?.job.status === "succeeded" && batch) throw error;
    showWaiting(error.message, { failed: true });
    return batch ? undefined : error;
  }
}

/** Tell the history how the jobs ended. If all failed, there is nothing to keep, and this returns why. */
function record(id, jobs) {
  const [{ report, error }] = jobs;
  if (jobs.every(hasFailed)) {
    forgetRun(id);
    deleteBatch(id).catch(() => {}); // It would expire anyway.
    return Object.assign(new Error(error.detail), { code: error.code });
  }
  const single = jobs.length === 1 && report;
  // A batch's jobs expire together, and only the last to end has been told when.
  const ends = jobs.map((job) => Date.parse(job.expires_at) || 0);
  amendRun(id, {
    outcome: single ? sizeText(report.output) : tallyText(items),
    psnr: single ? report.metrics.reference?.psnr : undefined,
    done: jobs.map(({ status }) => status === "succeeded"),
    expires: Math.max(...ends, findRun(id)?.expires),
  });
}

/** Stop following the batch, which continues on the server, and go back to the welcome screen. */
export function closeBench() {
  run.abort();
  run = new AbortController();
  batch = null;
  items = [];
  fillStrip([]);
  showTally([]);
  setMadeWith(null);
  clearResult();
  clearRefusal();
  byId("bench").hidden = byId("download-all").hidden = byId("cancel-rest").hidden = true;
  byId("welcome").hidden = byId("promises").hidden = false;
}

function showBench() {
  byId("welcome").hidden = byId("promises").hidden = true;
  byId("bench").hidden = false;
}

function openBench(names, message) {
  closeBench();
  showBench();
  byId("file-name").textContent = names.length > 1 ? `${names.length} images` : names[0];
  showWaiting(message, { busy: true, cancellable: true });
  scrollTo(0, 0);
  // Move the focus to what is now shown, unless the user is working in the form.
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
  reference = chosen.options.reference;
  const original = await showResult(chosen);
  if (original && !findRun(id)?.thumbnail) amendRun(id, { thumbnail: thumbnail(original).toDataURL("image/webp") });
}

function showBatch() {
  updateStrip(items, chosen);
  showTally(items, choose);
  const done = countOf(items, "succeeded");
  const zip = byId("download-all");
  zip.href = endpoint(batch.result_url);
  zip.textContent = done === items.length ? "All as zip" : `Zip of ${done}`;
  zip.hidden = items.length === 1 || unfinished() || !done;
  byId("cancel-rest").hidden = !unfinished() || !hasEnded(chosen.job);
  setMadeWith(done ? chosen.options : null);
}

async function cancel() {
  if (batch) return cancelBatch(batch); // The event streams will report the cancellation.
  run.abort();
  showWaiting("Cancelled");
}

byId("worst-first").addEventListener("change", ({ target }) => {
  const [first] = inOrder(items);
  if (target.checked && first !== chosen) choose(first);
  else showBatch();
  byId("strip").scrollLeft = 0;
});

for (const id of ["cancel", "cancel-rest"]) byId(id).addEventListener("click", () => attempt(cancel));
