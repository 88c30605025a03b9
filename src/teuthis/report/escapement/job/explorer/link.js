// Settings written as a link, such as catchability.max=0.27&quotas.basis=start, and the checks that
// any settings must pass. Links are public: one that any release wrote must still open.
/** @import { Job, Period, Settings } from "./types" */
import { GROWTH } from "./season.js";
import { axis, Refusal } from "./stock.js";

export const THRESHOLDS = ["escapement", "f_over_m", "joint_f_over_m", "biomass"].map(
  (name) => `thresholds.${name}`,
);
export const [STATUS, P_STAR] = ["thresholds.b_over_bmsy", "risk_policy.p_star"];
/** The part of the address that holds a pinned view's own link. */
export const PINNED = "pinned";
const YEAR_KEYS = ["years.first", "years.last", "years.exclude"];
const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const SMALLEST_POINT = 1e-9;
const MOST_SEASONAL_MORTALITY = 50;
// The most that a calendar's growth or mortality may change a biomass, as a logarithm.
const MOST_CHANGE = 100;

/** @param {Job} job @param {Settings} settings */
export function changedKeys(job, settings) {
  return Object.keys(settings).filter((key) => `${settings[key]}` !== `${job.settings[key]}`);
}

/**
 * A link's keys and values without those of an empty box (NaN), so that the job's value applies.
 * A criterion is given whole or not at all.
 * @param {string[][]} parts
 */
function withoutBlanks(parts) {
  const blanks = parts.filter(([, text]) => text === "NaN").map(([key]) => key);
  if (blanks.some((key) => THRESHOLDS.includes(key))) blanks.push(...THRESHOLDS);
  return parts.filter(([key]) => !blanks.includes(key));
}

/** The link to some settings: only what differs from the job. @param {Job} job @param {Settings} settings */
export function toLink(job, settings) {
  const changed = changedKeys(job, settings);
  const criterion = changed.some((key) => THRESHOLDS.includes(key)) ? THRESHOLDS : [];
  // B/Bmsy stands for the P* that follows from it.
  const keys = [...new Set([...changed, ...criterion])].filter(
    (key) => settings[key] !== null && !(key === P_STAR && settings[STATUS] != null),
  );
  return withoutBlanks(keys.map((key) => [key, `${settings[key]}`]))
    .map(([key, text]) => `${key}=${encodeURIComponent(text).replaceAll("%2C", ",")}`)
    .join("&");
}

/** What follows the # of the address. @param {Job} job @param {Settings} settings @param {Settings} [pinned] */
export function toAddress(job, settings, pinned) {
  const pin = pinned && `${PINNED}=${encodeURIComponent(toLink(job, pinned))}`;
  return [toLink(job, settings), pin].filter(Boolean).join("&");
}

/**
 * The job's settings with a link's laid over them, and the first problem with the link, if any.
 * The parts that can be read are kept, so that one bad value does not lose the others.
 * @param {Job} job @param {string} link @returns {[Settings, string]}
 */
export function fromLink(job, link) {
  const settings = { ...job.settings };
  const given = withoutBlanks([...new URLSearchParams(link)]);
  const keys = given.map(([key]) => key);
  const problems = keys
    .filter((key, at) => keys.indexOf(key) < at)
    .map((key) => `${key.slice(0, 40)} is given twice. Remove one.`);
  if (keys.includes(STATUS) && keys.includes(P_STAR)) {
    problems.push(`${STATUS} sets P*, so give either it or ${P_STAR}.`);
  }
  /** @type {Settings} */
  const read = {};
  for (const [key, text] of given) {
    try {
      Object.assign(read, meaning(job, key, text));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      problems.push(error.message);
    }
  }
  if (THRESHOLDS.some((key) => key in read)) for (const key of THRESHOLDS) settings[key] = null;
  Object.assign(settings, read);
  const [problem = ""] = problems;
  if (!YEAR_KEYS.some((key) => key in read)) return [settings, problem];

  // The page writes every year left out as years.exclude, so that key replaces the job's three.
  const own = "years.exclude" in read ? null : job.yearKeys;
  const { "years.first": first = own?.first, "years.last": last = own?.last, ...rest } = settings;
  /** @param {number} year */
  const isOut = (year) =>
    year < (first ?? year) ||
    year > (last ?? year) ||
    (own?.exclude ?? rest["years.exclude"]).includes(year);
  return [{ ...rest, "years.exclude": usableYears(job).filter(isOut) }, problem];
}

/** @param {Job} job */
const usableYears = (job) => job.years.filter((year) => year.errors).map(({ year }) => year);

/**
 * One number as settings, keeping B/Bmsy and P* in step. B/Bmsy sets P* by the job's policy.
 * Setting P* directly clears B/Bmsy, except that the job's own P* brings back the job's B/Bmsy.
 * @param {Job} job @param {string} key @param {number} value @returns {Settings}
 */
export function withRisk(job, key, value) {
  if (!job.policy || ![STATUS, P_STAR].includes(key)) return { [key]: value };
  if (key === STATUS) return { [STATUS]: value, [P_STAR]: acceptableAt(job.policy, value) };
  return {
    [STATUS]: value === job.settings[P_STAR] ? job.settings[STATUS] : null,
    [P_STAR]: value,
  };
}

/**
 * The settings that one part of a link stands for.
 * @param {Job} job @param {string} key @param {string} text @returns {Settings}
 */
function meaning(job, key, text) {
  /** @param {string} cure */
  const refusal = (cure) => new Refusal(`${key} = “${text.slice(0, 40)}”: ${cure}`);
  const listed = text.replace(/^\[|\]$/g, "").trim();
  const number = () => {
    const size = key === GROWTH ? listed.replace(/^-/, "") : listed;
    if (!NUMBER.test(size) || !Number.isFinite(Number(listed))) {
      throw refusal(
        `give one ${key === GROWTH ? "number, such as 0.03" : "positive number, such as 0.25"}.`,
      );
    }
    return Number(listed);
  };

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
      return { [key]: usableYears(job).filter((year) => named.includes(year)) };
    }
    case "years.first":
    case "years.last":
      return { [key]: number() };
    case STATUS:
      if (!job.policy) throw refusal("the job's P* is the same at any B/Bmsy.");
  }
  if (Object.hasOwn(job.locked, key) && text !== `${job.settings[key]}`) {
    throw refusal(job.locked[key]);
  }
  if (!Object.hasOwn(job.settings, key)) throw refusal("this page cannot change that key.");
  if (key !== "quotas.basis") return withRisk(job, key, number());
  if (text !== "end" && text !== "start") throw refusal("write end or start.");
  return { [key]: text };
}

/**
 * The P* that a policy gives at a B/Bmsy: linear between its breakpoints, and flat outside them.
 * @param {{ statuses: number[], risks: number[] }} policy @param {number} status
 */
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
    need(!Number.isNaN(value), `Give a number for ${job.names[key]}.`);
  }
  need(settings.season_weeks > 0, "The season must be longer than 0 weeks.");
  /** @param {(period: Period) => number} weekly */
  const isBounded = (weekly) =>
    job.calendar.cohorts.every(
      ({ periods }) =>
        periods.reduce((sum, each) => sum + weekly(each) * each.span, 0) * settings.season_weeks <=
        MOST_CHANGE,
    );
  need(
    isBounded(({ growth }) => Math.abs(settings[GROWTH] ?? growth)),
    "Growth must be a rate a week.",
  );
  for (const [name, prior] of Object.entries(job.priors)) {
    const [low, high] = ["min", "max"].map(
      (end) => settings[`${name}.${end}`] ?? settings[`${name}.value`] ?? 0,
    );
    const words = name.replace("_", " ");
    need(low >= 0 && low <= high, `${words}: the min must be from 0 up to the max.`);
    const mode = prior.mode ?? low;
    need(low <= mode && mode <= high, `${words}: the range must hold the mode, ${mode}.`);
    const points = axis(name, prior, settings);
    need(Math.min(...points) >= SMALLEST_POINT, `${words}: raise the min above 0.`);
    if (name === "natural_mortality") {
      const isWeekly = high * settings.season_weeks <= MOST_SEASONAL_MORTALITY;
      need(isWeekly && isBounded(({ mortality }) => high * mortality), "M must be a rate a week.");
    } else if (job.shares.includes(name)) {
      need(high <= 1, `${words} is a share: give at most 1.`);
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
  need((settings[STATUS] ?? 0) >= 0, "B/Bmsy cannot be below 0.");
  const acceptable = settings["risk_policy.p_star"];
  need(acceptable >= 0 && acceptable < 1, "P* is a probability: give less than 1, such as 0.2.");
}
