// Works out the size of a result as the server will. A test checks that the two agree.

const MAX_FACTOR = 16;

const proportional = ({ width, height }, to, from) => ({
  width: Math.max(Math.floor((2 * width * to + from) / (2 * from)), 1),
  height: Math.max(Math.floor((2 * height * to + from) / (2 * from)), 1),
});

/**
 * The whole input is resized to `scaled`, and then cropped or padded to `size`. Its top left corner lies at `corner`.
 * `refusal` says why the server will not make it, if so.
 */
export function layOut(input, options) {
  const { factor = 2, fit = "fill", gravity = "", if_larger: ifLarger = "refuse" } = options;
  let { width, height } = options;
  if (options.turn_box && width && height && (width - height) * (input.width - input.height) < 0) {
    [width, height] = [height, width];
  }
  const box = { width: Number(width), height: Number(height) };
  let scaled = box;
  if (!width && !height) scaled = { width: Math.round(input.width * factor), height: Math.round(input.height * factor) };
  else if (!width || !height || fit !== "fill") {
    const wider = box.width * input.height > box.height * input.width;
    const byWidth = width && height ? wider === (fit === "cover") : width;
    scaled = byWidth ? proportional(input, box.width, input.width) : proportional(input, box.height, input.height);
  }
  const shrinks = scaled.width < input.width || scaled.height < input.height;
  if (shrinks && ifLarger === "keep") return { scaled: input, size: input, corner: { x: 0, y: 0 } };

  const size = width && height && ["cover", "pad"].includes(fit) ? box : scaled;
  const start = (side, near, far) =>
    Math.trunc((size[side] - scaled[side]) * (gravity.includes(near) ? 0 : gravity.includes(far) ? 1 : 0.5));
  const layout = { scaled, size, corner: { x: start("width", "left", "right"), y: start("height", "top", "bottom") } };
  if (shrinks && ifLarger === "refuse") layout.refusal = "That is smaller than the original.";
  if (scaled.width > MAX_FACTOR * input.width || scaled.height > MAX_FACTOR * input.height) {
    layout.refusal = `That is more than ${MAX_FACTOR} times the original.`;
  }
  return layout;
}

/** Where the whole original lies on its result: its `corner` and its `scale`, in the result's widths and heights. */
export function placeOfOriginal({ job, options }) {
  const { scaled, size, corner } = layOut(job.report.input, options);
  return {
    corner: { x: corner.x / size.width, y: corner.y / size.height },
    scale: { x: scaled.width / size.width, y: scaled.height / size.height },
  };
}

/** Returns what was done to a result's picture, as a word: "Enlarged", "Reduced", "Stretched" or "Same size". */
export function changeOfSize({ job, options }) {
  const { input } = job.report;
  const { scaled } = layOut(input, options);
  const signs = ["width", "height"].map((side) => Math.sign(scaled[side] - input[side]));
  if (signs.includes(1)) return signs.includes(-1) ? "Stretched" : "Enlarged";
  return signs.includes(-1) ? "Reduced" : "Same size";
}

export const sizeText = ({ width, height }) => `${width} × ${height}`;
