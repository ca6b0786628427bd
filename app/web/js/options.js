// The options form. Methods, their parameters and the formats all come from /v1/methods.

import { byId } from "./dom.js";
import { parameterFields } from "./parameters.js";

const form = byId("options");
let methods = [];
let parameters;

export const formatLabel = (name) => (name === "webp" ? "WebP" : name.toUpperCase());

export function fillOptions(catalogue) {
  methods = catalogue.methods;
  form.elements.method.replaceChildren(...methods.map(({ name }) => new Option(name)));
  form.elements.format.append(...catalogue.formats.write.map((name) => new Option(formatLabel(name), name)));
  chooseMethod("auto");
}

export function chooseMethod(name) {
  const method = methods.find((row) => row.name === name);
  parameters = parameterFields(method.params);
  form.elements.method.value = name;
  form.elements.example.disabled = byId("example").hidden = !method.takes_example;
  byId("summary").textContent = method.summary;
  byId("parameter-fields").replaceChildren(...parameters.nodes);
  byId("parameters").hidden = !parameters.nodes.length;
}

/** The options that were filled in, as the API names them; null, with the fault shown, if one is not valid. */
export function readOptions() {
  if (!form.reportValidity()) return null;
  const { scale, example, ...fields } = Object.fromEntries(new FormData(form));
  const options = { factor: Number(scale) ? scale : "", ...fields, params: JSON.stringify(parameters.read()) };
  if (example?.name) options.example = example;
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value));
}

function showScale() {
  for (const scale of ["factor", "pixels"]) {
    const fields = byId(`by-${scale}`);
    fields.hidden = fields.disabled = form.elements.scale.value !== scale;
  }
  const { width, height } = form.elements;
  width.setCustomValidity(width.value || height.value ? "" : "Give a width, a height or both.");
}

form.addEventListener("input", showScale);
form.elements.method.addEventListener("change", (event) => chooseMethod(event.target.value));
// The browser cannot point at a faulty field while it is folded away.
form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
showScale();
