import { byId } from "./dom.js";

/** Do what the user asked for, and show why if it fails. Work that was called off is not a failure. */
export async function attempt(action) {
  const notice = byId("error");
  notice.hidden = true;
  try {
    await action();
  } catch (error) {
    if (error.name === "AbortError") return;
    notice.textContent = error.message;
    notice.hidden = false;
    notice.scrollIntoView({ block: "nearest" });
  }
}
