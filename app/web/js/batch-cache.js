// What the server last said of each batch in the history. It is kept in memory only, and asked for again when it may have changed.

import { getBatch, hasEnded } from "./api.js";
import { idOf } from "./identity.js";
import { outlastOutage } from "./outage.js";
import {
  amendRun, announceChange, claimRun, expiryOf, fileIdsOf, fileIndexOf, findRun, forgetRun, listRuns, unclaimedRuns,
} from "./runs.js";

const TICK_MS = 1000;
const WHILE_RUNNING_MS = 2000;
// A batch that is still there after its time is asked for this seldom, as this computer's clock may be ahead.
const OVERDUE_MS = 30_000;

const batches = new Map();
const nextCheck = new Map();
const losses = new EventTarget();
let watching;

/** Undefined until the server has answered. */
export const knownBatch = (id) => batches.get(id);

/** Call `listener` with the id of each batch that the server turns out not to have any more. */
export const onBatchGone = (listener) => losses.addEventListener("gone", ({ detail }) => listener(detail));

export function noteBatch(batch) {
  // Answers can overtake each other.
  if (batches.has(batch.id) && hasEnded(batches.get(batch.id)) && !hasEnded(batch)) return;
  batches.set(batch.id, batch);
  const [now, expires] = [Date.now(), expiryOf(batch)];
  nextCheck.set(batch.id, !hasEnded(batch) ? now + WHILE_RUNNING_MS : expires > now ? expires + TICK_MS : now + OVERDUE_MS);
  if (findRun(batch.id)?.expires === expires) announceChange();
  else amendRun(batch.id, { expires });
}

/** Ask the server for a batch. If it is gone, its run is forgotten, and the error is thrown. */
export async function refreshBatch(id, signal) {
  try {
    const batch = await getBatch(id, signal);
    noteBatch(batch);
    return batch;
  } catch (error) {
    if (error.code === "batch_not_found") {
      batches.delete(id);
      forgetRun(id);
      losses.dispatchEvent(new CustomEvent("gone", { detail: id }));
    }
    throw error;
  }
}

/** Move to this key's history those runs of an earlier release that the server shows to this key. */
export async function claimEarlierRuns() {
  for (const run of unclaimedRuns()) {
    const batch = await outlastOutage(() => getBatch(run.id)).catch(() => null);
    if (!batch) continue;
    claimRun(run);
    noteBatch(batch);
  }
}

/** Keep the history up to date from now on, while the page is in view. */
export function watchBatches() {
  watching ??= checkDueBatches();
}

async function checkDueBatches() {
  for (const { id } of listRuns()) {
    if (document.hidden || nextCheck.get(id) > Date.now() || !findRun(id)) continue;
    await refreshBatch(id).catch((error) => nextCheck.set(id, error.outage ? Date.now() + WHILE_RUNNING_MS : Infinity));
  }
  setTimeout(checkDueBatches, TICK_MS);
}

/** Returns the job of a batch that has made a result of this file, if there is one. */
export const resultIn = (run, batch, file) =>
  batch?.jobs.find((job) => job.status === "succeeded" && fileIdsOf(run)[fileIndexOf(run, batch, job)] === idOf(file));

/** Returns each `run` that has a result of this file, with its `job`, newest first. */
export const resultsOf = (file) =>
  listRuns().map((run) => ({ run, job: resultIn(run, batches.get(run.id), file) })).filter(({ job }) => job);

// A batch may have been deleted from elsewhere while the page was out of sight.
document.addEventListener("visibilitychange", () => nextCheck.clear());
