// This browser's record of its batches, in localStorage. A run is forgotten when the server's copy expires.

import { endpoint } from "./api.js";
import { dropOriginals, loadOriginals, lostFile, storeOriginals } from "./originals.js";

const STORED_AS = `upcubic-history ${endpoint("./").pathname}`;

// Runs of the same files share one stored copy, named after the first of them.
const originalsKeys = new WeakMap();
const changes = new EventTarget();
let lifetime = 0;

export const setLifetime = (seconds) => (lifetime = 1000 * seconds);

export const onRunsChange = (listener) => changes.addEventListener("change", listener);

/** Newest first. Read anew each time, as another tab may have written. */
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
    // Full, or forbidden. The page works without a history.
  }
  changes.dispatchEvent(new Event("change"));
}

export function rememberRun(id, files, options, form) {
  const earlier = listRuns();
  if (!earlier.some(({ originals }) => originals === originalsKeys.get(files))) {
    originalsKeys.set(files, id);
    storeOriginals(id, files);
  }
  const run = {
    id,
    names: files.map(({ name }) => name),
    originals: originalsKeys.get(files),
    options: { ...options, example: options.example?.name },
    form,
    expires: Date.now() + lifetime, // at the earliest: the server counts from the end of the work
  };
  write([run, ...earlier]);
}

export const amendRun = (id, facts) => write(listRuns().map((run) => (run.id === id ? { ...run, ...facts } : run)));

/** Remove this run, those that have expired, and the originals that no run needs any more. */
export function forgetRun(id) {
  write(listRuns().filter((run) => run.id !== id));
  return dropOriginals((key) => !listRuns().some(({ originals }) => originals === key));
}

export async function recallRun(run) {
  const files = (await loadOriginals(run.originals)) ?? run.names.map(lostFile);
  originalsKeys.set(files, run.originals);
  const { example } = run.options;
  return { files, options: example ? { ...run.options, example: lostFile(example) } : run.options };
}

addEventListener("storage", ({ key }) => key === STORED_AS && changes.dispatchEvent(new Event("change")));
