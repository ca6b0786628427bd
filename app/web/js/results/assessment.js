// The server's verdict on a result: above the picture, in the strip, and as the order of a batch.

import { byId, element } from "../dom.js";

const HEADLINES = { poor: "Poor: needs a look.", fair: "Fair: visibly flawed at full size.", good: "Good: fit to use." };
const VERDICTS = Object.keys(HEADLINES); // the worst first

/** Undefined if there is none, as for a tiny picture or a job of an earlier release. */
export const verdictOf = (job) => job.report?.metrics.assessment?.verdict;

export function showAssessment(assessment) {
  const headline = HEADLINES[assessment?.verdict] ?? "";
  const reasons = assessment?.reasons.map(({ detail }) => ` ${detail}`);
  byId("headline").textContent = headline;
  byId("assessment").dataset.verdict = assessment?.verdict ?? "";
  byId("assessment").replaceChildren(...(assessment ? [element("strong", {}, headline), ...reasons] : []));
}

/** "2 poor, 1 fair, 5 good", without the verdicts that nothing has. */
export function verdictsText(items) {
  const counts = VERDICTS.map((verdict) => [items.filter(({ job }) => verdictOf(job) === verdict).length, verdict]);
  return counts.filter(([count]) => count).map((pair) => pair.join(" ")).join(", ");
}

/** Failures, then poor and fair results, then those with no verdict, and the good ones last. */
export function worstFirst(items) {
  const rank = ({ job }) => (job.status === "failed" ? 0 : ({ poor: 1, fair: 2, good: 4 }[verdictOf(job)] ?? 3));
  const flaws = ({ job }) => job.report?.metrics.assessment?.reasons.length ?? 0;
  return [...items].sort((one, other) => rank(one) - rank(other) || flaws(other) - flaws(one));
}
