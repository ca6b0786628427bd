// Words that tell one result from another: for the history, the slider and the name of a download.

import { AUTOMATIC, methodLabel } from "../form/methods.js";
import { formatLabel } from "../form/options.js";

// These are left out of a name, because the size, the method and the score already show them.
const SHOWN_ELSEWHERE = ["factor", "width", "height", "if_larger", "method", "effort", "params", "reference"];
const LONGEST_SUFFIX = 48;
const ALWAYS_LOSSLESS = ["png", "tiff"];

const flatten = ([name, value]) =>
  value?.constructor === Object ? Object.entries(value).flatMap(flatten) : [[name, value?.name ?? value]];

/** Each parameter and option that was set, as "tile 16". */
function settings(options) {
  const isUsual = (name, value) => ["contain", "all"].includes(value) || (options.effort === "best" && value === AUTOMATIC[name]);
  const others = Object.entries(options).filter(([name, value]) => !SHOWN_ELSEWHERE.includes(name) && !isUsual(name, value));
  return [...Object.entries(JSON.parse(options.params ?? "{}")), ...others]
    .flatMap(flatten)
    .map(([name, value]) => (String(value) === "true" ? name : `${name} ${value}`));
}

/** Returns a label such as "5pcc (tile 16, back_project 2)". */
export function variantLabel(options) {
  const set = settings(options);
  return set.length ? `${methodLabel(options)} (${set.join(", ")})` : methodLabel(options);
}

/** Returns the size that a run asked for, such as "3×" or "1920 wide". */
export function requestedSize({ factor, width, height }) {
  if (width && height) return `${width} × ${height}`;
  return width ? `${width} wide` : height ? `${height} high` : `${factor}×`;
}

/** Returns the same size for a file name, such as "3x" or "1920wide". */
export const sizeSuffix = (options) => requestedSize(options).replace("×", "x").replaceAll(" ", "");

/** Scores are taken before saving. This returns the result's format, such as "JPEG", if saving can lose more. */
export const lossyFormat = ({ output }) => (ALWAYS_LOSSLESS.includes(output.format) ? "" : formatLabel(output.format));

export const decibels = (psnr) => `${psnr.toFixed(2)} dB`;

/** Returns a report's score against its reference, or nothing if it has none. */
export function scoreLabel(report) {
  const psnr = report.metrics.reference?.psnr;
  return psnr == null ? "" : `${decibels(psnr)}${lossyFormat(report) && " before saving"}`;
}

export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/**
 * Returns a file name's suffix, such as "-5pcc-tile16-back_project2", or nothing for the page's defaults. The format is
 * left out, because the extension shows it.
 */
export function variantSuffix({ format, ...options }) {
  const method = options.method === "auto" ? { best: "", fast: "fast" }[options.effort] ?? "auto" : options.method;
  const full = [method, ...settings(options)].filter(Boolean).map((part) => `-${part.replace(" ", "")}`).join("");
  const safe = full.replace(/[^\w.-]/g, "_");
  if (safe.length <= LONGEST_SUFFIX) return safe;
  const hash = [...full].reduce((sum, letter) => (31 * sum + letter.codePointAt(0)) % 36 ** 5, 0);
  return `${safe.slice(0, LONGEST_SUFFIX - 6)}-${hash.toString(36)}`;
}
