// The API key: asked for when the server wants one, and kept for this tab only.
// A loaded page serves one key. Another key loads it anew, so that nothing of one user's stays for the next.

import { byId } from "./dom.js";

const STORED_AS = "upcubic-key";
const dialog = byId("key-dialog");
let key = storedKey();
let accepted = false;

function storedKey() {
  try {
    return sessionStorage.getItem(STORED_AS);
  } catch {
    return null;
  }
}

function storeKey(given) {
  try {
    if (given) sessionStorage.setItem(STORED_AS, given);
    else sessionStorage.removeItem(STORED_AS);
  } catch {
    // The browser forbids storage, so the key lasts until the page is left.
  }
}

export const currentKey = () => key;

/** The server has taken the key, or needs none, and the page may now show what belongs to that caller. */
export function keyAccepted() {
  accepted = true;
  showButton(Boolean(key));
}

function showButton(shown) {
  byId("change-key").hidden = !shown;
  byId("change-key").textContent = key ? "Change key" : "Enter key";
}

function loadAnew() {
  // The address may name a result of the key that is being left.
  if (accepted) history.replaceState(null, "", location.pathname);
  location.reload();
  return new Promise(() => {});
}

/** Ask the user for a key. Resolves to whether one was given. */
export async function askForKey(reason) {
  showButton(true);
  if (!dialog.open) {
    byId("key-reason").textContent = reason;
    byId("key").value = dialog.returnValue = "";
    byId("forget-key").hidden = !key;
    dialog.showModal();
  }
  await new Promise((resolve) => dialog.addEventListener("close", resolve, { once: true }));
  if (!dialog.returnValue) return false;
  const given = dialog.returnValue === "forget" ? null : byId("key").value.trim();
  storeKey(given);
  if (accepted || !given) return loadAnew();
  key = given;
  return true;
}

byId("change-key").addEventListener("click", async () => (await askForKey("")) && loadAnew());
// Back can bring a page out of the browser's cache as it was under an earlier key.
addEventListener("pageshow", ({ persisted }) => persisted && key !== storedKey() && loadAnew());
