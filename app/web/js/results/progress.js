// The state of each image: in the stage for the chosen one, and in the strip for all of them.

import { hasEnded } from "../api.js";
import { verdictOf, worstFirst } from "./assessment.js";
import { byId, element } from "../dom.js";
import { loadBlob, thumbnail } from "./previews.js";

let entries = new Map(); // each item's element in the strip

export function showWaiting(message, { busy = false, fraction, failed = false, cancellable = false } = {}) {
  const progress = byId("progress");
  byId("waiting").hidden = false;
  byId("waiting").classList.toggle("failed", failed);
  byId("status").textContent = message;
  byId("held").hidden = true;
  byId("cancel").hidden = !cancellable;
  progress.hidden = !busy;
  if (fraction) progress.value = fraction;
  else progress.removeAttribute("value");
}

/** Show why an image cannot be enlarged with the current options. */
export async function showHeld(file, message) {
  showWaiting(message, { failed: true });
  const image = await loadBlob(file);
  if (!image || byId("status").textContent !== message) return;
  byId("held").replaceChildren(Object.assign(image, { alt: file.name }));
  byId("held").hidden = false;
}

/** Show the state of a job that has no result to show. */
export function showJobState(job) {
  const failed = job.status === "failed";
  const busy = !hasEnded(job);
  showWaiting(failed ? job.error.detail : statusText(job), { busy, fraction: job.progress, failed, cancellable: busy });
}

function statusText(job) {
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
  drawThumbnails([...byId("strip").querySelectorAll(".thumb")], listed);
}

/** The items in the order that the strip shows them. */
export const inOrder = (items) => (byId("worst-first").checked ? worstFirst(items) : items);

export function updateStrip(items, chosen) {
  const strip = byId("strip");
  const focused = strip.contains(document.activeElement) && document.activeElement;
  for (const [index, item] of (entries.size ? inOrder(items) : []).entries()) {
    const [entry, verdict] = [entries.get(item), verdictOf(item.job)];
    const button = entry.firstChild;
    button.setAttribute("aria-current", item === chosen);
    Object.assign(button.dataset, { status: item.job.status }, verdict && { verdict });
    button.querySelector(".hint").textContent = statusText(item.job);
    if (strip.children[index] !== entry) strip.children[index].before(entry);
  }
  // An element that is moved loses the focus.
  if (focused) focused.focus({ preventScroll: true });
}

/** Thumbnails are made one at a time, so that a hundred photographs are never decoded at once. */
async function drawThumbnails(blanks, items) {
  for (const [index, blank] of blanks.entries()) {
    const image = blank.isConnected && (await loadBlob(items[index].file));
    if (image) blank.replaceWith(thumbnail(image));
  }
}
