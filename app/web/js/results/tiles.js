// The tile map: what a method chose for each tile, in colour over the picture.

import { getTiles } from "../api.js";
import { byId, element } from "../dom.js";
import { attempt } from "../notice.js";
import { placeOfOriginal } from "../sizing.js";

const SENT = ["factor", "width", "height", "fit", "turn_box", "if_larger", "method", "params", "sampling", "edges", "alpha"];
// The colours run from dark to light, so that their order survives any kind of colour blindness.
const RAMP = [[60, 10, 110], [40, 100, 190], [30, 175, 150], [255, 230, 50]];
const OUTLIERS = 0.02; // the share ignored at each end, so that one odd tile does not use up the colours
const MEANINGS = {
  a33: "the kernel's coefficient of x³y³",
  a32: "the kernel's coefficient of x³y²",
  a23: "the kernel's coefficient of x²y³",
  a30: "the kernel's coefficient of x³",
  a03: "the kernel's coefficient of y³",
  dx: "size of a detail, across",
  dy: "size of a detail, down",
  dc: "slant of the details",
  dcci_share: "0 is all 5PCC, 1 all DCCI",
};

const [toggle, choice, canvas, view] = ["show-tiles", "tile-value", "tile-canvas", "view"].map(byId);
let subject = null; // the result whose tiles are on offer
let frame = null; // the result that fills the view
let map = null; // { job, tile, values }
let loading = new AbortController();

const figure = (value) => String(Number(value.toPrecision(4))).replace("-", "−");

/** Offer the tile map of the open result or, if that has no tiles, of the result beside it. */
export function offerTileMap(item, beside) {
  frame = item;
  subject = [item, beside].find((each) => each?.job.report.method.tile_medians?.length);
  toggle.parentElement.hidden = !subject;
  byId("tiles-of").textContent = subject ? `Tile map of ${subject.options.method}` : "";
  if (subject && toggle.checked) attempt(show);
  else hideTileMap();
}

export function hideTileMap() {
  loading.abort();
  byId("tile-map").hidden = byId("tile-panel").hidden = true;
}

async function show() {
  hideTileMap();
  const { file, options, job } = subject;
  if (map?.job !== job.id) {
    loading = new AbortController();
    const sent = Object.fromEntries(Object.entries(options).filter(([name]) => SENT.includes(name)));
    map = { job: job.id, ...(await getTiles(file, sent, loading.signal)) };
    const chosen = choice.value;
    choice.replaceChildren(...Object.keys(map.values).map((name) =>
      new Option(`${name}: ${MEANINGS[name] ?? ""}`, name, false, name === chosen)));
  }
  paint();
  place();
  byId("tile-map").hidden = byId("tile-panel").hidden = false;
  pointAtMiddle();
}

function paint() {
  const rows = map.values[choice.value];
  const values = rows.flat();
  const sorted = Float64Array.from(values).sort();
  const spared = Math.floor(OUTLIERS * sorted.length);
  const [low, high] = [sorted[spared], sorted.at(-1 - spared)];
  Object.assign(canvas, { width: rows[0].length, height: rows.length });
  const pixels = new ImageData(canvas.width, canvas.height);
  values.forEach((value, index) => pixels.data.set(colour(high > low ? (value - low) / (high - low) : 0.5), 4 * index));
  canvas.getContext("2d").putImageData(pixels, 0, 0);
  byId("tile-low").textContent = `${low > sorted[0] ? "≤ " : ""}${figure(low)}`;
  byId("tile-high").textContent = `${high < sorted.at(-1) ? "≥ " : ""}${figure(high)}`;
}

function colour(fraction) {
  const at = Math.min(Math.max(fraction, 0), 1) * (RAMP.length - 1);
  const stop = Math.min(Math.floor(at), RAMP.length - 2);
  return [...RAMP[stop].map((level, channel) => level + (at - stop) * (RAMP[stop + 1][channel] - level)), 255];
}

/** Tiles start at the original's corner, which a crop leaves out, and the last ones reach past its edges. */
function place() {
  const { input } = frame.job.report;
  const { corner, scale } = placeOfOriginal(frame);
  Object.assign(canvas.parentElement.style, {
    left: `${100 * corner.x}%`,
    top: `${100 * corner.y}%`,
    width: `${(100 * scale.x * canvas.width * map.tile) / input.width}%`,
    height: `${(100 * scale.y * canvas.height * map.tile) / input.height}%`,
  });
}

function pointAt({ clientX, clientY }) {
  if (byId("tile-map").hidden) return;
  const box = canvas.getBoundingClientRect();
  const index = (fraction, count) => Math.min(Math.max(Math.floor(fraction * count), 0), count - 1);
  const column = index((clientX - box.left) / box.width, canvas.width);
  const row = index((clientY - box.top) / box.height, canvas.height);
  Object.assign(byId("tile-mark").style, {
    left: `${(100 * column) / canvas.width}%`,
    top: `${(100 * row) / canvas.height}%`,
    width: `${100 / canvas.width}%`,
    height: `${100 / canvas.height}%`,
  });
  byId("tile-place").textContent = `The ${map.tile}-pixel tile in row ${row + 1}, column ${column + 1}. Point at another.`;
  byId("tile-values").replaceChildren(...Object.entries(map.values).map(([name, rows]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, figure(rows[row][column])))));
}

function pointAtMiddle() {
  const { left, top, width, height } = view.getBoundingClientRect();
  pointAt({ clientX: left + width / 2, clientY: top + height / 2 });
}

byId("tile-ramp").style.background = `linear-gradient(90deg, ${RAMP.map((stop) => `rgb(${stop})`)})`;
toggle.addEventListener("change", () => (toggle.checked ? attempt(show) : hideTileMap()));
choice.addEventListener("change", paint);
for (const type of ["pointermove", "pointerdown"]) view.addEventListener(type, pointAt);
// With no pointer, the arrow keys bring a tile to the middle.
view.addEventListener("keyup", pointAtMiddle);
