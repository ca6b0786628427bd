// The API key: asked for when the server wants one, and kept for this tab only.

import { byId } from "./dom.js";

const STORED_AS = "upcubic-key";
const dialog = byId("key-dialog");

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/** Ask the user for a key. Resolves to whether one was given. */
export async function askForKey(reason) {
  if (!dialog.open) {
    byId("key-reason").textContent = reason;
    byId("key").value = dialog.returnValue = "";
    dialog.showModal();
  }
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (dialog.returnValue) sessionStorage.setItem(STORED_AS, byId("key").value.trim());
  return Boolean(dialog.returnValue);
}
