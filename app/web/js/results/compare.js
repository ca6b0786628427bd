// "Compare methods": the server's ranking, and one spot enlarged by each method.

import { compare, reportOn, upscale } from "../api.js";
import { byId, element } from "../dom.js";
import { AUTOMATIC, CHOICES, keepsColours, methodLabel, restores } from "../form/methods.js";
import { takesParameter } from "../form/options.js";
import { CROP_SIDE, busiestSpot, cutPatch } from "./patch.js";
import { loadBlob } from "./previews.js";
import { duration, fixed, signedDb } from "./report.js";
import { changeOfSize, layOut } from "../sizing.js";
import { inPageWords } from "../wording.js";

const OF_THE_PIXELS = ["sampling", "alpha", "edges"];
const SHARED = ["factor", "width", "height", "fit", "gravity", "turn_box", "if_larger", "data_range", ...OF_THE_PIXELS];
const BEST = CHOICES.best.options;

const pick = (from, names) => Object.fromEntries(Object.entries(from).filter(([name]) => names.includes(name)));

/** Returns the options that a method's row stands for. Its crop is made with them, and a click on it sets them. */
function optionsOf(method, { options }) {
  const strengths = restores(method) && pick(options, Object.keys(AUTOMATIC));
  return method === BEST.method ? { ...BEST, ...(!options.sampling && AUTOMATIC), ...strengths } : { method, ...strengths };
}

export function resetComparison() {
  byId("comparison").hidden = byId("compare-doubt").hidden = true;
  byId("compare-status").textContent = "Rank every method on this image, and see their pixels side by side.";
}

export async function showComparison(item, original, centre, { onChoose, signal }) {
  const status = byId("compare-status");
  if (changeOfSize(item) !== "Enlarged") {
    status.textContent = "At this size the image is not enlarged, so there is nothing to compare.";
    return;
  }
  status.textContent = "Trying every method…";
  const { reference } = item.options;
  const measured = Boolean(reference) && !reference.lost;
  const options = { ...pick(item.options, measured ? [...SHARED, "reference"] : SHARED), effort: BEST.effort };
  const { results } = await compare(item.file, options, signal);
  const trials = distinct(measured ? againstReference(results) : results);
  const best = await whatWouldRun(item, optionsOf(BEST.method, item), signal);
  const doubt = measured ? "" : whyUnranked(trials, item, best);

  const caveat = trials[0].caveat ? `${inPageWords(trials[0].caveat)} ` : "";
  const basis = measured
    ? "The ranking is measured against your reference, on brightness (luma) and before saving. "
    : `The ranking is an estimate, made by reducing your image and enlarging it again. Its PSNR compares methods, not pictures. ${caveat}`;
  status.textContent = (doubt ? "" : basis) +
    `The crops show ${centre ? "the middle of the view" : "a spot rich in detail"}; zoom in above and compare again for another.`;
  byId("compare-doubt").textContent = doubt;
  byId("compare-doubt").hidden = !doubt;
  byId("comparison").classList.toggle("unranked", Boolean(doubt));
  byId("ranking").replaceChildren(...trials.map((trial, index) =>
    row(trial, doubt ? "" : index + 1, () => onChoose(optionsOf(trial.method, item)))));
  const canvases = trials.map(() => element("canvas", { width: CROP_SIDE, height: CROP_SIDE }));
  byId("crops").replaceChildren(...trials.map(({ label }, index) =>
    element("li", {}, element("figure", {}, canvases[index], element("figcaption", {}, doubt ? label : `${index + 1}. ${label}`)))));
  byId("crops").ariaBusy = true;
  byId("comparison").hidden = false;

  const patch = await patchOf(item, original, centre);
  for (const [index, { method }] of trials.entries()) {
    try {
      const run = method === BEST.method ? best : await whatWouldRun(item, optionsOf(method, item), signal);
      canvases[index].getContext("2d").drawImage(await enlargePatch(patch, item, run, signal), ...patch.crop, 0, 0, CROP_SIDE, CROP_SIDE);
    } catch (error) {
      if (error.status !== 422) throw error;
      canvases[index].nextSibling.append(`: ${error.message}`);
    }
  }
  byId("crops").ariaBusy = false;
}

function patchOf({ job, options }, original, centre) {
  const { scaled, size, corner } = layOut(job.report.input, options);
  // The view is of the result, which may crop the original or pad it.
  const inOriginal = (axis, side) => (centre[axis] * size[side] - corner[axis]) / scaled[side];
  const spot = centre ? { x: inOriginal("x", "width"), y: inOriginal("y", "height") } : busiestSpot(original);
  return cutPatch(original, spot, job.report.input, scaled);
}

/**
 * Returns the `method` and the `diagnosis` that the whole picture gets with these options. A patch is a small PNG, in
 * which the server would not find the same faults. One row of the result is enough to get its report.
 */
async function whatWouldRun({ file, job, options: shown }, options, signal) {
  const adapts = restores(options.method) || takesParameter(options.method, "jpeg_quality");
  if (!adapts) return { method: { name: options.method, params: {} } };
  const oneRow = { width: layOut(job.report.input, shown).scaled.width, height: 1, fit: "cover", pages: "first", format: "png" };
  return reportOn(file, { ...options, ...pick(shown, OF_THE_PIXELS), ...oneRow }, signal);
}

async function enlargePatch(patch, { options }, { method: { name, params } }, signal) {
  const { repeated, repeat_origin: origin } = params;
  const inPatch = repeated > 1 && {
    repeat_origin: patch.corner.map((start, axis) => ((((origin?.[axis] ?? 0) - start) % repeated) + repeated) % repeated),
  };
  const how = { method: name, params: JSON.stringify({ ...params, ...inPatch }), ...pick(options, ["sampling", "alpha"]), ...patch.size };
  return loadBlob(await upscale(patch.file, how, signal));
}

/** The trials, with their measured scores in place of the estimates. */
function againstReference(trials) {
  const bicubic = trials.find(({ method }) => method === "bicubic").reference.psnr;
  const gain = ({ psnr }) => (psnr === null || bicubic === null ? null : psnr - bicubic);
  return trials.map((trial) => ({ ...trial, ...trial.reference, gain_over_bicubic_db: gain(trial.reference) }));
}

/**
 * Label the trials. `auto` usually runs the large network, which has no row of its own; if it ran a listed method, its
 * row is dropped as a duplicate.
 */
function distinct(trials) {
  const auto = trials.find(({ method }) => method === BEST.method);
  const repeats = trials.some((trial) => trial !== auto && trial.psnr === auto.psnr && trial.ssim === auto.ssim);
  const label = (method) => ({ auto: methodLabel(BEST), neural: "neural (small)" })[method] ?? method;
  return trials.filter((trial) => !(repeats && trial === auto)).map((trial) => ({ ...trial, label: label(trial.method) }));
}

function whyUnranked(trials, { options }, { diagnosis }) {
  if (trials.every(({ psnr }) => psnr === null)) {
    return "The ranking cannot judge this image: it is too small or too flat to be reduced and enlarged again.";
  }
  if (!keepsColours(options.method) && !diagnosis?.pixel_art) return "";
  return "The ranking cannot judge pixel art or codes: its test blurs the very pixels that you want to keep. " +
    "Go by the crops; pixelart smooths only the outlines, and nearest nothing.";
}

function row(trial, rank, onclick) {
  const { label } = trial;
  const figures = [signedDb(trial.gain_over_bicubic_db), fixed(trial.psnr, 2, " dB"), fixed(trial.ssim, 3), duration(trial.time_ms)];
  return element("tr", {},
    element("td", {}, rank),
    element("th", { scope: "row" }, element("button", { type: "button", title: `Enlarge with ${label}`, onclick }, label)),
    ...figures.map((figure) => element("td", {}, figure)));
}
