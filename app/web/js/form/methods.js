// The methods in plain words: the choices that the page leads with, and the groups that the rest fall into.

/** The page's main choices, keyed by the value of their radio button. */
export const CHOICES = {
  best: { label: "Best quality", options: { method: "auto", effort: "best" } },
  fast: { label: "Fast", options: { method: "auto", effort: "fast" } },
  outlines: { label: "Pixel art", options: { method: "pixelart" } },
  pixels: { label: "Square pixels", options: { method: "nearest" } },
};

/**
 * What the page sends for "Automatic". If the options were left out, nothing would be done for a 16-bit or reduced picture.
 * `sharpen` is `auto` that never softens.
 */
export const AUTOMATIC = { denoise: "auto", deblur: "sharpen" };

const GROUPS = [
  {
    label: "Learned from pictures",
    about: "Trained on examples of small and large pictures. The sharpest on most images.",
    names: ["auto", "neural", "oriented"],
  },
  {
    label: "From research papers",
    about: "Worked out from a model of the scene or the camera, with no training.",
    names: ["sensor", "hybrid", "dcci", "5pcc", "3pcc", "2pcc"],
  },
  {
    label: "For pixel art",
    about: "Follows the outlines of sprites and 1-bit scans, and makes no new colour.",
    names: ["pixelart"],
  },
  {
    label: "Classic filters",
    about: "One fixed filter, as in image editors. Quick and predictable.",
    names: ["omoms", "bspline", "lanczos", "bicubic", "bilinear", "nearest"],
  },
];
const OTHERS = { label: "Others", about: "" };

/**
 * Parameters that rule each other out, so that the form shows one source of them at a time.
 * `required` ones must be filled in, and an `example` is the upload of that name.
 */
const SOURCES = [
  {
    methods: ["5pcc", "3pcc", "2pcc"],
    question: "The kernel comes from",
    sources: [
      { key: "tile", label: "Fitting it to each tile", names: ["tile"] },
      { key: "scene", label: "A scene model", names: ["scene"], required: ["dx", "dy"] },
      { key: "example", label: "An example image", names: [] },
      { key: "slopes", label: "Its slopes", names: ["alpha", "beta", "gamma"] },
      { key: "coefficients", label: "Its coefficients", names: ["a33", "a32", "a23", "a30", "a03"], required: ["a33", "a32", "a23", "a30", "a03"] },
      { key: "preset", label: "A preset", names: ["preset"], required: ["preset"] },
    ],
  },
  {
    methods: ["sensor"],
    question: "The filter comes from",
    sources: [
      { key: "model", label: "A model of the camera", names: ["input_blur", "output_blur", "noise", "rho", "radius"] },
      { key: "preset", label: "A preset", names: ["preset"], required: ["preset"] },
    ],
  },
  {
    methods: ["auto", "neural"],
    question: "Describe its compression as",
    sources: [
      { key: "jpeg", label: "JPEG", names: ["jpeg_quality", "subsampled"] },
      { key: "webp", label: "WebP", names: ["webp_quantiser"] },
    ],
  },
];

/** Returns the `question` to ask about a method's parameters, and the `sources` of them that the method has. */
export function sourcesOf({ name, params }) {
  const { question = "", sources = [] } = SOURCES.find(({ methods }) => methods.includes(name)) ?? {};
  return { question, sources: sources.filter(({ names }) => !names.length || names[0] in params.properties) };
}

/**
 * Whether a method keeps the original's colours. The estimates reward smoothing, so they would mark such a method down
 * for doing exactly what was asked.
 */
export const keepsColours = (name) => ["nearest", "pixelart"].includes(name);

/** Whether a report's `method` is a model. Its parameters then name the model's file, even if the server no longer has it. */
export const isModel = ({ params }) => "sha256" in params;

/** The methods that take `denoise` and `deblur`. */
export const restores = (name) => ["auto", "neural", "sensor"].includes(name);

export const groupOf = (name) => GROUPS.find(({ names }) => names.includes(name)) ?? OTHERS;

/** The key in CHOICES of the plain choice that these options amount to, if there is one. */
export const choiceOf = ({ method, effort }) =>
  Object.keys(CHOICES).find((key) => {
    const { options } = CHOICES[key];
    return options.method === method && (!options.effort || options.effort === effort);
  });

export const methodLabel = (options) => CHOICES[choiceOf(options)]?.label ?? options.method;
