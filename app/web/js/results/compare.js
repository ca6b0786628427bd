// "Compare methods": the server's ranking, and one spot enlarged by each method.

import { compare, upscale } from "../api.js";
import { byId, element } from "../dom.js";
import { CHOICES, keepsColours, methodLabel } from "../form/methods.js";
import { takesParameter } from "../form/options.js";
import { CROP_SIDE, busiestSpot, cutPatch } from "./patch.js";
import { isPixelArt } from "./pixelart.js";
import { loadBlob } from "./previews.js";
import { duration, fixed, signedDb } from "./report.js";
import { layOut } from "../sizing.js";

const SHARED = ["factor", "width", "height", "fit", "gravity", "turn_box", "if_larger", "sampling", "alpha", "edges"];
const DEGRADATION_PARAMS = ["jpeg_quality", "subsampled", "webp_quantiser", "blur", "noise", "dithered"];
const BEST = CHOICES.best.options;

const pick = (from, names) => Object.fromEntries(Object.entries(from).filter(([name]) => names.includes(name)));
const optionsOf = (method) => (method === BEST.method ? BEST : { method });

export function resetComparison() {
  byId("comparison").hidden = byId("compare-doubt").hidden = true;
  byId("compare-status").textContent = "Rank every method on this image, and see their pixels side by side.";
}

export async function showComparison(item, original, centre, { onChoose, signal }) {
  const status = byId("compare-status");
  const { input } = item.job.report;
  const { scaled, size, corner } = layOut(input, item.options);
  if (scaled.width < input.width || scaled.height < input.height || scaled.width * scaled.height === input.width * input.height) {
    status.textContent = "At this size the image is not enlarged, so there is nothing to compare.";
    return;
  }
  status.textContent = "Trying every method…";
  const { reference } = item.options;
  const measured = Boolean(reference) && !reference.lost;
  const options = { ...pick(item.options, measured ? [...SHARED, "reference"] : SHARED), effort: BEST.effort };
  const { results } = await compare(item.file, options, signal);
  const trials = distinct(measured ? againstReference(results) : results);
  const doubt = measured ? "" : whyUnranked(trials, item, original);

  const caveat = trials[0].caveat ? `${trials[0].caveat} ` : "";
  const basis = measured
    ? "The ranking is measured against your reference: of luma, before encoding. "
    : `The ranking is an estimate, made by reducing your image and enlarging it again. Its PSNR compares methods, not pictures. ${caveat}`;
  status.textContent = (doubt ? "" : basis) +
    `The crops show ${centre ? "the middle of the view" : "a spot rich in detail"}; zoom in above and compare again for another.`;
  byId("compare-doubt").textContent = doubt;
  byId("compare-doubt").hidden = !doubt;
  byId("comparison").classList.toggle("unranked", Boolean(doubt));
  byId("ranking").replaceChildren(...trials.map((trial, index) => row(trial, doubt ? "" : index + 1, onChoose)));
  const canvases = trials.map(() => element("canvas", { width: CROP_SIDE, height: CROP_SIDE }));
  byId("crops").replaceChildren(...trials.map(({ label }, index) =>
    element("li", {}, element("figure", {}, canvases[index], element("figcaption", {}, doubt ? label : `${index + 1}. ${label}`)))));
  byId("crops").ariaBusy = true;
  byId("comparison").hidden = false;

  // The view is of the result, which may crop the original or pad it.
  const inOriginal = (axis, side) => (centre[axis] * size[side] - corner[axis]) / scaled[side];
  const spot = centre ? { x: inOriginal("x", "width"), y: inOriginal("y", "height") } : busiestSpot(original);
  const patch = await cutPatch(original, spot, input, scaled);
  for (const [index, { method }] of trials.entries()) {
    const options = { ...optionsOf(method), ...pick(item.options, ["sampling"]), ...patch.size, ...degradationOf(item, method) };
    const image = await loadBlob(await upscale(patch.file, options, signal));
    canvases[index].getContext("2d").drawImage(image, ...patch.crop, 0, 0, CROP_SIDE, CROP_SIDE);
  }
  byId("crops").ariaBusy = false;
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

function whyUnranked(trials, { options }, original) {
  if (trials.every(({ psnr }) => psnr === null)) {
    return "The ranking cannot judge this image: it is too small or too flat to be reduced and enlarged again.";
  }
  if (!keepsColours(options.method) && !isPixelArt(original)) return "";
  return "The ranking cannot judge pixel art: its test blurs the very pixels that you want to keep. " +
    "Go by the crops; pixelart smooths only the outlines, and nearest nothing.";
}

/**
 * Returns the degradation that was found in the whole original, as parameters for `method`. The patch is a small PNG,
 * so the server could not diagnose it.
 */
function degradationOf({ job }, method) {
  const { name, params } = job.report.method;
  // `sensor` has a `noise` too, in other units.
  const names = [name, method].includes("sensor") ? [] : DEGRADATION_PARAMS.filter((each) => takesParameter(method, each));
  return { params: JSON.stringify(pick(params, names)) };
}

function row(trial, rank, onChoose) {
  const { method, label } = trial;
  const how = { type: "button", title: `Enlarge with ${label}`, onclick: () => onChoose(optionsOf(method)) };
  const figures = [signedDb(trial.gain_over_bicubic_db), fixed(trial.psnr, 2, " dB"), fixed(trial.ssim, 3), duration(trial.time_ms)];
  return element("tr", {},
    element("td", {}, rank),
    element("th", { scope: "row" }, element("button", how, label)),
    ...figures.map((figure) => element("td", {}, figure)));
}
