// Wires the page together: options and files in, a batch of jobs out.

import { getCatalogue } from "./api.js";
import { enlarge } from "./batch.js";
import { byId } from "./dom.js";
import { attempt } from "./notice.js";
import { drawEmblem } from "./emblem.js";
import { onFiles } from "./intake.js";
import { fillOptions, formatLabel, readOptions } from "./options.js";

let files = [];
let catalogue;

/** Fetched once; again only if it failed, as when the key was not given. */
function connect() {
  catalogue ??= getCatalogue().then(
    (found) => {
      fillOptions(found);
      const formats = new Intl.ListFormat("en-GB").format(found.formats.read.map(formatLabel));
      byId("accepted").textContent = `${formats}, up to ${found.limits.upload_bytes / 1e6} MB.`;
    },
    (error) => {
      catalogue = undefined;
      throw error;
    },
  );
  return catalogue;
}

async function start() {
  await connect();
  const options = readOptions();
  if (options) await enlarge(files, options);
}

onFiles((picked) => {
  files = picked;
  byId("enlarge").textContent = files.length > 1 ? `Enlarge ${files.length} images` : "Enlarge";
  attempt(start);
});
byId("options").addEventListener("submit", (event) => {
  event.preventDefault();
  if (files.length) attempt(start);
  else byId("files").click();
});
drawEmblem(byId("emblem"));
attempt(connect);
