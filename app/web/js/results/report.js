// A job's report, in plain words.

import { showAssessment } from "./assessment.js";
import { curlLine } from "./curl.js";
import { diagnosisText } from "./diagnosis.js";
import { byId, element } from "../dom.js";
import { resultName } from "./download.js";
import { isModel, keepsColours } from "../form/methods.js";
import { decibels, lossyFormat } from "./naming.js";
import { formatLabel } from "../form/options.js";
import { sizeText } from "../sizing.js";
import { inPageWords } from "../wording.js";

// For each kind of score: its key, its name, its digits, its unit and its meaning.
const SCORES = {
  Measured: [
    ["psnr", "PSNR", 1, " dB", "How small the errors are. Higher is better."],
    ["ssim", "SSIM", 3, "", "How well shapes and texture survive. 1 is perfect."],
    ["fidelity", "fidelity", 3, "", "The share of the image's variation that is kept."],
  ],
  Expected: [
    ["psnr", "PSNR", 0, " dB", "Against the true large image. Higher is better."],
    ["ssim", "SSIM", 2, "", "How well shapes and texture survive. 1 is perfect."],
  ],
  "Self-test": [
    ["psnr", "PSNR", 1, " dB", "Compares methods, not pictures."],
    ["ssim", "SSIM", 3, "", ""],
    ["fidelity", "fidelity", 3, "", ""],
  ],
};

export const fixed = (value, digits, unit = "") => (value == null ? "–" : `${value.toFixed(digits)}${unit}`);
export const signedDb = (gain) => `${gain > 0 ? "+" : ""}${fixed(gain, 2, " dB").replace("-", "−")}`;
export const duration = (ms) => (ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`);

export function showReport(item) {
  const { input, output, method, metrics, timings_ms: timings, warnings } = item.job.report;
  const { verdict, explanation, scores = {} } = quality(item.job.report);
  showAssessment(metrics.assessment);
  byId("verdict").textContent = verdict;
  byId("explanation").textContent = explanation;
  byId("scores").replaceChildren(...Object.entries(scores).flatMap(([kind, values]) => scoreCells(kind, values)));
  byId("diagnosis").textContent = diagnosisText(item.job.report, item.options);
  byId("warnings").replaceChildren(...warnings.map((warning) => element("li", {}, inPageWords(warning))));

  const facts = {
    Original: describeImage(input, item.file.size),
    Result: describeImage(output, output.bytes),
    Method: describeValue(method.name, method.params),
    ...(method.tile_medians?.length && { Tiles: `${method.tile_medians.join(", ")} are medians. The tile map has each tile's.` }),
    Time: `read ${duration(timings.decode)}, resized ${duration(timings.upscale)}, written ${duration(timings.encode)}`,
  };
  byId("facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, fact]) => [element("dt", {}, name), element("dd", {}, fact)]));
  const pieces = curlLine(item.file, item.options, resultName(item));
  byId("curl").replaceChildren(...pieces.flatMap((piece) => [" ", element("span", {}, piece)]).slice(1));
  byId("copy").textContent = "Copy";
}

function scoreCells(kind, values) {
  return (values?.psnr == null ? [] : SCORES[kind]).map(([key, name, digits, unit, meaning], index) =>
    element("div", { className: index ? "" : "first" },
      element("dt", {}, `${kind} ${name}`),
      element("dd", { className: "figure" }, fixed(values[key], digits, unit)),
      element("dd", { className: "hint" }, meaning)));
}

function quality(report) {
  const { method, metrics: { assessment, reference, self_test: estimate } } = report;
  if (reference) {
    const lossy = lossyFormat(report);
    const likeness = reference.psnr === null ? "The same as your reference" : `${decibels(reference.psnr)} against your reference`;
    const hasScore = reference.psnr !== null || reference.ssim !== null;
    const verdict = hasScore ? `${likeness}${lossy && `, before saving as ${lossy}`}.` : "No score against this reference.";
    const explanation = "This is measured on brightness (luma), before saving. " +
      (lossy && `${lossy} can lose more, so the download may score lower. `) +
      "Enlarge it another way, and set the two side by side under the picture.";
    return { verdict, explanation, scores: { Measured: reference } };
  }
  if (isModel(method)) {
    const explanation = "Scores mark invented detail down however good it looks, so go by eye. Lower the strength if it looks false.";
    return { verdict: "No score can be foretold for a model.", explanation };
  }
  if (keepsColours(method.name)) {
    const verdict = method.name === "nearest" ? "Every pixel is kept, with no smoothing." : "Outlines are smoothed, in the image's own colours.";
    return { verdict, explanation: "No colours were mixed, so there is no error to estimate." };
  }
  const scores = { Expected: assessment, "Self-test": estimate };
  // A gain that comes with a caveat would be read as that of this result, which it is not.
  return { verdict: judge(estimate?.caveat ? null : estimate?.gain_over_bicubic_db), explanation: explain(estimate), scores };
}

function explain(estimate) {
  if (estimate?.psnr == null) return "The estimate needs an image that is enlarged, has some detail, and is not tiny.";
  if (estimate.caveat) return inPageWords(estimate.caveat);
  return "There is no true large image to check against, so in a self-test yours was reduced, enlarged again " +
    "in the same way, and compared with itself. Bicubic is what most editors use.";
}

function judge(gain) {
  if (gain == null) return "No estimate for this image.";
  // Decibels compare squared errors; this is the change in the typical error.
  const percent = Math.round(100 * (1 - 10 ** (-gain / 20)));
  if (percent === 0) return "By our estimate, about the same as bicubic.";
  return `An estimated ${Math.abs(percent)}% ${percent > 0 ? "less" : "more"} error than bicubic (${signedDb(gain)}).`;
}

function describeImage(image, bytes) {
  const { format, bit_depth: depth, frames, pages } = image;
  const size = bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
  // A report gives 8 for any depth up to that, so only a greater one is named.
  const kind = `${depth > 8 ? `${depth}-bit ` : ""}${formatLabel(format)}`;
  const extent = pages > 1 ? `${pages} pages, the first ${sizeText(image)}` : sizeText(image);
  const parts = [extent, kind, frames > 1 && `${frames} frames`, bytes && size];
  return parts.filter(Boolean).join(", ");
}

/** A name and its value, or its values in brackets: "5pcc (tile 32, scene (dx 4, dy 4))". */
function describeValue(name, value) {
  if (Array.isArray(value)) return `${name} [${value.join(", ")}]`;
  if (typeof value !== "object") return `${name} ${typeof value === "number" ? Number(value.toPrecision(4)) : value}`;
  const parts = Object.entries(value).filter(([, part]) => part !== null);
  return parts.length ? `${name} (${parts.map((part) => describeValue(...part)).join(", ")})` : name;
}

byId("copy").addEventListener("click", async ({ target }) => {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    target.textContent = "Copied";
  } catch {
    // Only pages on HTTPS or localhost may write to the clipboard.
    getSelection().selectAllChildren(byId("curl"));
    target.textContent = "Selected: now copy it";
  }
});
