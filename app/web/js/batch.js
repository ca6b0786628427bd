// The life of one batch: upload it or open it again, follow its jobs, cancel them, and go back if nothing came of it.

import { cancelBatch, cancelJob, deleteBatch, errorOf, followJob, hasEnded, submitBatch } from "./api.js";
import { knownBatch, noteBatch, onBatchGone, refreshBatch } from "./batch-cache.js";
import { chosenItem, closeBench, openBench, showInstead, showItems, updateJob } from "./bench.js";
import { byId } from "./dom.js";
import { isSameOptions, restoreForm, saveForm, setReference } from "./form/options.js";
import { fieldOf, markRefused, revealRefusal } from "./form/refusal.js";
import { showHistory } from "./history.js";
import { lostFile } from "./identity.js";
import { inputFiles, setInputFiles } from "./inputs.js";
import { attempt, showNotice } from "./notice.js";
import { outlastOutage } from "./outage.js";
import { showHeld, showWaiting } from "./results/progress.js";
import { countOf } from "./results/tally.js";
import { fileIndexOf, forgetRun, recallRun, rememberRun } from "./runs.js";
import { GONE } from "./wording.js";

// Browsers allow six connections to a host, and previews and cancelling need some of them.
const STREAMS = 3;
const CANCELLED = { message: "Cancelled", calm: true };

let current = null; // { files, options }, with the `run` and its `items` once the server has the batch
let previous = null; // the last of those that had a result
let following = new AbortController();

const isUnfinished = ({ items }) => !items || items.some(({ job }) => !hasEnded(job));

/** Stop following the current batch, which goes on at the server. Returns the signal for what follows it. */
function switchTo(next) {
  if (current?.items && countOf(current.items, "succeeded")) previous = current;
  current = next;
  following.abort();
  following = new AbortController();
  return following.signal;
}

/** Put the batch in the address, so that a reload or Back finds it again. */
function setAddress(id) {
  history[id && !location.hash ? "pushState" : "replaceState"](null, "", id ? `#${id}` : location.pathname);
  showHistory();
}

export async function enlarge(files, options) {
  if (current?.files === files && isUnfinished(current)) {
    // A double click asks for what is already under way.
    if (isSameOptions(current.options, options)) return;
    // Nobody will look at the rest of the earlier batch. If this fails, it merely runs to its end.
    if (current.run) cancelBatch(current.run.id).then(noteBatch, () => {});
  }
  const form = saveForm();
  const signal = switchTo({ files, options });
  openBench(files.map(({ name }) => name), "Uploading");
  const onProgress = (fraction) =>
    showWaiting(`Uploading, ${Math.floor(100 * fraction)}%`, { busy: true, fraction, cancellable: true });
  let batch;
  try {
    batch = await submitBatch(files, options, onProgress, signal);
  } catch (error) {
    signal.throwIfAborted();
    return endWithoutResult(error);
  }
  current.run = rememberRun(batch, files, options, form);
  noteBatch(batch);
  setAddress(batch.id);
  show(batch);
  await follow(signal);
  if (!countOf(current.items, "succeeded")) await endWithoutResult(failureOf(current.items) ?? CANCELLED);
}

/** If every job failed, there is nothing to keep. This deletes the batch, and returns why the first one failed. */
function failureOf(items) {
  if (countOf(items, "failed") < items.length) return null;
  const [{ file, job, run }] = items;
  forgetRun(run);
  deleteBatch(run).catch(() => {}); // It would expire anyway.
  const subject = items.length > 1 ? `None of the ${items.length} images could be enlarged. ${file.name}` : file.name;
  return Object.assign(errorOf(job.error), { subject });
}

/** Bring back the last result, unless the new images only need other options or another try. */
async function endWithoutResult(reason) {
  const { files, items } = current;
  const isOfField = Boolean(fieldOf(reason));
  const worthHolding = files !== previous?.files && (isOfField || reason.outage || [401, 429].includes(reason.status));
  if (previous && !worthHolding) return goBack(reason, isOfField);
  if (reason === CANCELLED && items) return;
  switchTo(null);
  setAddress(null);
  markRefused(reason);
  if (items?.length > 1) return;
  if (isOfField) await showHeld(files[0], reason.message);
  else showWaiting(reason.message, { failed: !reason.calm });
  revealRefusal();
}

async function goBack(reason, isOfField) {
  const signal = switchTo(previous);
  if (inputFiles() !== current.files) {
    setInputFiles(current.files);
    setReference(current.options.reference);
  }
  setAddress(current.run.id);
  const showing = showItems(current.items);
  const ending = follow(signal);
  if (isOfField) markRefused(reason);
  else if (reason === CANCELLED) showNotice({ ...reason, message: "Cancelled. This is the previous result." });
  else showNotice({ ...reason, message: reason.subject ? `${reason.subject}: ${reason.message}` : reason.message });
  // The result moves the form down a phone's screen as it loads.
  await Promise.all([showing.then(revealRefusal), ending]);
}

/** Show images that cannot be sent yet, so that what is on the screen is what Enlarge will run. */
export async function hold(files) {
  const message = "Correct the marked option, and then enlarge.";
  switchTo(null);
  openBench(files.map(({ name }) => name), message);
  setAddress(null);
  await showHeld(files[0], message);
}

/** Show a run of the history. Resolves once its originals are loaded, to `{ ended }`, a promise of the batch's end. */
export async function reopen(run) {
  const signal = switchTo(null);
  restoreForm(run.form);
  openBench(run.names, "Opening");
  const { files, options } = await recallRun(run);
  signal.throwIfAborted();
  current = { files, options, run };
  setInputFiles(files);
  setReference(options.reference);
  const showAndFollow = async () => {
    show(await outlastOutage(() => refreshBatch(run.id, signal), signal));
    await follow(signal);
  };
  const ended = showAndFollow().catch((error) => {
    if (signal.aborted) return;
    if (current.items) throw error;
    switchTo(null);
    showInstead(error.message, { failed: true });
  });
  return { ended };
}

/** Go back to the welcome screen. */
export function leave() {
  switchTo(null);
  previous = null;
  closeBench();
  setInputFiles([]);
}

/** The user has deleted this batch. */
export function leaveIfShown(id) {
  if (previous?.run.id === id) previous = null;
  if (location.hash !== `#${id}`) return;
  history.replaceState(null, "", location.pathname);
  leave();
}

function show(batch) {
  const { files, options, run } = current;
  current.items = batch.jobs.map((job) =>
    ({ file: files[fileIndexOf(run, batch, job)] ?? lostFile(job.name), options, job, run: run.id }));
  showItems(current.items);
}

/** Follow the current batch until all its jobs have ended. */
async function follow(signal) {
  const { items, run } = current;
  const waiting = items.values();
  const followEach = async () => {
    for (const item of waiting) {
      if (hasEnded(item.job)) continue;
      await followJob(item.job, updateJob, signal).catch(async (error) => {
        if (error.code !== "job_not_found") throw error;
        // It was deleted from elsewhere, and perhaps its whole batch was.
        await refreshBatch(run.id, signal);
        updateJob({ ...item.job, status: "canceled" });
      });
    }
  };
  try {
    await Promise.all(Array.from({ length: STREAMS }, followEach));
    // Only the batch as a whole says when it expires.
    if (!hasEnded(knownBatch(run.id))) await outlastOutage(() => refreshBatch(run.id, signal), signal);
  } finally {
    signal.throwIfAborted();
  }
}

async function cancelAll() {
  const batch = await cancelBatch(current.run.id);
  noteBatch(batch);
  batch.jobs.forEach(updateJob);
}

async function cancelChosen() {
  if (current?.items) return updateJob(await cancelJob(chosenItem().job.id));
  following.abort();
  return current ? endWithoutResult(CANCELLED) : showWaiting(CANCELLED.message);
}

byId("cancel").addEventListener("click", () => attempt(cancelChosen));
byId("cancel-rest").addEventListener("click", () => attempt(cancelAll));

onBatchGone((id) => {
  if (current?.run?.id === id) {
    switchTo(null);
    showInstead(GONE, { failed: true });
  }
  if (previous?.run.id === id) previous = null;
});
