// The before and after view: one zoom and position for both images, and a divider between them.

import { byId } from "../dom.js";

const MAX_ZOOM = 64;
const GRID_FROM_ZOOM = 12;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const [viewer, view, split] = ["viewer", "view", "split"].map(byId);
const pointers = new Map();

// `zoom` is screen pixels per pixel of the result; `centre` is the point in the middle of the view, 0 to 1.
let size = { width: 1, height: 1 };
let enlargement = 1;
let showsOriginal = true;
let zoom = 1;
let fitted = true;
let centre = { x: 0.5, y: 0.5 };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const cssZoom = () => zoom / devicePixelRatio;
const fitZoom = () =>
  Math.min(MAX_ZOOM, devicePixelRatio * Math.min(view.clientWidth / size.width, view.clientHeight / size.height));

/** The point that the user has zoomed in on; null while the whole image is in view. */
export const viewCentre = () => (zoom > fitZoom() ? centre : null);

/**
 * Show two sides, each a loaded `image` and its `label`. With `keepPlace`, stay on the same detail of the same original.
 * The left one covers `scale` times as much from its `corner`, in the right one's sides, and may be `cropped` to that.
 */
export function showImages(before, after, keepPlace) {
  const { scale = { x: 1, y: 1 }, corner = { x: 0, y: 0 }, cropped = false } = before;
  zoom *= size.width / after.image.naturalWidth;
  fitted ||= !keepPlace;
  size = { width: after.image.naturalWidth, height: after.image.naturalHeight };
  enlargement = (scale.x * size.width) / before.image.naturalWidth;
  showsOriginal = Boolean(before.isOriginal);
  for (const [side, { image, label }] of Object.entries({ before, after })) {
    byId(`${side}-label`).textContent = image.alt = label;
    byId(side).replaceChildren(image);
  }
  const along = (axis) => `${scale[axis] > 1 ? (100 * corner[axis]) / (1 - scale[axis]) : 0}%`;
  Object.assign(before.image.style, {
    objectPosition: cropped ? `${along("x")} ${along("y")}` : "",
    transform: cropped ? "" : `translate(${100 * corner.x}%, ${100 * corner.y}%) scale(${scale.x}, ${scale.y})`,
    transformOrigin: "0 0",
  });
  byId("before").classList.toggle("cropped", cropped);
  byId("smooth").parentElement.hidden = !showsOriginal;
  viewer.hidden = byId("tools").hidden = false;
  draw();
}

export function hideImages() {
  viewer.hidden = byId("tools").hidden = true;
}

function draw() {
  if (!view.clientWidth) return;
  zoom = fitted ? fitZoom() : clamp(zoom, Math.min(1, fitZoom()), MAX_ZOOM);
  const [width, height] = [size.width * cssZoom(), size.height * cssZoom()];
  const inside = (at, shown) => (shown >= 1 ? 0.5 : clamp(at, shown / 2, 1 - shown / 2));
  centre = { x: inside(centre.x, view.clientWidth / width), y: inside(centre.y, view.clientHeight / height) };

  // Starting between two screen pixels would blur the image at 1:1.
  const snap = (length) => Math.round(length * devicePixelRatio) / devicePixelRatio;
  const x = snap(view.clientWidth / 2 - centre.x * width);
  const y = snap(view.clientHeight / 2 - centre.y * height);
  for (const [name, length] of Object.entries({ x, y, width, height, zoom: cssZoom() })) {
    viewer.style.setProperty(`--${name}`, `${length}px`);
  }
  view.classList.toggle("fitted", fitted);
  byId("after").classList.toggle("blocky", zoom >= 2);
  // Two results are drawn by one rule, or the one with harder pixels would look sharper.
  const leftZoom = zoom * enlargement;
  byId("before").classList.toggle("blocky", showsOriginal ? leftZoom > 1 && !byId("smooth").checked : leftZoom >= 2);
  byId("grid").hidden = cssZoom() < GRID_FROM_ZOOM || width < view.clientWidth || height < view.clientHeight;
  byId("zoom-level").value = `${Math.round(zoom * 100)}%`;
}

function move(dx, dy) {
  centre = { x: centre.x + dx / (size.width * cssZoom()), y: centre.y + dy / (size.height * cssZoom()) };
}

/** Zoom, keeping still the detail under `point`, or the middle. */
function zoomTo(wanted, point) {
  const box = view.getBoundingClientRect();
  const dx = point ? point.clientX - box.left - box.width / 2 : 0;
  const dy = point ? point.clientY - box.top - box.height / 2 : 0;
  move(dx, dy);
  zoom = clamp(wanted, Math.min(1, fitZoom()), MAX_ZOOM);
  fitted = zoom === fitZoom();
  move(-dx, -dy);
  draw();
}

// Steps land on powers of two, where every pixel is drawn the same size.
const zoomIn = () => zoomTo(2 ** (Math.floor(Math.log2(zoom)) + 1));
const zoomOut = () => zoomTo(2 ** (Math.ceil(Math.log2(zoom)) - 1));
const zoomToFit = () => zoomTo(fitZoom());
const zoomToActual = () => zoomTo(1);

function placeSplit(percent) {
  const value = clamp(percent, 0, 100);
  split.setAttribute("aria-valuenow", Math.round(value));
  viewer.style.setProperty("--split", `${value}%`);
}

function drag(event) {
  const last = pointers.get(event.pointerId);
  if (!last) return;
  pointers.set(event.pointerId, event);
  move((last.clientX - event.clientX) / pointers.size, (last.clientY - event.clientY) / pointers.size);
  const other = [...pointers.values()].find((pointer) => pointer !== event);
  if (!other) return draw();
  const distance = (from) => Math.hypot(from.clientX - other.clientX, from.clientY - other.clientY) || 1;
  const between = { clientX: (event.clientX + other.clientX) / 2, clientY: (event.clientY + other.clientY) / 2 };
  zoomTo((zoom * distance(event)) / distance(last), between);
}

view.addEventListener("pointerdown", (event) => {
  view.setPointerCapture(event.pointerId);
  pointers.set(event.pointerId, event);
});
view.addEventListener("pointermove", drag);
for (const end of ["pointerup", "pointercancel"]) {
  view.addEventListener(end, (event) => pointers.delete(event.pointerId));
}
view.addEventListener("dblclick", (event) => (fitted ? zoomTo(Math.max(4, 2 * zoom), event) : zoomToFit()));
view.addEventListener("wheel", (event) => {
  // Scrolling down over a whole image goes on to the report instead of being swallowed.
  if (event.deltaY > 0 && zoom <= fitZoom() && !event.ctrlKey) return;
  event.preventDefault();
  const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
  const wanted = zoom * 2 ** (-pixels / (event.ctrlKey ? 80 : 300));
  zoomTo(Math.max(wanted, Math.min(zoom, fitZoom())), event);
}, { passive: false });

view.addEventListener("keydown", (event) => {
  const action = { "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: zoomToFit, 1: zoomToActual }[event.key];
  const arrow = ARROWS[event.key];
  if (!(action || arrow) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  if (action) return action();
  move(arrow[0] * 60, arrow[1] * 60);
  draw();
});

split.addEventListener("pointerdown", (event) => split.setPointerCapture(event.pointerId));
split.addEventListener("pointermove", (event) => {
  const box = view.getBoundingClientRect();
  if (split.hasPointerCapture(event.pointerId)) placeSplit((100 * (event.clientX - box.left)) / box.width);
});
split.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -2, ArrowDown: -2, ArrowRight: 2, ArrowUp: 2, Home: -100, End: 100 }[event.key];
  if (!step) return;
  event.preventDefault();
  placeSplit(Number(split.getAttribute("aria-valuenow")) + step);
});

byId("zoom-in").addEventListener("click", zoomIn);
byId("zoom-out").addEventListener("click", zoomOut);
byId("zoom-fit").addEventListener("click", zoomToFit);
byId("zoom-actual").addEventListener("click", zoomToActual);
byId("smooth").addEventListener("change", draw);
new ResizeObserver(draw).observe(view);
placeSplit(50);
