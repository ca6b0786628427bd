// The report's notes: what the server did by its own judgement, each with a button that undoes it.

import { byId, element } from "../dom.js";
import { chooseMethod, chooseStrengths } from "../form/options.js";

/** For each code, the button's label, and how it changes the form. It is given the options that the picture had. */
const UNDO = {
  denoised: ["Keep the grain", () => chooseStrengths({ denoise: "off" })],
  deblurred: ["Keep it soft", () => chooseStrengths({ deblur: "off" })],
  softened: ["Keep the sharpening", () => chooseStrengths({ deblur: "off" })],
  pixel_art: ["Not pixel art", ({ effort }) => chooseMethod({ method: "neural" }, effort === "best" ? { size: "large" } : {})],
  blocks: ["Keep the blocks", () => chooseMethod({ method: "nearest" })],
  not_restored: ["Restore it", () => chooseStrengths({ denoise: "auto", deblur: "sharpen" })],
};

function undoButton([label, changeForm], options) {
  const button = element("button", { type: "button", className: "quiet" }, label);
  button.addEventListener("click", () => {
    changeForm(options);
    byId("options").requestSubmit();
  });
  return button;
}

export function showNotes({ job, options }) {
  byId("notes").replaceChildren(...(job.report.notes ?? []).map(({ code, detail }) =>
    // The button stands in for the end of the sentence, which names the API's option.
    code in UNDO
      ? element("li", {}, element("span", {}, `${detail.split("; send ")[0]}.`), undoButton(UNDO[code], options))
      : element("li", {}, detail)));
}
