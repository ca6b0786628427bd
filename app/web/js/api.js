// Every call that the page makes. It uses the public API alone, so this file is also a worked example.

import { askForKey, currentKey } from "./key.js";

/** Addresses are relative to the page, so that it works under a proxy's path prefix. */
export const endpoint = (path) => new URL(path, document.baseURI);

export const hasEnded = (job) => !["queued", "running"].includes(job.status);

/** Fetch, asking for a key when the server wants one. A refusal is thrown in the server's own words. */
async function call(path, init = {}) {
  const key = currentKey();
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await fetch(endpoint(path), { ...init, headers }).catch((error) => {
    throw init.signal?.aborted ? error : new Error("The server cannot be reached. Check the connection and try again.");
  });
  if (response.ok) return response;

  // A proxy's errors are not problem+json.
  const problem = await response.json().catch(() => ({}));
  const detail = problem.detail ?? `The server answered ${response.status} ${response.statusText}.`;
  if (response.status === 401 && (await askForKey(key ? detail : ""))) return call(path, init);
  throw Object.assign(new Error(detail), { status: response.status, code: problem.code });
}

/** Throw a clear error for an unreadable file, on which fetch would fail as if the server were down. */
const checkReadable = (file) =>
  file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. It may be a folder, or have changed: choose the images again.`);
  });

async function post(path, files, options, signal) {
  await Promise.all([...files, ...Object.values(options).filter((value) => value instanceof File)].map(checkReadable));
  const body = new FormData();
  for (const [name, value] of Object.entries(options)) body.append(name, value);
  for (const file of files) body.append("file", file);
  return call(path, { method: "POST", body, signal });
}

/** The routes that answer directly say 429 when they are busy; a short wait usually cures it. */
async function postPatiently(path, file, options, signal) {
  for (let triesLeft = 10; ; triesLeft--) {
    try {
      return await post(path, [file], options, signal);
    } catch (error) {
      if (error.status !== 429 || !triesLeft) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}

export const getCatalogue = async () => (await call("v1/methods")).json();

/** Submit a batch, with one job for each file. A bad file fails only its own job. */
export const submitBatch = async (files, options, signal) => (await post("v1/batches", files, options, signal)).json();

export const cancelBatch = async (batch) => (await call(`v1/batches/${batch.id}/cancel`, { method: "POST" })).json();

export const getBatch = async (id, signal) => (await call(`v1/batches/${id}`, { signal })).json();

/** Delete a batch. A batch that has already expired counts as deleted. */
export const deleteBatch = (id) =>
  call(`v1/batches/${id}`, { method: "DELETE" }).catch((error) => {
    if (error.status !== 404) throw error;
  });

export const fetchResult = async (job) => (await call(job.result_url)).blob();

export const upscale = async (file, options, signal) =>
  (await postPatiently("v1/upscale", file, options, signal)).blob();

export const compare = async (file, options, signal) =>
  (await postPatiently("v1/compare", file, options, signal)).json();

export const getTiles = async (file, options, signal) => (await postPatiently("v1/tiles", file, options, signal)).json();

/** Call `onChange` with each new state of the job; resolve when it has ended. */
export function followJob(job, onChange, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    // `events_url` carries a token for this job, because EventSource cannot send a key.
    const events = new EventSource(endpoint(job.events_url));
    events.onmessage = ({ data }) => {
      const latest = JSON.parse(data);
      onChange(latest);
      if (!hasEnded(latest)) return;
      events.close();
      resolve();
    };
    // EventSource reconnects by itself after a dropped connection, but gives up on an error status.
    events.onerror = () => {
      if (events.readyState !== EventSource.CLOSED) return;
      const refresh = async () => {
        const latest = await (await call(`v1/jobs/${job.id}?wait=5`, { signal })).json();
        onChange(latest);
        if (!hasEnded(latest)) await followJob(latest, onChange, signal);
      };
      resolve(refresh());
    };
    signal.addEventListener("abort", () => {
      events.close();
      reject(signal.reason);
    });
  });
}
