// Takes in images from the file picker, from dropping and pasting, and from the sample.

import { byId } from "./dom.js";
import { makeSample } from "./sample.js";

export function onFiles(receive) {
  const picker = byId("files");
  const overlay = byId("dropping");
  const take = (files) => files.length && receive([...files]);

  for (const button of document.querySelectorAll("[data-pick]")) {
    button.addEventListener("click", () => picker.click());
  }
  picker.addEventListener("change", () => {
    take(picker.files);
    picker.value = ""; // so that picking the same file again is a change too
  });
  byId("sample").addEventListener("click", async () => take([await makeSample()]));
  document.addEventListener("paste", (event) => take(event.clipboardData.files));

  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    overlay.hidden = false;
  });
  document.addEventListener("dragleave", () => (overlay.hidden = true));
  document.addEventListener("drop", (event) => {
    overlay.hidden = true;
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take(event.dataTransfer.files);
  });
}
