// The originals of the runs in the history, in IndexedDB: the server deletes an upload as soon as its job ends.
// A browser may refuse to store them, or lose them. Results can still be downloaded then, so nothing here throws.

import { endpoint } from "./api.js";

const STORE = "originals";

async function transact(mode, act) {
  let database;
  try {
    database = await new Promise((resolve, reject) => {
      const opening = indexedDB.open(`upcubic ${endpoint("./").pathname}`);
      opening.onupgradeneeded = () => opening.result.createObjectStore(STORE);
      opening.onsuccess = () => resolve(opening.result);
      opening.onerror = reject;
    });
    return await new Promise((resolve, reject) => {
      const transaction = database.transaction(STORE, mode);
      const request = act(transaction.objectStore(STORE));
      transaction.oncomplete = () => resolve(request.result);
      transaction.onabort = reject;
    });
  } catch {
    return undefined;
  } finally {
    database?.close();
  }
}

export const storeOriginals = (key, files) => transact("readwrite", (store) => store.put(files, key));

export const loadOriginals = (key) => transact("readonly", (store) => store.get(key));

export const dropOriginals = (isUnused) =>
  transact("readwrite", (store) => {
    const listing = store.getAllKeys();
    listing.onsuccess = () => listing.result.filter(isUnused).forEach((key) => store.delete(key));
    return listing;
  });
