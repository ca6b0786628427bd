// The list of earlier results: what the server holds of each and for how long, and deleting them.

import { deleteBatch, hasEnded, limits } from "./api.js";
import { knownBatch } from "./batch-cache.js";
import { byId, element } from "./dom.js";
import { attempt } from "./notice.js";
import { joined, requestedSize, scoreLabel, variantLabel } from "./results/naming.js";
import { statusText } from "./results/progress.js";
import { countOf, tallyText } from "./results/tally.js";
import { forgetRun, listRuns, onRunsChange } from "./runs.js";
import { sizeText } from "./sizing.js";

const UNITS = [["day", 86_400, 2], ["hour", 3600, 1], ["minute", 60, 1], ["second", 1, 0]]; // name, seconds, least count
const moment = new Intl.DateTimeFormat(undefined, { month: "short", day: "numeric", hour: "numeric", minute: "2-digit" });

let cards = new Map();
let afterDeleting;

export function startHistory(onDeleted) {
  afterDeleting = onDeleted;
  const seconds = limits.result_ttl_seconds;
  const [unit, length] = UNITS.find(([, each, least]) => seconds >= each * least);
  const period = new Intl.NumberFormat("en", { style: "unit", unit, unitDisplay: "long" }).format(Math.floor(seconds / length));
  for (const note of document.querySelectorAll("[data-retention]")) {
    note.textContent = `The server stores results for ${period}.`;
  }
  onRunsChange(showHistory);
}

/** Cards are updated in place, so that news of one batch takes neither the focus nor a click from another. */
export function showHistory() {
  const [runs, list] = [listRuns(), byId("runs")];
  byId("history").hidden = !runs.length;
  cards = new Map(runs.map((run) => [run.id, cards.get(run.id) ?? newCard(run)]));
  runs.forEach(fillCard);
  const wanted = [...cards.values()];
  if (wanted.length !== list.children.length || wanted.some((card, at) => card !== list.children[at])) list.replaceChildren(...wanted);
}

function newCard({ id, names }) {
  const title = names.length > 1 ? `${names[0]} and ${names.length - 1} more` : names[0];
  const link = element("a", { href: `#${id}`, onclick: () => scrollTo(0, 0) },
    element("span", { className: "thumb" }),
    element("span", { className: "caption" },
      element("strong", {}, title), element("span", { className: "hint" }), element("span", { className: "hint" })));
  const how = { type: "button", className: "quiet", ariaLabel: `Delete ${title}`, onclick: () => attempt(() => remove(id)) };
  return element("li", {}, link, element("button", how, "Delete"));
}

function fillCard(run) {
  const link = cards.get(run.id).firstChild;
  link.ariaCurrent = location.hash === `#${run.id}`;
  if (run.thumbnail) link.querySelector("span.thumb")?.replaceWith(element("img", { className: "thumb", src: run.thumbnail, alt: "" }));
  const hints = link.querySelectorAll(".hint");
  describe(run, knownBatch(run.id)).forEach((text, line) => hints[line].textContent === text || (hints[line].textContent = text));
}

/** Returns a card's two lines: what was made, and what the server holds of it. */
function describe({ names, options }, batch) {
  const asked = [requestedSize(options), variantLabel(options)];
  if (!batch) return [joined(...asked), "Asking the server…"];
  const items = batch.jobs.map((job) => ({ job, options }));
  const [{ report }] = batch.jobs;
  const made = names.length > 1 ? [tallyText(items), ...asked]
    : report ? [sizeText(report.output), variantLabel(options), scoreLabel(report)]
      : [statusText(batch.jobs[0]), ...asked];
  const held = !hasEnded(batch) ? "Not finished"
    : countOf(items, "succeeded") ? `Stored until ${moment.format(Date.parse(batch.expires_at))}` : "No result";
  return [joined(...made), held];
}

async function remove(id) {
  await deleteBatch(id);
  afterDeleting(id);
  await forgetRun(id);
}

byId("delete-all").addEventListener("click", () => attempt(async () => {
  if (!confirm("Delete all these results from the server and from this browser?")) return;
  for (const { id } of listRuns()) await remove(id);
}));
