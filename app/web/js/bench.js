// The bench shows one batch: its strip of images, its buttons, and the chosen image's progress or result.

import { hasEnded } from "./api.js";
import { byId } from "./dom.js";
import { foresee, setMadeWith } from "./form/outlook.js";
import { clearRefusal } from "./form/refusal.js";
import { isSameFile } from "./identity.js";
import { offerZip } from "./results/download.js";
import { thumbnail } from "./results/previews.js";
import { fillStrip, inOrder, showJobState, showWaiting, updateStrip } from "./results/progress.js";
import { clearResult, showResult } from "./results/result.js";
import { countOf, showTally } from "./results/tally.js";
import { amendRun, findRun } from "./runs.js";

let items = []; // for each file: { file, options, job, run }, where `run` is the batch's id
let chosen = null;
let reference;

export const chosenItem = () => chosen;

/** The reference of the last result that was shown. */
export const usedReference = () => reference;

function empty() {
  items = [];
  fillStrip([]);
  showTally([]);
  setMadeWith(null);
  offerZip([]);
  clearResult();
  clearRefusal();
  byId("cancel-rest").hidden = true;
}

function setOpen(isOpen) {
  byId("bench").hidden = !isOpen;
  byId("welcome").hidden = byId("promises").hidden = isOpen;
}

/** Go back to the welcome screen. */
export function closeBench() {
  empty();
  setOpen(false);
}

/** Show that the images with these names are on their way. */
export function openBench(names, message) {
  empty();
  setOpen(true);
  byId("file-name").textContent = names.length > 1 ? `${names.length} images` : names[0];
  showWaiting(message, { busy: true, cancellable: true });
  if (document.activeElement.closest("#sides")) return;
  scrollTo(0, 0);
  // Move the focus to what is now shown, unless the user is working in the form.
  if (!document.activeElement.closest("form, #bench")) byId("bench").focus({ preventScroll: true });
}

/** Show a message in place of a batch. */
export function showInstead(message, how) {
  empty();
  showWaiting(message, how);
}

/** Show a batch's items, staying with the image that was chosen before. Resolves once that one is on the screen. */
export function showItems(given) {
  empty();
  setOpen(true);
  items = given;
  fillStrip(items, choose);
  const same = items.find(({ file }) => file === chosen?.file) ?? items.find(({ file }) => isSameFile(file, chosen?.file));
  return choose(same ?? items.find(({ job }) => !job.error) ?? items[0]);
}

/** Take in a later state of one of the jobs. */
export function updateJob(job) {
  const item = items.find((each) => each.job.id === job.id);
  if (!item || hasEnded(item.job)) return;
  item.job = job;
  if (item === chosen) showChosen();
  showBatch();
}

function choose(item) {
  chosen = item;
  byId("file-name").textContent = item.file.name;
  clearResult();
  const showing = showChosen();
  showBatch();
  return showing;
}

async function showChosen() {
  const { file, job, options, run } = chosen;
  foresee(file, job.report?.input);
  if (job.status !== "succeeded") return showJobState(job, items.length > 1);
  reference = options.reference;
  const original = await showResult(chosen);
  if (original && !findRun(run)?.thumbnail) amendRun(run, { thumbnail: thumbnail(original).toDataURL("image/webp") });
}

function showBatch() {
  updateStrip(items, chosen);
  showTally(items, choose);
  const left = items.filter(({ job }) => !hasEnded(job)).length;
  offerZip(items.length > 1 && !left ? items : []);
  byId("cancel-rest").hidden = !left || items.length === 1;
  byId("cancel-rest").textContent = left === items.length ? "Cancel all" : "Cancel the rest";
  setMadeWith(countOf(items, "succeeded") ? chosen.options : null, !left && !countOf(items, "canceled"));
}

byId("worst-first").addEventListener("change", ({ target }) => {
  const [first] = inOrder(items);
  if (target.checked && first !== chosen) choose(first);
  else showBatch();
  byId("strip").scrollLeft = 0;
});
