// The choice "Adds detail": the server's models, and their parameters.

import { byId } from "../dom.js";

const fields = byId("options").elements;
const radio = document.querySelector("[name=choice][value=detail]");

export function fillModels(models) {
  fields.model.replaceChildren(...models.map(({ name }) => new Option(name, name)));
}

/** Show the models' fields, or how to add a model if the server has none. */
export function refreshModels() {
  const none = !fields.model.length;
  byId("by-model").hidden = byId("by-model").disabled = !radio.checked || none;
  byId("no-models").hidden = !(radio.checked && none);
  radio.setCustomValidity(radio.checked && none ? "This server has no model. Choose another way." : "");
  byId("strength-shown").textContent = `${Math.round(100 * fields.strength.value)}%`;
}

/** Returns the model's parameters from the form's values, without those that are as by default. */
export const modelParams = ({ strength, keep_colours }) => ({
  ...(strength < 1 && { strength: Number(strength) }),
  ...(!keep_colours && { keep_colours: false }),
});
