// Marks the field that the server refused. The server's errors name the option or parameter in their text.

import { byId, element } from "../dom.js";

const OF_THE_SIZE = ["output_too_large", "memory_limit"];
const OF_AN_OPTION = ["invalid_option", "unknown_option", "wrong_reference_size"];

const form = byId("options");
const note = element("p", { id: "refusal", className: "refusal", role: "alert" });

const isSet = (control) => (["radio", "checkbox"].includes(control.type) ? control.checked : control.value !== "");

/** Returns the field that an error names, if any. */
export function fieldOf({ code, detail = "" }) {
  const set = [...form.querySelectorAll("input:enabled, select:enabled")].filter(isSet);
  const named = (word) => set.find(({ dataset }) => dataset.parameter === word) ?? set.find(({ name }) => name === word);
  const size = ["factor", "width", "height", "print_width", "print_height", "scale"].map(named).find(Boolean);
  if (code === "too_large_for_format") return form.elements.format;
  if (OF_THE_SIZE.includes(code)) return size;
  if (OF_AN_OPTION.includes(code)) return detail.match(/\w+/g).map(named).find(Boolean) ?? size;
  return named(detail.match(/^In `(\w+)`/)?.[1] ?? null);
}

/** Mark the field that an error names, if any. */
export function markRefused(error) {
  clearRefusal();
  const field = fieldOf(error);
  if (!field) return;
  note.textContent = error.message;
  field.closest("details")?.setAttribute("open", "");
  (field.closest(".segments, .paper, .pair, .either, .choices") ?? field.closest("label")).after(note);
  field.ariaInvalid = true;
  field.setAttribute("aria-errormessage", note.id);
  field.focus();
  revealRefusal();
}

export const revealRefusal = () => note.isConnected && note.scrollIntoView({ block: "nearest" });

export function clearRefusal() {
  note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) field.ariaInvalid = null;
}

form.addEventListener("input", clearRefusal);
