// The built-in sample: a poster with what is hard to enlarge, namely slopes, curves, thin lines and small text.

import { element } from "./dom.js";

const WIDTH = 480;
const HEIGHT = 300;
const HORIZON = 212;
const OVERSAMPLING = 4;
const [NAVY, CREAM, CORAL, SUN] = ["#101a4d", "#fff6e0", "#f2543d", "#ffd23f"];

export async function makeSample() {
  const large = element("canvas", { width: WIDTH * OVERSAMPLING, height: HEIGHT * OVERSAMPLING });
  const pen = large.getContext("2d");
  pen.scale(OVERSAMPLING, OVERSAMPLING);
  for (const draw of [drawSky, drawSea, drawBridge, drawBoat, drawLettering]) draw(pen);

  // Drawing large and reducing gives the pixels that a camera would: each an average over its area.
  const small = element("canvas", { width: WIDTH, height: HEIGHT });
  const context = small.getContext("2d");
  context.imageSmoothingQuality = "high";
  context.drawImage(large, 0, 0, WIDTH, HEIGHT);
  const blob = await new Promise((resolve) => small.toBlob(resolve));
  return new File([blob], "harbour.png", { type: blob.type });
}

function fill(pen, style, path) {
  pen.fillStyle = style;
  pen.fill(new Path2D(path));
}

function stroke(pen, style, width, path) {
  pen.strokeStyle = style;
  pen.lineWidth = width;
  pen.stroke(new Path2D(path));
}

function gradient(pen, top, bottom, colours) {
  const ramp = pen.createLinearGradient(0, top, 0, bottom);
  colours.forEach((colour, index) => ramp.addColorStop(index / (colours.length - 1), colour));
  return ramp;
}

function drawSky(pen) {
  fill(pen, gradient(pen, 0, HORIZON, ["#1f3be0", "#7f74e0", "#ff9d7a", "#ffd9a0"]), `M0 0H${WIDTH}V${HORIZON}H0z`);
  fill(pen, SUN, "M192 150a58 58 0 0 1 116 0a58 58 0 0 1 -116 0");
  fill(pen, "#8a62b8", `M0 168L38 140 66 158 104 132 170 186 214 198 300 200 372 170 410 182 452 150 480 166V${HORIZON}H0z`);
  for (const [x, y] of [[286, 58], [310, 44], [322, 68]]) stroke(pen, CREAM, 1.2, `M${x} ${y}q5 -6 9 1q5 -6 10 -2`);
}

function drawSea(pen) {
  fill(pen, gradient(pen, HORIZON, HEIGHT, ["#2f4bd6", NAVY]), `M0 ${HORIZON}H${WIDTH}V${HEIGHT}H0z`);
  for (let row = 0; row < 13; row++) {
    const y = HORIZON + 3 + row * (3.4 + row * 0.26);
    const half = 50 - row * 2.6 + 9 * Math.sin(row * 2.4);
    stroke(pen, SUN, 1 + row * 0.1, `M${250 - half} ${y}q${half / 2} -2 ${half} 0t${half} 0`);
    for (let x = (row * 47) % 90; x < WIDTH; x += 90) {
      if (Math.abs(x - 238) > 72) stroke(pen, "#7f93ff", 0.8, `M${x} ${y}q6 -2.5 12 0t12 0`);
    }
  }
}

function drawBridge(pen) {
  const deck = (x) => 192 - x * 0.035;
  for (let cable = 1; cable <= 9; cable++) {
    const top = 104 - cable * 7;
    for (const x of [372 - cable * 21, 372 + cable * 13]) stroke(pen, CREAM, 0.9, `M372 ${top}L${x} ${deck(x)}`);
  }
  fill(pen, NAVY, "M370 30h4l5 190h-14z");
  stroke(pen, NAVY, 4.5, `M0 ${deck(0)}L${WIDTH} ${deck(WIDTH)}`);
  for (const x of [24, 96, 168]) stroke(pen, NAVY, 3.5, `M${x} ${deck(x)}V216`);
}

function drawBoat(pen) {
  fill(pen, CREAM, "M122 132Q100 200 66 248L120 252z");
  fill(pen, CORAL, "M126 146Q166 196 172 250L126 252z");
  pen.save();
  pen.clip(new Path2D("M122 132Q100 200 66 248L120 252z"));
  for (let y = 170; y < 260; y += 14) stroke(pen, CORAL, 3, `M60 ${y + 14}L124 ${y}`);
  pen.restore();
  stroke(pen, NAVY, 1.6, "M123 124V260");
  fill(pen, CREAM, "M62 257L184 255Q172 272 152 273H84Q70 270 62 257");
  pen.fillStyle = NAVY;
  pen.font = "bold 9px Arial, sans-serif";
  pen.fillText("UPC 204", 104, 268);
}

function drawLettering(pen) {
  pen.fillStyle = CREAM;
  pen.font = "italic bold 44px Georgia, 'Times New Roman', serif";
  pen.fillText("Harbour", 24, 66);
  pen.font = "11px Arial, sans-serif";
  pen.fillText("Evening sailings at 6.15, 7.40 and 9.05", 26, 85);
}
