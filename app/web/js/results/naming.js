// Words that tell one result from another: for the history, the slider and the name of a download.

import { AUTOMATIC, methodLabel } from "../form/methods.js";

// These are left out of a name, because the size, the method and the score already show them.
const SHOWN_ELSEWHERE = ["factor", "width", "height", "if_larger", "method", "effort", "params", "reference"];
const LONGEST_SUFFIX = 48;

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

export const scoreLabel = (psnr) => (psnr == null ? "" : `${psnr.toFixed(2)} dB`);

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
