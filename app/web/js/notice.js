// The notice at the top of the page, which says why something that the user asked for did not happen.

import { byId } from "./dom.js";

const notice = byId("error");
let isOfOutage = false;

/** Show an error's message. With `calm` set, the user called the work off, and nothing went wrong. */
export function showNotice({ message, outage = false, calm = false }) {
  isOfOutage = outage;
  notice.textContent = message;
  notice.classList.toggle("calm", calm);
  notice.hidden = false;
  notice.scrollIntoView({ block: "nearest" });
}

/** Once the server has answered, an earlier failure to reach it is no longer news. */
export function withdrawOutageNotice() {
  if (isOfOutage) notice.hidden = true;
}

/** Do what the user asked for, and show why if it fails. Work that was called off is not a failure. */
export async function attempt(action) {
  notice.hidden = true;
  try {
    await action();
  } catch (error) {
    if (error.name !== "AbortError") showNotice(error);
  }
}
