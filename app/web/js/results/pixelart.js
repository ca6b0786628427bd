// Detects pixel art, on which the quality estimates mislead.

import { element } from "../dom.js";

const SIDE = 256;
const MOST_COLOURS = 64;
const HARD_STEP = 24; // of 255

/**
 * Whether the image has a small palette, and neighbouring pixels that mostly either match or differ sharply. Only the
 * middle of the image is examined.
 */
export function isPixelArt(image) {
  const [width, height] = [Math.min(SIDE, image.naturalWidth), Math.min(SIDE, image.naturalHeight)];
  const context = element("canvas", { width, height }).getContext("2d");
  context.drawImage(image, (width - image.naturalWidth) >> 1, (height - image.naturalHeight) >> 1);
  const { data } = context.getImageData(0, 0, width, height);
  if (new Set(new Uint32Array(data.buffer)).size > MOST_COLOURS) return false;

  let hardOverSoft = 0;
  for (let at = 4; at < data.length; at += 4) {
    const step = Math.max(...[0, 1, 2, 3].map((channel) => Math.abs(data[at + channel] - data[at + channel - 4])));
    if (step) hardOverSoft += step >= HARD_STEP ? 1 : -1;
  }
  return hardOverSoft > 0;
}
