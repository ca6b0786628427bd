// Lists the files that were dropped or pasted, with those inside any folders among them.

// File managers leave these in folders by themselves.
const CLUTTER = /^(\..*|thumbs\.db|desktop\.ini)$/i;
const byName = new Intl.Collator(undefined, { numeric: true }).compare;

async function entriesOf(folder) {
  const [reader, entries] = [folder.createReader(), []];
  // A reader gives its entries a hundred at a time.
  for (;;) {
    const more = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!more.length) return entries.filter(({ name }) => !CLUTTER.test(name)).sort((one, other) => byName(one.name, other.name));
    entries.push(...more);
  }
}

async function* walk(folder) {
  for (const entry of await entriesOf(folder)) {
    if (entry.isDirectory) yield* walk(entry);
    else yield new Promise((resolve, reject) => entry.file(resolve, reject));
  }
}

/** Returns the files of a `DataTransfer`. It stops as soon as there are more than `most`. */
export async function filesIn(transfer, most) {
  // The items can be read only until the event's handler returns.
  const dropped = [...transfer.items].filter(({ kind }) => kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const files = [];
  for (const [entry, file] of dropped) {
    for await (const found of entry?.isDirectory ? walk(entry) : [file]) {
      if (files.push(found) > most) return files;
    }
  }
  if (!files.length) throw new Error("That folder has no files in it.");
  return files;
}
