// The state of each image: in the stage for the chosen one, and in the strip for all of them.

import { hasEnded } from "../api.js";
import { byId, element } from "../dom.js";
import { loadBlob, thumbnail } from "./previews.js";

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

function statusText({ status, progress, report }) {
  const running = `Enlarging, ${Math.floor(100 * progress)}%`;
  const succeeded = report?.warnings.length ? "Done, with a note" : "Done";
  return { queued: "Waiting in the queue", running, succeeded, failed: "Failed", canceled: "Cancelled" }[status];
}

export function fillStrip(items, onChoose) {
  const listed = items.length > 1 ? items : [];
  byId("strip").hidden = !listed.length;
  byId("strip").replaceChildren(...listed.map((item) =>
    element("li", {}, element("button", { type: "button", onclick: () => onChoose(item) },
      element("span", { className: "thumb" }),
      element("span", { className: "caption" },
        element("strong", {}, item.file.name),
        element("span", { className: "hint" }))))));
  drawThumbnails([...byId("strip").querySelectorAll(".thumb")], listed);
}

export function updateStrip(items, chosen) {
  byId("strip").querySelectorAll("button").forEach((button, index) => {
    const { job } = items[index];
    button.setAttribute("aria-current", items[index] === chosen);
    button.dataset.status = job.status;
    button.querySelector(".hint").textContent = statusText(job);
  });
}

/** Thumbnails are made one at a time, so that a hundred photographs are never decoded at once. */
async function drawThumbnails(blanks, items) {
  for (const [index, blank] of blanks.entries()) {
    const image = blank.isConnected && (await loadBlob(items[index].file));
    if (image) blank.replaceWith(thumbnail(image));
  }
}
