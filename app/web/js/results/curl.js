// The curl line that gives the same bytes as the page.

import { endpoint } from "../api.js";
import { currentKey } from "../key.js";

const shellWord = (text) => (/^[\w@%+=:,./-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`);

// On its own, a leading dash would read as an option, or as standard input.
const path = (name) => (name.startsWith("-") ? `./${name}` : name);

function part(name, value) {
  if (value instanceof File) {
    // Inside -F, curl gives commas, semicolons and quotes a meaning, unless the name is itself quoted.
    const quoted = /[,;"\\]|^\s|\s$/.test(value.name) ? `"${value.name.replace(/["\\]/g, "\\$&")}"` : value.name;
    return `-F ${shellWord(`${name}=@${path(quoted)}`)}`;
  }
  return `${/^[\w.]+$/.test(value) ? "-F" : "--form-string"} ${shellWord(`${name}=${value}`)}`;
}

/** Returns the command in pieces, between which the line may wrap. */
export function curlLine(file, options, outputName) {
  return [
    "curl --fail-with-body",
    ...(currentKey() ? ['-H "Authorization: Bearer $KEY"'] : []),
    ...Object.entries({ file, ...options }).map(([name, value]) => part(name, value)),
    shellWord(endpoint("v1/upscale").href),
    `-o ${shellWord(path(outputName))}`,
  ];
}
