// The images that Enlarge will run on.

import { setImageCount } from "./form/options.js";
import { setImages } from "./form/outlook.js";

let files = [];

export const inputFiles = () => files;

/** If the browser has lost any of them, there are none, and Enlarge asks for images. */
export function setInputFiles(given) {
  files = given.some(({ lost }) => lost) ? [] : given;
  setImageCount(files.length);
  setImages(files);
}
