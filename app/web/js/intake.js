// Takes in images from the file picker, from dropping and pasting, and from the sample.

import { limits } from "./api.js";
import { byId } from "./dom.js";
import { filesIn } from "./folders.js";
import { identify } from "./identity.js";
import { attempt } from "./notice.js";
import { makeSample } from "./sample.js";

/** The form's file field that a drag is over, if any. */
const fieldUnder = ({ target }) => target.closest?.("#by-reference, #example")?.querySelector("input:enabled");

function showDragging(isDragging, field) {
  byId("dropping").hidden = !isDragging;
  byId("dropping").textContent = field ? `Drop to use as the ${field.name}` : "Drop to enlarge";
  document.body.classList.toggle("dragging", isDragging);
}

function fill(field, files) {
  if (files.length > 1) throw new Error(`The ${field.name} is one image, and you dropped ${files.length}.`);
  const holder = new DataTransfer();
  holder.items.add(files[0]);
  field.files = holder.files;
  field.dispatchEvent(new Event("input", { bubbles: true }));
}

export function onFiles(receive) {
  const picker = byId("files");
  let latest;
  const take = (reading) => attempt(async () => {
    latest = reading;
    const files = await reading;
    if (files.length > limits.batch_files) throw new Error(`This server takes up to ${limits.batch_files} images at a time.`);
    await identify(files);
    if (latest === reading && files.length) await receive(files);
  });
  const read = (transfer) => filesIn(transfer, limits.batch_files);

  for (const button of document.querySelectorAll("[data-pick]")) {
    button.addEventListener("click", () => picker.click());
  }
  picker.addEventListener("change", () => {
    take([...picker.files]);
    picker.value = ""; // so that picking the same file again is a change too
  });
  byId("sample").addEventListener("click", () => take(makeSample().then((file) => [file])));
  document.addEventListener("paste", ({ clipboardData }) => clipboardData.files.length && take(read(clipboardData)));

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    showDragging(true, fieldUnder(event));
  });
  document.addEventListener("dragleave", () => showDragging(false));
  document.addEventListener("drop", (event) => {
    showDragging(false);
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    const [field, reading] = [fieldUnder(event), read(event.dataTransfer)];
    if (field) attempt(async () => fill(field, await reading));
    else take(reading);
  });
}
