// Waits for a server that is not answering, and says so for as long as that lasts.

import { byId } from "./dom.js";

const RETRY_MS = 1000;
const waiting = new Set();

export async function pause(ms, signal) {
  await new Promise((resolve) => setTimeout(resolve, ms));
  signal?.throwIfAborted();
}

/** Repeat a request until the server answers it, or `signal` calls it off. */
export async function outlastOutage(request, signal) {
  try {
    for (;;) {
      try {
        return await request();
      } catch (error) {
        if (!error.outage) throw error;
      }
      waiting.add(request);
      byId("outage").hidden = false;
      await pause(RETRY_MS, signal);
    }
  } finally {
    waiting.delete(request);
    byId("outage").hidden = !waiting.size;
  }
}
