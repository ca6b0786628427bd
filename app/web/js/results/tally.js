// How a batch has gone, in one line above the images, so that no failure is out of sight.

import { hasEnded } from "../api.js";
import { verdictsText } from "./assessment.js";
import { byId, element } from "../dom.js";
import { changeOfSize } from "../sizing.js";

const MOST_NAMES = 3;

const having = (items, status) => items.filter(({ job }) => job.status === status);

export const countOf = (items, status) => having(items, status).length;

export function tallyText(items) {
  const [done, failed, cancelled] = ["succeeded", "failed", "canceled"].map((status) => countOf(items, status));
  const verb = having(items, "succeeded").every((item) => changeOfSize(item) === "Enlarged") ? "enlarged" : "done";
  const so = items.every(({ job }) => hasEnded(job)) ? "" : " so far";
  const parts = [`${done} of ${items.length} ${verb}${so}`, cancelled && `${cancelled} cancelled`, failed && `${failed} failed`];
  return parts.filter(Boolean).join(", ");
}

export function showTally(items, onChoose) {
  const tally = byId("tally");
  tally.hidden = items.length < 2;
  const [failed, noted] = [having(items, "failed"), items.filter(({ job }) => job.report?.warnings.length)];
  const text = tally.hidden ? "" : tallyText(items);
  // Progress comes several times a second, and must not take a button from under the pointer.
  if (tally.firstChild?.textContent === text) return;

  const names = (listed) => [
    ...listed.slice(0, MOST_NAMES).map((item) =>
      element("button", { type: "button", onclick: () => onChoose(item) }, item.file.name)),
    listed.length > MOST_NAMES ? `and ${listed.length - MOST_NAMES} more` : "",
  ];
  tally.classList.toggle("failed", failed.length > 0);
  tally.replaceChildren(
    element("strong", {}, text),
    ...names(failed),
    element("span", {}, verdictsText(items)),
    noted.length ? element("span", { className: "noted" }, "With a note:", ...names(noted)) : "");
}
