// The options form. Methods, their parameters and the formats all come from /v1/methods.

import { byId, element } from "../dom.js";
import { idOf, withId } from "../identity.js";
import { AUTOMATIC, CHOICES, choiceOf, groupOf, restores, sourcesOf } from "./methods.js";
import { fillModels, modelParams, refreshModels } from "./models.js";
import { parameterFields } from "./parameters.js";

const FORMAT_LABELS = { webp: "WebP", jxl: "JPEG XL" };
const LEVELS = { off: "Off", light: "Light", medium: "Medium", strong: "Strong" };
const STRENGTHS = {
  denoise: { "": "Automatic", auto: "Automatic", ...LEVELS },
  deblur: { "": "Automatic", sharpen: "Automatic", auto: "Automatic, and soften halos", ...LEVELS },
};
// An earlier release saved the clean-up as a JPEG quality.
const SAVED_CLEANUPS = { 85: "light", 60: "medium", 30: "strong", 100: "off" };
const PER_INCH = { cm: 2.54, in: 1 };

const form = byId("options");
const fields = form.elements;
let methods = [];
let parameters;
let sources = [];
let manyImages = false;
let automaticByDefault = false;

export const formatLabel = (name) => FORMAT_LABELS[name] ?? name.toUpperCase();

const findMethod = (name) => methods.find((row) => row.name === name);

export const takesParameter = (method, name) => name in (findMethod(method)?.params.properties ?? {});

/** Call `listener` whenever the form's values may have changed. */
export const onOptionsChange = (listener) => form.addEventListener("options", listener);

export function fillOptions(catalogue) {
  methods = catalogue.methods.filter(({ invents }) => !invents);
  fillModels(catalogue.methods.filter(({ invents }) => invents));
  fields.method.replaceChildren(...[...new Set(methods.map(({ name }) => groupOf(name)))].map((group) =>
    element("optgroup", { label: group.label },
      ...methods.filter(({ name }) => groupOf(name) === group).map(({ name }) => new Option(name)))));
  fields.format.append(...catalogue.formats.write.map((name) => new Option(formatLabel(name), name)));
  showMethod();
  refresh();
}

/** Set the form to a `method`, and an `effort` if it has one. `params` fill in the method's own fields. */
export function chooseMethod(options, params = {}) {
  fields.choice.value = choiceOf(options) ?? "other";
  fields.method.value = options.method;
  showMethod();
  for (const [name, value] of Object.entries(params)) form.querySelector(`[data-parameter=${name}]`).value = value;
  refresh();
}

/** Set `denoise`, `deblur` or both. */
export function chooseStrengths(strengths) {
  for (const [name, value] of Object.entries(strengths)) fields[name].value = value;
  refresh();
}

function showMethod() {
  const method = findMethod(fields.method.value) ?? methods[0];
  fields.method.value = method.name;
  parameters = parameterFields(method.params);
  const found = sourcesOf(method);
  sources = found.sources;
  byId("source-question").textContent = found.question;
  fields.source.replaceChildren(...sources.map(({ key, label }) => new Option(label, key)));
  byId("source").hidden = !sources.length;
  byId("summary").textContent = method.summary.replaceAll("`", "");
  byId("group-summary").textContent = `${groupOf(method.name).label}. ${groupOf(method.name).about}`;
  const ofASource = ({ name }) => sources.some(({ names }) => names.includes(name));
  const ordered = [...parameters.fields].sort((one, other) => ofASource(other) - ofASource(one));
  byId("parameter-fields").replaceChildren(...ordered.map(({ node }) => node));
  byId("parameters").hidden = !ordered.length;
}

function showSource() {
  const chosen = sources.find(({ key }) => key === fields.source.value);
  fields.example.disabled = byId("example").hidden = chosen?.key !== "example";
  for (const { name, node } of parameters?.fields ?? []) {
    node.hidden = sources.some((source) => source !== chosen && source.names.includes(name));
    for (const control of node.querySelectorAll("[data-parameter]")) {
      control.disabled = node.hidden;
      control.required = Boolean(chosen?.required?.includes(control.dataset.parameter));
    }
  }
}

/**
 * If the method diagnoses the picture by default, an unset strength reads "Automatic". Otherwise it reads "Default",
 * and Automatic is a separate choice.
 */
function showStrengths(byDefault) {
  for (const select of [fields.denoise, fields.deblur]) {
    if (!select.length) select.append(...Object.entries(STRENGTHS[select.name]).map(([value, label]) => new Option(label, value)));
    const [unset, auto] = select.options;
    unset.textContent = byDefault ? auto.textContent : "Default";
    auto.hidden = auto.disabled = byDefault && !auto.selected;
    unset.hidden = unset.disabled = byDefault && auto.selected;
  }
}

/** A reference belongs to one image, so it is not offered for several. */
export function setImageCount(count) {
  manyImages = count > 1;
  refresh();
}

export function setReference(file) {
  const holder = new DataTransfer();
  if (file && !file.lost) holder.items.add(file);
  fields.reference.files = holder.files;
  // A browser may have made a copy.
  if (holder.files.length) withId(fields.reference.files[0], idOf(file));
  refresh();
}

/** Returns the options that were filled in, as the API names them, or null if one is not valid. */
export function readOptions() {
  if (form.matches(":invalid")) return null;
  const { scale, choice, source, example, reference, print_width, print_height, unit, model, strength, keep_colours, ...named } =
    Object.fromEntries(new FormData(form));
  const pixels = (length) => length && String(Math.max(1, Math.round((length * named.dpi) / PER_INCH[unit])));
  const size = scale === "print" ? { width: pixels(print_width), height: pixels(print_height) } : {};
  const params = model ? modelParams({ strength, keep_colours }) : (choice === "other" && parameters?.read()) || {};
  const options = {
    factor: Number(scale) ? scale : "",
    ...size,
    ...CHOICES[choice]?.options,
    ...(model && { method: model }),
    ...named,
    ...(automaticByDefault && { denoise: named.denoise || AUTOMATIC.denoise, deblur: named.deblur || AUTOMATIC.deblur }),
    // Only a TIFF can hold all of a TIFF's pages. An archive gives all of its own without being asked.
    pages: named.pages === "all" && named.format && named.format !== "tiff" ? "" : named.pages,
    params: Object.keys(params).length ? JSON.stringify(params) : "",
    example: example?.name ? fields.example.files[0] : "",
    reference: reference?.name ? fields.reference.files[0] : "",
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value));
}

// A run that an earlier release saved names no pages, and leaves "Automatic" unsaid.
function fingerprint(options) {
  const entries = Object.entries({ pages: "all", ...(options.effort === "best" && AUTOMATIC), ...options });
  const given = entries.filter(([, value]) => value).map(([name, value]) => [name, value instanceof File ? idOf(value) : value]);
  return JSON.stringify(given.sort());
}

export const isSameOptions = (one, other) => Boolean(one && other) && fingerprint(one) === fingerprint(other);

const savedControls = () => [...form.querySelectorAll("input:not([type=file]), select")];
const isTicked = (control) => ["radio", "checkbox"].includes(control.type);

function keyOf(control) {
  const { name, value, dataset } = control;
  return isTicked(control) ? `${name}=${value}` : name || `parameter ${dataset.parameter}`;
}

/** Returns the form's whole state, as values that JSON can hold. */
export const saveForm = () =>
  Object.fromEntries(savedControls().map((control) => [keyOf(control), isTicked(control) ? control.checked : control.value]));

export function restoreForm(saved) {
  // The method decides which fields there are for the rest.
  fields.method.value = saved.method;
  showMethod();
  for (const control of savedControls().filter((each) => each !== fields.method)) {
    // A control that is newer than the saved form goes back to its default.
    if (isTicked(control)) control.checked = saved[keyOf(control)] ?? control.defaultChecked;
    else control.value = saved[keyOf(control)] ?? control.defaultValue ?? control.options[0]?.value;
  }
  // A form that an earlier release saved names no source, but only one was filled in.
  const isFilled = ({ names, required = names }) => required.some((name) => saved[`parameter ${name}`]);
  if (!("source" in saved)) fields.source.value = (sources.find(isFilled) ?? sources[0])?.key;
  if ("cleanup" in saved) [fields.denoise.value, fields.deblur.value] = [SAVED_CLEANUPS[saved.cleanup] ?? "", ""];
  fields.example.value = "";
  refresh();
}

/** Show the fields that apply. The others are disabled too, and so are not sent. */
function refresh() {
  const [scale, choice] = [fields.scale.value, fields.choice.value];
  const { method, effort } = CHOICES[choice]?.options ?? { method: fields[choice === "detail" ? "model" : "method"].value };
  const sides = { pixels: [fields.width, fields.height], print: [fields.print_width, fields.print_height] }[scale];
  const applies = {
    "by-factor": scale === "factor",
    "by-pixels": scale === "pixels",
    "by-print": scale === "print",
    "by-box": sides,
    "by-both": sides?.every((side) => side.value),
    "by-gravity": ["cover", "pad"].includes(fields.fit.value),
    "by-method": choice === "other",
    "by-cleanup": !methods.length || restores(method),
    "by-reference": !manyImages,
    "by-same-print": scale !== "print",
  };
  showSource();
  refreshModels();
  const enlarges = scale !== "factor" || fields.factor.valueAsNumber !== 1;
  automaticByDefault = method === "auto" && effort !== "fast" && !fields.sampling.value && enlarges;
  showStrengths(automaticByDefault);
  byId("drop-reference").hidden = !fields.reference.value;
  for (const [id, shown] of Object.entries(applies)) byId(id).hidden = byId(id).disabled = !shown;
  sides?.[0].setCustomValidity(sides.some((side) => side.value) ? "" : "Give a width, a height or both.");
  form.dispatchEvent(new Event("options"));
}

fields.method.addEventListener("input", showMethod);
form.addEventListener("input", refresh);
byId("drop-reference").addEventListener("click", () => {
  setReference(null);
  form.dispatchEvent(new Event("input"));
  fields.reference.focus();
});
// The browser cannot point at a faulty field while it is folded away.
form.addEventListener("invalid", ({ target }) => target.closest("details")?.setAttribute("open", ""), true);
refresh();
