// "Compare methods": the server's ranking, and one spot enlarged by each method.

import { compare, upscale } from "./api.js";
import { byId, element } from "./dom.js";
import { CROP_SIDE, busiestSpot, cutPatch } from "./patch.js";
import { loadBlob } from "./previews.js";
import { duration, fixed, signedDb } from "./report.js";

export function resetComparison() {
  byId("comparison").hidden = true;
  byId("compare-status").textContent = "Rank every method on this image, and see their pixels side by side.";
}

export async function showComparison(item, original, centre, { onChoose, signal }) {
  const status = byId("compare-status");
  status.textContent = "Trying every method…";
  const shared = Object.entries(item.options).filter(([name]) => /^(factor|width|height|sampling)$/.test(name));
  const { results } = await compare(item.file, Object.fromEntries(shared), signal);

  status.textContent = "The ranking is an estimate, made by reducing your image and enlarging it again. " +
    `The crops show ${centre ? "the middle of the view" : "a spot rich in detail"}; zoom in above and compare again for another.`;
  byId("ranking").replaceChildren(...results.map((trial, index) => row(trial, index + 1, onChoose)));
  const canvases = results.map(() => element("canvas", { width: CROP_SIDE, height: CROP_SIDE }));
  byId("crops").replaceChildren(...results.map(({ method }, index) =>
    element("li", {}, element("figure", {}, canvases[index], element("figcaption", {}, `${index + 1}. ${method}`)))));
  byId("crops").ariaBusy = true;
  byId("comparison").hidden = false;

  const patch = await cutPatch(original, centre ?? busiestSpot(original), item.job.report);
  for (const [index, { method }] of results.entries()) {
    const options = { method, sampling: item.job.options.sampling, ...patch.size, ...compression(item, method) };
    const image = await loadBlob(await upscale(patch.file, options, signal));
    canvases[index].getContext("2d").drawImage(image, ...patch.crop, 0, 0, CROP_SIDE, CROP_SIDE);
  }
  byId("crops").ariaBusy = false;
}

/** The patch travels as a PNG, so the methods that allow for JPEG artefacts are told of the original's. */
function compression({ job }, method) {
  const { name, params: { jpeg_quality } } = job.report.method;
  return jpeg_quality && [name, "auto"].includes(method) ? { params: JSON.stringify({ jpeg_quality }) } : {};
}

function row(trial, rank, onChoose) {
  const { method } = trial;
  const choose = element("button", { type: "button", title: `Enlarge with ${method}`, onclick: () => onChoose(method) }, method);
  const figures = [signedDb(trial.gain_over_bicubic_db), fixed(trial.psnr, 2, " dB"), fixed(trial.ssim, 3), duration(trial.time_ms)];
  return element("tr", {},
    element("td", {}, rank),
    element("th", { scope: "row" }, choose),
    ...figures.map((figure) => element("td", {}, figure)));
}
