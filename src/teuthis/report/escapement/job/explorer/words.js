// The sentences about a view: its advice, its rule, and how it differs from the job.
/** @import { Job, Outlook, Settings } from "./types" */
import { plain } from "./charts.js";
import { changedKeys, P_STAR, STATUS, THRESHOLDS } from "./link.js";
import { GROWTH } from "./season.js";
import { comingSeasonOf } from "./stock.js";

/** Every item, as in "a, b and c". @param {(string | number)[]} items */
export const series = (items) => new Intl.ListFormat("en-GB").format(items.map(String));

/** @param {Job} job @param {Outlook} outlook */
export function adviceInWords(job, { advice }) {
  if (Number.isNaN(advice)) return "none";
  return `${advice === job.quotas[job.quotas.length - 1] ? "at least " : ""}${plain(advice)} t`;
}

/** Words to follow an advice of "none". @param {Job} job @param {Outlook} outlook */
export function whyNone(job, { advice }) {
  return Number.isNaN(advice) ? ` (even ${plain(job.quotas[0])} t is too much)` : "";
}

/** @param {Settings} settings */
function criterionInWords(settings) {
  const [escapement, ratio, joint, floor] = THRESHOLDS.map((key) => settings[key]);
  const limits = [
    floor && `biomass left < ${plain(floor)} t`,
    escapement && `escapement < ${escapement}`,
    (ratio ?? joint) && `F/M > ${ratio ?? joint}`,
  ];
  return limits.filter(Boolean).join(" and ") || "none";
}

/** @param {Settings} settings @param {Outlook} outlook */
export function ruleInWords(settings, { comingSeason, byYear }) {
  const only = comingSeason ?? (byYear.length === 1 && byYear[0].year);
  const when = only ? ` in ${only}` : `, averaged over ${byYear.length} years`;
  const status = settings[STATUS] == null ? "" : `, if B/Bmsy is ${settings[STATUS]}`;
  return `Risk of ${criterionInWords(settings)}${when}, at most P* = ${settings[P_STAR]}${status}.`;
}

/**
 * A notice that the view advises for another season than the job does; or nothing.
 * @param {Job} job @param {Outlook} outlook
 */
export function newQuestion(job, { comingSeason }) {
  const own = comingSeasonOf(job, job.settings);
  if (comingSeason === own) return "";
  const years = (/** @type {number | null} */ season) => season ?? "an average past year";
  return `This is a quota for ${years(comingSeason)}, not for ${years(own)}.`;
}

/**
 * Each difference from the job, as in "highest catchability from 0.325 to 0.27; without 2004".
 * @param {Job} job @param {Settings} settings
 */
export function changesInWords(job, settings) {
  const own = job.settings;
  /** @param {string | number} value */
  const valueInWords = (value) => {
    if (typeof value === "string") return `“${value}”`;
    return Number.isNaN(value) ? "blank" : plain(value);
  };
  /** @param {Settings} one @param {Settings} other @returns {number[]} */
  const leftOutOfOnly = (one, other) =>
    one["years.exclude"].filter((/** @type {number} */ y) => !other["years.exclude"].includes(y));
  const changes = changedKeys(job, settings).flatMap((key) => {
    if (THRESHOLDS.includes(key)) {
      return `criterion from ${criterionInWords(own)} to ${criterionInWords(settings)}`;
    }
    if (key === "years.exclude") {
      const [out, back] = [leftOutOfOnly(settings, own), leftOutOfOnly(own, settings)].map(series);
      return [out && `without ${out}`, back && `with ${back}`];
    }
    if (key.startsWith("evidence.")) return `without the evidence “${job.names[key]}”`;
    // B/Bmsy is null once P* is set directly, and the change in P* is listed.
    if (settings[key] === null) return [];
    return `${job.names[key]} from ${valueInWords(own[key])} to ${valueInWords(settings[key])}`;
  });
  return [...new Set(changes)].filter(Boolean).join("; ");
}

/** @param {Settings} settings */
export function growthInWords({ [GROWTH]: growth }) {
  if (growth === null) return "growth by period or cohort";
  return growth ? `growth of ${plain(growth)} a week` : "no growth";
}
