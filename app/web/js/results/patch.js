// The small piece of an original on which methods are compared by eye.

import { element } from "../dom.js";

export const CROP_SIDE = 64; // in enlarged pixels
const MARGIN = 32; // Original pixels sent around the crop, so that each method sees its real surroundings.
const CELLS = 16;
const CELL_SIDE = 24;

/** Returns the point, from 0 to 1, where neighbouring pixels differ most. Methods look alike on a clear sky. */
export function busiestSpot(image) {
  const side = CELLS * CELL_SIDE;
  const context = element("canvas", { width: side, height: side }).getContext("2d");
  context.drawImage(image, 0, 0, side, side);
  const { data } = context.getImageData(0, 0, side, side);
  const green = (x, y) => data[4 * (y * side + x) + 1];
  const detail = new Array(CELLS * CELLS).fill(0);
  for (let y = 1; y < side; y++) {
    for (let x = 1; x < side; x++) {
      const cell = Math.floor(y / CELL_SIDE) * CELLS + Math.floor(x / CELL_SIDE);
      detail[cell] += Math.abs(green(x, y) - green(x - 1, y)) + Math.abs(green(x, y) - green(x, y - 1));
    }
  }
  const best = detail.indexOf(Math.max(...detail));
  return { x: ((best % CELLS) + 0.5) / CELLS, y: (Math.floor(best / CELLS) + 0.5) / CELLS };
}

/** A piece of the original around `centre`, its corner, the size to enlarge it to, and the square of that to show. */
export async function cutPatch(original, centre, input, output) {
  const x = span(centre.x, input.width, output.width);
  const y = span(centre.y, input.height, output.height);
  const canvas = element("canvas", { width: x.length, height: y.length });
  canvas.getContext("2d").drawImage(original, -x.start, -y.start);
  const side = Math.min(CROP_SIDE, x.enlarged, y.enlarged);
  const corner = ({ middle, enlarged }) => Math.round(Math.min(Math.max(middle - side / 2, 0), enlarged - side));
  return {
    file: await new Promise((resolve) => canvas.toBlob(resolve)),
    corner: [x.start, y.start],
    size: { width: x.enlarged, height: y.enlarged },
    crop: [corner(x), corner(y), side, side],
  };
}

function span(at, inputSide, outputSide) {
  const factor = outputSide / inputSide;
  const length = Math.min(inputSide, Math.ceil(CROP_SIDE / factor) + 2 * MARGIN);
  const start = Math.round(Math.min(Math.max(at * inputSide - length / 2, 0), inputSide - length));
  return { start, length, enlarged: Math.round(length * factor), middle: (at * inputSide - start) * factor };
}
