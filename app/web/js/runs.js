// This browser's record of its batches, in localStorage. A run is forgotten when the server's copy expires.

import { endpoint } from "./api.js";
import { dropOriginals, isSameFile, loadOriginals, lostFile, storeOriginals } from "./originals.js";

const STORED_AS = `upcubic-history ${endpoint("./").pathname}`;

// Runs of the same files share one stored copy, named after the first of them.
const originalsKeys = new WeakMap();
const changes = new EventTarget();
let lifetime = 0;

export const setLifetime = (seconds) => (lifetime = 1000 * seconds);

export const onRunsChange = (listener) => changes.addEventListener("change", listener);

/** Returns the runs, newest first. They are read each time, because another tab may have written. */
export function listRuns() {
  try {
    return JSON.parse(localStorage.getItem(STORED_AS) ?? "[]").filter(({ expires }) => expires > Date.now());
  } catch {
    return [];
  }
}

export const findRun = (id) => listRuns().find((run) => run.id === id);

function write(runs) {
  try {
    localStorage.setItem(STORED_AS, JSON.stringify(runs));
  } catch {
    // The storage is full or forbidden. The page works without a history.
  }
  changes.dispatchEvent(new Event("change"));
}

/** The runs that have a result for this file, each with the file's `index` in it. */
export const runsOf = (file) =>
  listRuns()
    .map((run) => ({ ...run, index: run.names.findIndex((name, at) => isSameFile({ name, size: run.sizes?.[at] }, file)) }))
    .filter(({ index, done }) => done?.[index]);

const isStored = (key) => listRuns().some(({ originals, reference }) => key && [originals, reference].includes(key));

/** Store a list of files or a reference under `key`, unless a run has it already. Returns where it is. */
function storeOnce(files, key) {
  if (!isStored(originalsKeys.get(files))) {
    originalsKeys.set(files, key);
    storeOriginals(key, files);
  }
  return originalsKeys.get(files);
}

export function rememberRun(id, files, options, form) {
  const run = {
    id,
    names: files.map(({ name }) => name),
    sizes: files.map(({ size }) => size),
    originals: storeOnce(files, id),
    reference: options.reference && storeOnce(options.reference, `${id} reference`),
    options: { ...options, example: options.example?.name, reference: options.reference?.name },
    form,
    expires: Date.now() + lifetime, // at the earliest: the server counts from the end of the work
  };
  write([run, ...listRuns()]);
}

export const amendRun = (id, facts) => write(listRuns().map((run) => (run.id === id ? { ...run, ...facts } : run)));

/** Remove this run, those that have expired, and the originals that no run needs any more. */
export function forgetRun(id) {
  write(listRuns().filter((run) => run.id !== id));
  return dropOriginals((key) => !isStored(key));
}

export async function recallRun(run) {
  const files = (await loadOriginals(run.originals)) ?? run.names.map(lostFile);
  originalsKeys.set(files, run.originals);
  return { files, options: await recallOptions(run) };
}

export async function recallOptions(run) {
  const options = { ...run.options };
  if (options.example) options.example = lostFile(options.example);
  if (options.reference) {
    options.reference = (await loadOriginals(run.reference)) ?? lostFile(options.reference);
    originalsKeys.set(options.reference, run.reference);
  }
  return options;
}

addEventListener("storage", ({ key }) => key === STORED_AS && changes.dispatchEvent(new Event("change")));
