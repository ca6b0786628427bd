// The methods in plain words: the choices that the page leads with, and the groups that the rest fall into.

/** By the value of their radio button. */
export const CHOICES = {
  best: { label: "Best quality", options: { method: "auto", effort: "best" } },
  fast: { label: "Fast", options: { method: "auto", effort: "fast" } },
  pixels: { label: "Pixel art", options: { method: "nearest" } },
};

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
    label: "Classic filters",
    about: "One fixed filter, as in image editors. Quick and predictable.",
    names: ["omoms", "bspline", "lanczos", "bicubic", "bilinear", "nearest"],
  },
];
const OTHERS = { label: "Others", about: "" };

export const groupOf = (name) => GROUPS.find(({ names }) => names.includes(name)) ?? OTHERS;

/** The key in CHOICES of the plain choice that these options amount to, if there is one. */
export const choiceOf = ({ method, effort }) =>
  Object.keys(CHOICES).find((key) => {
    const { options } = CHOICES[key];
    return options.method === method && (!options.effort || options.effort === effort);
  });

export const methodLabel = (options) => CHOICES[choiceOf(options)]?.label ?? options.method;
