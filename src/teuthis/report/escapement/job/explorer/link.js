// Settings as the link holds them, and the checks that any settings must pass.
/** @import { Job, Settings } from "./types" */
import { axis, Refusal } from "./stock.js";

export const THRESHOLDS = ["escapement", "f_over_m", "joint_f_over_m", "biomass"].map(
  (name) => `thresholds.${name}`,
);
const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const SMALLEST_POINT = 1e-9;
const MOST_SEASONAL_MORTALITY = 50;

/** @param {Job} job @param {Settings} settings */
export function changedKeys(job, settings) {
  return Object.keys(settings).filter((key) => `${settings[key]}` !== `${job.settings[key]}`);
}

/** Only what differs from the job. @param {Job} job @param {Settings} settings */
export function toLink(job, settings) {
  const changed = changedKeys(job, settings);
  // A criterion is given whole.
  const criterion = changed.some((key) => THRESHOLDS.includes(key)) ? THRESHOLDS : [];
  return [...new Set([...changed, ...criterion])]
    .filter((key) => settings[key] !== null)
    .map((key) => `${key}=${encodeURIComponent(settings[key]).replaceAll("%2C", ",")}`)
    .join("&");
}

/** The job's settings with the link's laid over them. @param {Job} job @param {string} link */
export function fromLink(job, link) {
  const settings = { ...job.settings };
  const given = [...new URLSearchParams(link.replace(/^#/, ""))];
  if (given.some(([key]) => THRESHOLDS.includes(key))) {
    for (const key of THRESHOLDS) settings[key] = null;
  }
  // The years that are left out come first, so that the first and the last can add to them.
  given.sort(([a], [b]) => Number(b === "years.exclude") - Number(a === "years.exclude"));
  for (const [key, text] of given) Object.assign(settings, meaning(job, settings, key, text));
  return settings;
}

/**
 * The settings that one part of a link stands for.
 * @param {Job} job @param {Settings} settings @param {string} key @param {string} text
 * @returns {Settings}
 */
function meaning(job, settings, key, text) {
  /** @param {string} cure */
  const refusal = (cure) => new Refusal(`${key} = “${text.slice(0, 40)}”: ${cure}`);
  const listed = text.replace(/^\[|\]$/g, "").trim();
  const number = () => {
    if (!NUMBER.test(listed) || !Number.isFinite(Number(listed))) {
      throw refusal("give one positive number, such as 0.25.");
    }
    return Number(listed);
  };
  const years = job.years.filter((year) => year.errors).map(({ year }) => year);

  if (key === "evidence" || key.startsWith("evidence.")) {
    const keys = job.evidence.flatMap(({ name }, at) =>
      ["evidence", `evidence.${name}`, `evidence.${at + 1}`].includes(key)
        ? [`evidence.${at + 1}`]
        : [],
    );
    if (!keys.length) throw refusal("the job has no such evidence.");
    if (text !== "true" && text !== "false") throw refusal("write true or false.");
    return Object.fromEntries(keys.map((each) => [each, text === "true"]));
  }
  switch (key) {
    case "years.exclude": {
      const named = listed ? listed.split(",").map(Number) : [];
      if (!named.every((year) => job.years.some((row) => row.year === year))) {
        throw refusal("list years of the catch table, such as 2019,2021.");
      }
      return { [key]: years.filter((year) => named.includes(year)) };
    }
    case "years.first":
    case "years.last": {
      const [end, sign] = [number(), key === "years.first" ? 1 : -1];
      /** @param {number} year */
      const isOut = (year) => sign * (year - end) < 0 || settings["years.exclude"].includes(year);
      return { "years.exclude": years.filter(isOut) };
    }
    case "thresholds.b_over_bmsy":
      if (!job.policy) throw refusal("the job's P* is the same at any B/Bmsy.");
      return { "risk_policy.p_star": acceptableAt(job.policy, number()) };
  }
  if (Object.hasOwn(job.locked, key) && text !== `${job.settings[key]}`) {
    throw refusal(job.locked[key]);
  }
  if (!Object.hasOwn(settings, key)) throw refusal("this page cannot change that key.");
  if (key !== "quotas.basis") return { [key]: number() };
  if (text !== "end" && text !== "start") throw refusal("write end or start.");
  return { [key]: text };
}

/** @param {{ statuses: number[], risks: number[] }} policy @param {number} status */
function acceptableAt({ statuses, risks }, status) {
  const above = statuses.findIndex((knot) => knot > status);
  if (above <= 0) return risks[above === 0 ? 0 : risks.length - 1];
  const along = (status - statuses[above - 1]) / (statuses[above] - statuses[above - 1]);
  return Number((risks[above - 1] + along * (risks[above] - risks[above - 1])).toFixed(12));
}

/** Refuse what a job file would be refused for. @param {Job} job @param {Settings} settings */
export function check(job, settings) {
  /** @param {boolean} isFine @param {string} message */
  const need = (isFine, message) => {
    if (!isFine) throw new Refusal(message);
  };
  for (const [key, value] of Object.entries(settings)) {
    need(!Number.isNaN(value), `${key}: give a number, such as 0.25.`);
  }
  need(settings.season_weeks > 0, "season_weeks must be above 0.");
  for (const [name, prior] of Object.entries(job.priors)) {
    const [low, high] = ["min", "max"].map(
      (end) => settings[`${name}.${end}`] ?? settings[`${name}.value`] ?? 0,
    );
    need(low >= 0 && low <= high, `${name}: the min must be from 0 up to the max.`);
    const mode = prior.mode ?? low;
    need(low <= mode && mode <= high, `${name}: the range must hold the mode, ${mode}.`);
    const points = axis(name, prior, settings);
    need(Math.min(...points) >= SMALLEST_POINT, `${name}: raise the min above 0.`);
    if (name === "natural_mortality") {
      need(high * settings.season_weeks <= MOST_SEASONAL_MORTALITY, "M must be a rate a week.");
    } else {
      need(high <= 1, `${name} is a share: give at most 1.`);
    }
  }
  const [escapement, ratio, joint, floor] = THRESHOLDS.map((key) => settings[key]);
  const given = [escapement, ratio, floor].filter((value) => value !== null);
  need(
    given.length === 1 && (joint === null || escapement !== null),
    "Give one criterion: escapement, with or without joint_f_over_m; f_over_m; or biomass.",
  );
  need(given[0] > 0 && (joint ?? 1) > 0, "A threshold must be above 0.");
  need((escapement ?? 0) < 1, "Escapement is a share: give less than 1, such as 0.5.");
  need((floor ?? 0) <= 1e15, "A floor is in tonnes: give less.");
  need(
    floor === null || settings["quotas.basis"] === "start",
    "A floor needs the basis “start”: under “end”, what is left does not depend on the quota.",
  );
  const acceptable = settings["risk_policy.p_star"];
  need(acceptable >= 0 && acceptable < 1, "P* is a probability: give less than 1, such as 0.2.");
}
