// Makes previews of originals and results, including those in formats that the browser cannot show.

import { endpoint, fetchResult, limits, upscale } from "../api.js";
import { element } from "../dom.js";
import { outlastOutage } from "../outage.js";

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

/** Returns a still of an animation. A canvas always draws the first frame. */
async function firstFrame(image) {
  const canvas = element("canvas", { width: image.naturalWidth, height: image.naturalHeight });
  canvas.getContext("2d").drawImage(image, 0, 0);
  const blob = await new Promise((resolve) => canvas.toBlob(resolve));
  return shown(blob && (await loadBlob(blob)));
}

/** Returns the first page of a file, which the server has turned into a PNG, by default of the same pixels. */
const loadAsPng = async (file, signal, options = { factor: 1, method: "nearest" }) =>
  shown(await loadBlob(await upscale(file, { ...options, pages: "first", format: "png" }, signal)));

const stillIfResultIs = ({ input, output }, image) => (output.frames < input.frames ? firstFrame(image) : image);

/** The original as the server saw it: upright, in the same colours, and moving only if the result moves. */
export async function loadOriginal({ file, job: { report } }, signal) {
  if (file.lost) throw new Error("This browser no longer has the original.");
  const { format, width, height } = report.input;
  const image = SHOWN_ALIKE_EVERYWHERE.includes(format) && (await loadBlob(file));
  const isRight = image?.naturalWidth === width && image.naturalHeight === height;
  return stillIfResultIs(report, isRight ? image : await loadAsPng(file, signal));
}

/** Returns an original at the size of a thumbnail. */
export async function loadSmallCopy({ file, job }) {
  const { width, height } = job.report.input;
  const scale = Math.min(1, THUMBNAIL_SIDE / Math.min(width, height));
  const options = { width: Math.round(width * scale), if_larger: "reduce", method: "bilinear" };
  return file.lost ? null : loadAsPng(file, undefined, options);
}

export const loadReference = loadAsPng;

/** The result itself or, if the browser cannot read its format, its first page as a PNG. */
export async function loadResult({ file, job, options: { reference, ...options } }, signal) {
  const { format, archive, pages, bytes, width, height } = job.report.output;
  if (archive) {
    const page = format !== "tiff" && (await loadBlob(await upscale(file, { ...options, pages: "first" }, signal)));
    return page || loadAsPng(file, signal, options);
  }
  const image = format !== "tiff" && (await load(endpoint(job.result_url)));
  if (image) return image;
  const canBeSentBack = !(pages > 1) && bytes <= limits.upload_bytes && width * height <= limits.input_pixels;
  if (canBeSentBack) return loadAsPng(await outlastOutage(() => fetchResult(job, signal), signal), signal);
  return stillIfResultIs(job.report, await loadAsPng(file, signal, options));
}
