// What the server found in the pixels and what it did about it, in a sentence: "Looks soft and noisy; corrected both."

import { isModel } from "../form/methods.js";

// Below these thresholds a fault is hardly visible, and `auto` leaves it alone.
const SOFT = 0.35;
const NOISY = 3;
const MARKED_BELOW_QUALITY = 90;

const list = (words) => new Intl.ListFormat("en-GB").format(words);

/** Each fault that was found: a word for how it looks, its name, and whether the method that ran was told to undo it. */
function faults({ blur, noise, dithered, jpeg_quality: quality, repeated }, { name, params }, { denoise, deblur }) {
  // `sensor` has one filter for all of them, and its parameters do not say which it was made for.
  const filtered = (strength) => name === "sensor" && Boolean(strength) && strength !== "off";
  const toldOfCodec = params.jpeg_quality < 100 || params.webp_quantiser != null;
  return [
    blur >= SOFT && ["soft", "the softness", params.blur > 0 || filtered(deblur)],
    blur <= -SOFT && ["oversharpened", "the halos", params.blur < 0 || filtered(deblur)],
    noise >= NOISY && ["noisy", "the noise", (name === "neural" && params.noise > 0) || filtered(denoise)],
    dithered && ["dithered", "the dither", params.dithered || filtered(denoise)],
    quality !== null && quality < MARKED_BELOW_QUALITY && ["compressed", "the compression marks", toldOfCodec || filtered(denoise)],
    repeated > 1 && ["blocky from an earlier enlargement", "the blocks", params.repeated > 1],
  ].filter(Boolean);
}

/** Returns the diagnosis as a sentence, which is empty if the server made no diagnosis. */
export function diagnosisText({ diagnosis, method, metrics }, options) {
  if (isModel(method)) return method.params.strength ? "A model invented the fine detail in this result." : "";
  if (!diagnosis) return "";
  if (diagnosis.pixel_art) {
    // The diagnosis does not tell a sprite from a QR code, and only square pixels are safe for both.
    const done = { pixelart: "kept its colours", nearest: "kept its pixels square" }[method.name];
    return `Looks like pixel art${method.name === "pixelart" ? "" : " or a code"}; ${done ?? "“Square pixels” would keep its hard edges"}.`;
  }
  const found = faults(diagnosis, method, options);
  // The assessment sees faults that the diagnosis does not, and this line must not deny them.
  const seen = (...codes) => metrics.assessment?.reasons.some(({ code }) => codes.includes(code));
  if (seen("motion_blur") || (!found.length && seen("soft", "noisy", "compressed"))) return "";
  if (!found.length) {
    const chosen = (strength) => strength && !["auto", "sharpen", "off"].includes(strength);
    const asked = [chosen(options.denoise) && "cleaned up", chosen(options.deblur) && "sharpened"].filter(Boolean);
    return asked.length ? `Looks clean and sharp; ${list(asked)} as you asked.` : "Looks clean and sharp; nothing to correct.";
  }
  const corrected = found.filter(([, , undone]) => undone).map(([, name]) => name);
  const what = corrected.length < found.length ? `only ${list(corrected)}` : (["it", "both"][found.length - 1] ?? "all of these");
  return `Looks ${list(found.map(([look]) => look))}; ${corrected.length ? `corrected ${what}` : "left as it is"}.`;
}
