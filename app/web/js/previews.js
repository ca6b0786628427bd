// Images that the browser can show, of originals and results that it may not be able to.

import { endpoint, upscale } from "./api.js";

// For other formats, browsers disagree about EXIF rotation or cannot read the file at all.
const SHOWN_ALIKE_EVERYWHERE = ["jpeg", "gif"];

function load(source) {
  const image = new Image();
  image.src = source;
  return new Promise((resolve) => {
    image.onload = () => resolve(image);
    image.onerror = () => resolve(null);
  });
}

export async function loadBlob(blob) {
  const source = URL.createObjectURL(blob);
  const image = await load(source);
  URL.revokeObjectURL(source);
  return image;
}

function shown(image) {
  if (image) return image;
  throw new Error("It may be too large for this browser.");
}

/** The original as the server saw it: upright, in the same colours, and moving only if the result moves. */
export async function loadOriginal({ file, job }, signal) {
  const { input, output } = job.report;
  const madeStill = output.frames < input.frames;
  if (SHOWN_ALIKE_EVERYWHERE.includes(input.format) && !madeStill) {
    const image = await loadBlob(file);
    if (image?.naturalWidth === input.width && image.naturalHeight === input.height) return image;
  }
  const format = madeStill ? { format: "jpeg", quality: 100 } : { format: "png" };
  return shown(await loadBlob(await upscale(file, { factor: 1, method: "nearest", ...format }, signal)));
}

/** The result itself, or where the browser cannot read its format, the same pixels as a PNG. */
export async function loadResult({ file, job, options }, signal) {
  const image = job.report.output.format !== "tiff" && (await load(endpoint(job.result_url)));
  return image || shown(await loadBlob(await upscale(file, { ...options, format: "png" }, signal)));
}
