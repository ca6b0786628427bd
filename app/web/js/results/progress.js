// The state of each image: in the stage for the chosen one, and in the strip for all of them.

import { hasEnded } from "../api.js";
import { verdictOf, worstFirst } from "./assessment.js";
import { byId, element } from "../dom.js";
import { isSameOptions, onOptionsChange, readOptions } from "../form/options.js";
import { loadBlob, loadSmallCopy, thumbnail } from "./previews.js";
import { inPageWords } from "../wording.js";

let entries = new Map(); // each item's element in the strip
let thumbnails = Promise.resolve();
let heldWith = null; // the form's options when the image was held, if it is

export function showWaiting(message, { busy = false, fraction, failed = false, cancellable = false } = {}) {
  const progress = byId("progress");
  heldWith = null;
  byId("waiting").hidden = false;
  byId("waiting").classList.toggle("failed", failed);
  byId("status").textContent = message;
  byId("held").hidden = true;
  byId("cancel").hidden = !cancellable;
  byId("cancel").textContent = "Cancel";
  progress.hidden = !busy;
  if (fraction) progress.value = fraction;
  else progress.removeAttribute("value");
}

/** Show why an image cannot be enlarged with the current options. */
export async function showHeld(file, message) {
  showWaiting(message, { failed: true });
  const held = (heldWith = { options: readOptions(), message });
  const image = await loadBlob(file);
  if (!image || heldWith !== held) return;
  byId("held").replaceChildren(Object.assign(image, { alt: file.name }));
  byId("held").hidden = false;
}

onOptionsChange(() => {
  if (!heldWith) return;
  const options = readOptions();
  const isCorrected = Boolean(options) && !isSameOptions(options, heldWith.options);
  byId("waiting").classList.toggle("failed", !isCorrected);
  byId("status").textContent = isCorrected ? "Ready to enlarge." : heldWith.message;
});

/** Show the state of a job that has no result to show. */
export function showJobState(job, isOneOfMany) {
  const failed = job.status === "failed";
  const busy = !hasEnded(job);
  showWaiting(failed ? inPageWords(job.error.detail) : statusText(job), { busy, fraction: job.progress, failed, cancellable: busy });
  if (isOneOfMany) byId("cancel").textContent = "Cancel this one";
}

export function statusText(job) {
  const { status, progress, report } = job;
  const done = { good: "Good", fair: "Fair", poor: "Poor" }[verdictOf(job)] ?? "Done";
  const running = `Enlarging, ${Math.floor(100 * progress)}%`;
  const succeeded = report?.warnings.length ? `${done}, with a note` : done;
  return { queued: "Waiting in the queue", running, succeeded, failed: "Failed", canceled: "Cancelled" }[status];
}

export function fillStrip(items, onChoose) {
  const listed = items.length > 1 ? items : [];
  byId("strip").hidden = byId("worst-first").parentElement.hidden = !listed.length;
  entries = new Map(listed.map((item) => [item,
    element("li", {}, element("button", { type: "button", onclick: () => onChoose(item) },
      element("span", { className: "thumb" }),
      element("span", { className: "caption" },
        element("strong", {}, item.file.name),
        element("span", { className: "hint" }))))]));
  byId("strip").replaceChildren(...entries.values());
  for (const item of listed) drawThumbnail(item, () => loadBlob(item.file));
}

/** The items in the order that the strip shows them. */
export const inOrder = (items) => (byId("worst-first").checked ? worstFirst(items) : items);

export function updateStrip(items, chosen) {
  const strip = byId("strip");
  const focused = strip.contains(document.activeElement) && document.activeElement;
  for (const [index, item] of (entries.size ? inOrder(items) : []).entries()) {
    const [entry, verdict] = [entries.get(item), verdictOf(item.job)];
    const button = entry.firstChild;
    // The browser cannot read every format, and the server is asked only for a file that it has been able to read.
    if (item.job.report && button.dataset.status !== item.job.status) drawThumbnail(item, () => loadSmallCopy(item));
    button.setAttribute("aria-current", item === chosen);
    Object.assign(button.dataset, { status: item.job.status }, verdict && { verdict });
    button.querySelector(".hint").textContent = statusText(item.job);
    if (strip.children[index] !== entry) strip.children[index].before(entry);
  }
  // An element that is moved loses the focus.
  if (focused) focused.focus({ preventScroll: true });
}

/** Thumbnails are made one at a time, so that a hundred photographs are never decoded at once. */
function drawThumbnail(item, load) {
  const blank = entries.get(item).querySelector("span.thumb");
  thumbnails = thumbnails.then(async () => {
    const image = blank?.isConnected && (await load().catch(() => null));
    if (image) blank.replaceWith(thumbnail(image));
  });
}
