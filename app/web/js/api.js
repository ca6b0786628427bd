// Every call that the page makes. It uses the public API alone, so this file is also a worked example.

import { askForKey, currentKey } from "./key.js";
import { withdrawOutageNotice } from "./notice.js";
import { outlastOutage, pause } from "./outage.js";
import { inPageWords } from "./wording.js";

const RETRY_MS = 1000;

/** The server's limits, once `getCatalogue` has loaded them. */
export const limits = {};

/** Addresses are relative to the page, so that it works under a proxy's path prefix. */
export const endpoint = (path) => new URL(path, document.baseURI);

export const hasEnded = (job) => !["queued", "running"].includes(job.status);

/** Returns an error for a problem that the server described. `detail` keeps the server's own words. */
export const errorOf = ({ status, code, detail }) => Object.assign(new Error(inPageWords(detail)), { status, code, detail });

const outage = (status) =>
  Object.assign(new Error("The server did not answer. Check the connection and try again."), { status, outage: true });

/** Works as `fetch` does, which cannot itself report an upload's progress. `signal` no longer stops it once all is sent. */
function fetchWithProgress(url, { method, headers, body, signal, onProgress }) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = new XMLHttpRequest();
    const abort = () => request.abort();
    request.open(method, url);
    for (const header of Object.entries(headers)) request.setRequestHeader(...header);
    request.upload.onprogress = ({ loaded, total }) => signal.aborted || onProgress(loaded / total);
    request.upload.onload = () => signal.removeEventListener("abort", abort);
    request.onload = () => resolve(new Response(request.response, { status: request.status, statusText: request.statusText }));
    request.onerror = request.onabort = reject;
    signal.addEventListener("abort", abort);
    request.send(body);
  });
}

/** Fetch, asking for a key when the server wants one. An error has `outage` set if waiting may cure it. */
async function call(path, init = {}) {
  const key = currentKey();
  const headers = key ? { Authorization: `Bearer ${key}` } : {};
  const response = await (init.onProgress ? fetchWithProgress : fetch)(endpoint(path), { ...init, headers }).catch(() => {
    throw init.signal?.aborted ? init.signal.reason : outage();
  });
  if (response.ok) {
    withdrawOutageNotice();
    return response;
  }

  // A proxy's errors are not problem+json.
  const { status } = response;
  const { code, detail = `The server answered ${status} ${response.statusText}.` } = await response.json().catch(() => ({}));
  if (!code && [502, 503, 504].includes(status)) throw outage(status);
  if (status === 401 && (await askForKey(key ? detail : ""))) return call(path, init);
  throw Object.assign(errorOf({ status, code, detail }), { outage: status === 503 });
}

/** Throw a clear error for an unreadable file, on which fetch would fail as if the server were down. */
const checkReadable = (file) =>
  file.slice(0, 1).arrayBuffer().catch(() => {
    throw new Error(`${file.name} cannot be read. It may have been moved or changed: choose it again.`);
  });

async function post(path, files, options, init) {
  await Promise.all([...files, ...Object.values(options).filter((value) => value instanceof File)].map(checkReadable));
  const body = new FormData();
  for (const [name, value] of Object.entries(options)) body.append(name, value);
  for (const file of files) body.append("file", file);
  return call(path, { method: "POST", body, ...init });
}

/** The routes that answer directly say 429 when they are busy; a short wait usually cures that, or a restart. */
async function postPatiently(path, file, options, signal) {
  for (let triesLeft = 10; ; triesLeft--) {
    try {
      return await post(path, [file], options, { signal });
    } catch (error) {
      // A proxy's 504 means that the work takes too long, and so it would again.
      if (!(error.status === 429 || error.outage) || error.status === 504 || !triesLeft) throw error;
      await pause(RETRY_MS, signal);
    }
  }
}

export async function getCatalogue() {
  const catalogue = await (await call("v1/methods")).json();
  Object.assign(limits, catalogue.limits);
  return catalogue;
}

/** Submit a batch, with one job for each file. A bad file fails only its own job. */
export async function submitBatch(files, options, onProgress, signal) {
  const batch = await (await post("v1/batches", files, options, { signal, onProgress })).json();
  // It was called off too late to stop the upload. If deleting fails, the batch merely runs to its end.
  if (signal.aborted) deleteBatch(batch.id).catch(() => {});
  signal.throwIfAborted();
  return batch;
}

export const getBatch = async (id, signal) => (await call(`v1/batches/${id}`, { signal })).json();

export const cancelBatch = async (id) => (await call(`v1/batches/${id}/cancel`, { method: "POST" })).json();

export const cancelJob = async (id) => (await call(`v1/jobs/${id}/cancel`, { method: "POST" })).json();

/** Delete a batch. A batch that has already expired counts as deleted. */
export const deleteBatch = (id) =>
  call(`v1/batches/${id}`, { method: "DELETE" }).catch((error) => {
    if (error.status !== 404) throw error;
  });

export const fetchResult = async (job, signal) => (await call(job.result_url, { signal })).blob();

export const upscale = async (file, options, signal) =>
  (await postPatiently("v1/upscale", file, options, signal)).blob();

/** Enlarge an image for the sake of its report alone. */
export const reportOn = async (file, options, signal) =>
  JSON.parse((await postPatiently("v1/upscale", file, options, signal)).headers.get("Upscale-Report"));

export const compare = async (file, options, signal) =>
  (await postPatiently("v1/compare", file, options, signal)).json();

export const getTiles = async (file, options, signal) => (await postPatiently("v1/tiles", file, options, signal)).json();

/** Call `onChange` with each new state of the job, also across a restart of the server. Resolves when it has ended. */
export async function followJob(job, onChange, signal) {
  while (!(await followEvents(job, onChange, signal))) {
    await pause(RETRY_MS, signal);
    const latest = await outlastOutage(async () => (await call(`v1/jobs/${job.id}`, { signal })).json(), signal);
    onChange(latest);
    if (hasEnded(latest)) return;
  }
}

/** Resolves to true when the job has ended, and to false if the stream breaks first. */
function followEvents(job, onChange, signal) {
  signal.throwIfAborted();
  // `events_url` carries a token for this job, because EventSource cannot send a key.
  const events = new EventSource(endpoint(job.events_url));
  return new Promise((resolve, reject) => {
    events.onmessage = ({ data }) => {
      const latest = JSON.parse(data);
      onChange(latest);
      if (hasEnded(latest)) resolve(true);
    };
    // Left to itself, EventSource would hide a dropped connection, and give up for good on a proxy's 502.
    events.onerror = () => resolve(false);
    signal.addEventListener("abort", () => reject(signal.reason));
  }).finally(() => events.close());
}
