// Makes previews of originals and results, including those in formats that the browser cannot show.

import { endpoint, upscale } from "../api.js";
import { element } from "../dom.js";

const THUMBNAIL_SIDE = 88;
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

/** A small square canvas, filled with the image. */
export function thumbnail(image) {
  const canvas = element("canvas", { className: "thumb", width: THUMBNAIL_SIDE, height: THUMBNAIL_SIDE });
  const scale = THUMBNAIL_SIDE / Math.min(image.naturalWidth, image.naturalHeight);
  const [width, height] = [image.naturalWidth * scale, image.naturalHeight * scale];
  const context = canvas.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage(image, (THUMBNAIL_SIDE - width) / 2, (THUMBNAIL_SIDE - height) / 2, width, height);
  return canvas;
}

function shown(image) {
  if (image) return image;
  throw new Error("It may be too large for this browser.");
}

/** The original as the server saw it: upright, in the same colours, and moving only if the result moves. */
export async function loadOriginal({ file, job }, signal) {
  if (file.lost) throw new Error("This browser no longer has the original.");
  const { input, output } = job.report;
  const madeStill = output.frames < input.frames;
  if (SHOWN_ALIKE_EVERYWHERE.includes(input.format) && !madeStill) {
    const image = await loadBlob(file);
    if (image?.naturalWidth === input.width && image.naturalHeight === input.height) return image;
  }
  const format = madeStill ? { format: "jpeg", quality: 100 } : { format: "png" };
  return shown(await loadBlob(await upscale(file, { factor: 1, method: "nearest", pages: "first", ...format }, signal)));
}

export const loadReference = async (file, signal) =>
  shown(await loadBlob(await upscale(file, { factor: 1, method: "nearest", format: "png" }, signal)));

/** The result itself, or where the browser cannot read its format, the same pixels of its first page as a PNG. */
export async function loadResult({ file, job, options: { reference, ...options } }, signal) {
  const { format, archive } = job.report.output;
  const firstPage = async (others) => loadBlob(await upscale(file, { ...options, pages: "first", ...others }, signal));
  const image = format !== "tiff" && (await (archive ? firstPage() : load(endpoint(job.result_url))));
  return image || shown(await firstPage({ format: "png" }));
}
