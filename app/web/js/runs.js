// What only this browser knows of its batches, in localStorage: their files, their options and a thumbnail.
// Each key has its own list. How a batch went, and whether it still exists, is the server's to say: see batch-cache.js.

import { endpoint, limits } from "./api.js";
import { idOf, lostFile, withId } from "./identity.js";
import { dropOriginals, loadOriginals, storeOriginals } from "./originals.js";

// This list is that of a server without keys. Releases before 0.2 also kept every key's runs in it.
const SHARED_LIST = `upcubic-history ${endpoint("./").pathname}`;
// Another key's runs cannot be checked with the server, so they go this long after the expiry that was last known.
const GRACE_MS = 86_400_000;

// Runs of the same files share one stored copy, named after the first of them.
const originalsKeys = new WeakMap();
const changes = new EventTarget();
let ownList = null;

export const onRunsChange = (listener) => changes.addEventListener("change", listener);

export const announceChange = () => changes.dispatchEvent(new Event("change"));

/** A list is read each time, because another tab may have written. */
function read(list) {
  try {
    return JSON.parse(localStorage.getItem(list) ?? "[]");
  } catch {
    return [];
  }
}

function write(list, runs) {
  try {
    if (runs.length) localStorage.setItem(list, JSON.stringify(runs));
    else localStorage.removeItem(list);
  } catch {
    // The storage is full or forbidden. The page works without a history.
  }
  announceChange();
}

function allLists() {
  try {
    return Object.keys(localStorage).filter((name) => name === SHARED_LIST || name.startsWith(`${SHARED_LIST} `));
  } catch {
    return [];
  }
}

function storedKeys() {
  const keys = allLists().flatMap(read).flatMap(({ originals, reference }) => [originals, reference]);
  return new Set(keys.filter(Boolean));
}

function dropUnusedOriginals() {
  let used;
  return dropOriginals((key) => !(used ??= storedKeys()).has(key));
}

/** Use the list of this `caller`, which is the server's opaque id of the key, and clear out the other lists. */
export function openRuns(caller) {
  ownList = caller ? `${SHARED_LIST} ${caller}` : SHARED_LIST;
  for (const list of allLists().filter((each) => each !== ownList)) {
    write(list, read(list).filter(({ expires }) => expires + GRACE_MS > Date.now()));
  }
  return dropUnusedOriginals();
}

/** Returns the runs, newest first. */
export const listRuns = () => (ownList ? read(ownList) : []);

export const findRun = (id) => listRuns().find((run) => run.id === id);

/** The runs that an earlier release stored, which may be this key's or another's. */
export const unclaimedRuns = () => (ownList === SHARED_LIST ? [] : read(SHARED_LIST));

export function claimRun(run) {
  write(ownList, [...listRuns().filter(({ id }) => id !== run.id), run]);
  write(SHARED_LIST, read(SHARED_LIST).filter(({ id }) => id !== run.id));
}

/** Store a list of files or a reference under `key`, unless a run has it already. Returns where it is. */
function storeOnce(files, key) {
  if (!storedKeys().has(originalsKeys.get(files))) {
    originalsKeys.set(files, key);
    storeOriginals(key, files);
  }
  return originalsKeys.get(files);
}

/** The earliest time at which the server can drop the batch. It counts from the end of the work. */
export const expiryOf = (batch) => Date.parse(batch.expires_at) || Date.now() + 1000 * limits.result_ttl_seconds;

export function rememberRun(batch, files, options, form) {
  const { id } = batch;
  const run = {
    id,
    names: files.map(({ name }) => name),
    fileIds: files.map(idOf),
    jobIds: batch.jobs.map((job) => job.id),
    originals: storeOnce(files, id),
    reference: options.reference && storeOnce(options.reference, `${id} reference`),
    options: { ...options, example: options.example?.name, reference: options.reference?.name },
    form,
    expires: expiryOf(batch),
  };
  write(ownList, [run, ...listRuns()]);
  return run;
}

export const amendRun = (id, facts) => write(ownList, listRuns().map((run) => (run.id === id ? { ...run, ...facts } : run)));

/** Remove this run, and the originals that no run needs any more. */
export function forgetRun(id) {
  write(ownList, listRuns().filter((run) => run.id !== id));
  return dropUnusedOriginals();
}

/** An earlier release stored no ids. Its runs have the same file only if they share the stored copy. */
export const fileIdsOf = (run) => run.fileIds ?? run.names.map((_, index) => `${run.originals} ${index}`);

/** Returns the place among the run's files of the one that a job enlarges, or -1. Other jobs may have been deleted. */
export function fileIndexOf(run, batch, job) {
  if (run.jobIds) return run.jobIds.indexOf(job.id);
  if (batch.jobs.length === run.names.length) return batch.jobs.findIndex(({ id }) => id === job.id);
  const index = run.names.indexOf(job.name);
  return index === run.names.lastIndexOf(job.name) ? index : -1;
}

export async function recallRun(run) {
  const files = (await loadOriginals(run.originals)) ?? run.names.map(lostFile);
  fileIdsOf(run).forEach((id, index) => withId(files[index], id));
  originalsKeys.set(files, run.originals);
  return { files, options: await recallOptions(run) };
}

export async function recallOptions(run) {
  const options = { ...run.options };
  if (options.example) options.example = lostFile(options.example);
  if (options.reference) {
    options.reference = withId((await loadOriginals(run.reference)) ?? lostFile(options.reference), run.reference);
    originalsKeys.set(options.reference, run.reference);
  }
  return options;
}

addEventListener("storage", ({ key }) => key === ownList && announceChange());
