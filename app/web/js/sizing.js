// Works out the size of a result as the server will. A test checks that the two agree.

const MAX_FACTOR = 16;

const proportional = ({ width, height }, to, from) => ({
  width: Math.max(Math.floor((2 * width * to + from) / (2 * from)), 1),
  height: Math.max(Math.floor((2 * height * to + from) / (2 * from)), 1),
});

/**
 * The whole input is resized to `scaled`, and the result is the middle of that, cropped to `size`.
 * `refusal` says why the server will not make it, if so.
 */
export function layOut(input, options) {
  const { factor = 2, fit = "fill", if_larger: ifLarger = "refuse" } = options;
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
  if (shrinks && ifLarger === "keep") return { scaled: input, size: input };

  const layout = { scaled, size: width && height && fit === "cover" ? box : scaled };
  if (shrinks && ifLarger === "refuse") layout.refusal = "That is smaller than the original.";
  if (scaled.width > MAX_FACTOR * input.width || scaled.height > MAX_FACTOR * input.height) {
    layout.refusal = `That is more than ${MAX_FACTOR} times the original.`;
  }
  return layout;
}

/** How much of its original's width and height a result shows, about the middle. Only a crop shows less than 1. */
export function shareShown({ job, options }) {
  const { scaled, size } = layOut(job.report.input, options);
  return { x: size.width / scaled.width, y: size.height / scaled.height };
}

export const sizeText = ({ width, height }) => `${width} × ${height}`;
