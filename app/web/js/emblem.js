// Draws the welcome screen's ornament: rings whose pixels shrink from each column to the next.

import { element } from "./dom.js";

const PIXEL_SIZES = [64, 32, 16, 1];
const RINGS = [[0.5, "#ffd23f"], [0.385, "#ff7a59"], [0.27, "#ffffff"], [0.15, "#13151c"]];

export function drawEmblem(canvas) {
  const context = canvas.getContext("2d");
  const column = canvas.width / PIXEL_SIZES.length;
  context.imageSmoothingEnabled = false;
  PIXEL_SIZES.forEach((pixel, index) => {
    const left = index * column;
    const rings = drawRings(canvas.width / pixel);
    context.drawImage(rings, left / pixel, 0, column / pixel, rings.height, left, 0, column, canvas.height);
  });
}

function drawRings(side) {
  const canvas = element("canvas", { width: side, height: side });
  const context = canvas.getContext("2d");
  for (const [radius, colour] of RINGS) {
    context.fillStyle = colour;
    context.beginPath();
    context.arc(side / 2, side / 2, radius * side, 0, 2 * Math.PI);
    context.fill();
  }
  return canvas;
}
