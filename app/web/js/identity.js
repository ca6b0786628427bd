// Tells files apart by their content. A name and a size would not do: two uncompressed scans can share both.

// A file is hashed in one piece, and one that is larger than this is too much to hold for that.
const MOST_HASHED_BYTES = 256e6;
const ids = new WeakMap();

const hex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");

/** Returns the file's id. One that was not hashed gets a random id, and so is taken for no other. */
export function idOf(file) {
  if (!ids.has(file)) ids.set(file, hex(crypto.getRandomValues(new Uint8Array(16))));
  return ids.get(file);
}

/** Give its id back to a file that was stored or copied. Returns the file. */
export function withId(file, id) {
  ids.set(file, id);
  return file;
}

/** Hash the files, so that one that is chosen again is known. Browsers can do that only on HTTPS or localhost. */
export async function identify(files) {
  for (const file of files.filter(({ size }) => crypto.subtle && size <= MOST_HASHED_BYTES)) {
    // The upload will report a file that cannot be read.
    const bytes = await file.arrayBuffer().catch(() => null);
    if (bytes) withId(file, hex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes))));
  }
}

export const isSameFile = (one, other) => Boolean(one && other) && idOf(one) === idOf(other);

/** Returns a placeholder for a file of which only the name is left. */
export const lostFile = (name) => Object.assign(new File([], name), { lost: true });
