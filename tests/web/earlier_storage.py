"""Puts into a browser what the page of an earlier release stored there.

Each file in `stored/` is the list that its release wrote on enlarging `old.png` three times with `bicubic`.
Never write one again: a release that changes the format adds its own.
"""

import json
import time
from pathlib import Path

from tests.jobs.calls import post_batch
from tests.web.page import PHOTO

SAMPLES = Path(__file__).parent / "stored"
RELEASES = ["53e3ea5", "b40f661"]  # The page of ce4af76 stored nothing but the key.

STORE = """async ([run, bytes]) => {
    localStorage.setItem("upcubic-history /", JSON.stringify([run]));
    const opening = indexedDB.open("upcubic /");
    opening.onupgradeneeded = () => opening.result.createObjectStore("originals");
    await new Promise((resolve) => (opening.onsuccess = resolve));
    const writing = opening.result.transaction("originals", "readwrite");
    writing.objectStore("originals").put([new File([new Uint8Array(bytes)], "old.png")], run.originals);
    await new Promise((resolve) => (writing.oncomplete = resolve));
    opening.result.close();
}"""


def store_as(release, tab, server, key=None):
    """Make the sample's batch on `server`, and store the sample with that batch's id, which is returned."""
    (run,) = json.loads((SAMPLES / f"{release}.json").read_text())
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    batch = post_batch(server, [("old.png", PHOTO)], headers, **run["options"]).json()["id"]
    run |= {"id": batch, "originals": batch, "expires": 1000 * (time.time() + 3600)}
    tab.goto(f"{server.url}/static/icon.svg")
    tab.evaluate(STORE, [run, list(PHOTO)])
    return batch
