// The server writes its errors and warnings for programmers. This puts the page's controls in place of the API's names.

export const GONE = "The server no longer has this result: it has expired, or was deleted. Enlarge the image again.";

const PHRASES = [
  [/^There is no such (job|batch)\..*/, GONE],
  [/ Send it as `Authorization: Bearer KEY`\./, " Choose “Enter key”, at the top of the page."],
  [/, or submit the image to \/v1\/jobs| that \/v1\/methods lists/, ""],
  [/([Ss])end pages=all/, "$1et “Pages” to All"],
  [/([Ss])end pages=first/, "$1et “Pages” to “Only the first”"],
  [/Send lossless=false/, "Set “Lossless” to No"],
  [/lossless=false/, "“Lossless” set to No"],
  [/Send a reference/, "Add a reference"],
  [/Send flatten=true/, "Tick “Flatten transparency”"],
  [/set if_larger to keep or reduce/, "change “If already larger”"],
  [/method=nearest/, "“Square pixels”"],
  [/fit=pad/, "“Pad to fill”"],
  [/fit=cover/, "“Crop to fill”"],
  [/fit=contain/, "“Fit inside”"],
  [/dpi=scale/, "“Keep the printed size”"],
  [/alpha=data/, "“Keep the colour under transparency”"],
  [/sampling=(point|area)/, "$1 sampling"],
  [/compression=fast/, "fast compression"],
  [/\bkeep_metadata\b/, "“Keep metadata”"],
  [/\bdata_range\b/, "“Peak value”"],
].map(([phrase, words]) => [new RegExp(phrase, "g"), words]);

export const inPageWords = (text) => PHRASES.reduce((said, [phrase, words]) => said.replace(phrase, words), text);
