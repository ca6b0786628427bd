// The state of each image: in the stage for the chosen one, and in the strip for all of them.

import { hasEnded } from "./api.js";
import { byId, element } from "./dom.js";
import { loadBlob } from "./previews.js";

const THUMBNAIL_SIDE = 88;

export function showWaiting(message, { busy = false, fraction, failed = false, cancellable = false } = {}) {
  const progress = byId("progress");
  byId("waiting").hidden = false;
  byId("waiting").classList.toggle("failed", failed);
  byId("status").textContent = message;
  byId("cancel").hidden = !cancellable;
  progress.hidden = !busy;
  if (fraction) progress.value = fraction;
  else progress.removeAttribute("value");
}

/** For a job that has no result to show. */
export function showJobState(job) {
  const failed = job.status === "failed";
  const busy = !hasEnded(job);
  showWaiting(failed ? job.error.detail : statusText(job), { busy, fraction: job.progress, failed, cancellable: busy });
}

function statusText({ status, progress }) {
  const running = `Enlarging, ${Math.floor(100 * progress)}%`;
  return { queued: "Waiting in the queue", running, succeeded: "Done", failed: "Failed", canceled: "Cancelled" }[status];
}

export function fillStrip(items, onChoose) {
  const listed = items.length > 1 ? items : [];
  byId("strip").hidden = !listed.length;
  byId("strip").replaceChildren(...listed.map((item) =>
    element("li", {}, element("button", { type: "button", onclick: () => onChoose(item) },
      element("canvas", { className: "thumb", width: THUMBNAIL_SIDE, height: THUMBNAIL_SIDE }),
      element("span", { className: "caption" },
        element("strong", {}, item.file.name),
        element("span", { className: "hint" }))))));
  drawThumbnails([...byId("strip").querySelectorAll("canvas")], listed);
}

export function updateStrip(items, chosen) {
  byId("strip").querySelectorAll("button").forEach((button, index) => {
    const { job } = items[index];
    button.setAttribute("aria-current", items[index] === chosen);
    button.dataset.status = job.status;
    button.querySelector(".hint").textContent = statusText(job);
  });
}

/** One at a time, so that a hundred photographs are never decoded at once. */
async function drawThumbnails(canvases, items) {
  for (const [index, canvas] of canvases.entries()) {
    const image = canvas.isConnected && (await loadBlob(items[index].file));
    if (!image) continue;
    const scale = THUMBNAIL_SIDE / Math.min(image.width, image.height);
    const [width, height] = [image.width * scale, image.height * scale];
    const context = canvas.getContext("2d");
    context.imageSmoothingQuality = "high";
    context.drawImage(image, (THUMBNAIL_SIDE - width) / 2, (THUMBNAIL_SIDE - height) / 2, width, height);
  }
}
