// The grid of assumed values, arranged for counting the cells whose biomass is below a limit.
// A cell is one natural mortality M, catchability q, availability v and survey error, in one year.
// Its biomass is the survey's, times the error, over q * v. So with 1 / (q * v) sorted once, the
// cells below a limit are found by one search for each M and error, and none is visited.
/** @import { Equation, Evidence, Job, Prior, Settings, Year } from "./types" */
import { equationsOf } from "./season.js";

// The bounds of evidence are inclusive, and rounding must not drop a cell that lies on one.
const ON_A_BOUND = 1e-11;

/** A setting that cannot be honoured. Its message is for the user. */
export class Refusal extends Error {}

/** The years whose risk is counted. @param {Job} job @param {Settings} settings */
const yearsUsed = (job, settings) =>
  job.years.filter(({ year, errors }) => errors && !settings["years.exclude"].includes(year));

/** The last year used, if it has a survey but no catch yet. @param {Job} job @param {Settings} settings */
export function comingSeasonOf(job, settings) {
  const last = yearsUsed(job, settings).at(-1);
  return last?.catch === null ? last.year : null;
}

/**
 * The points of one prior, placed between the bounds that the settings give it.
 * @param {string} name @param {Prior} prior @param {Settings} settings
 */
export function axis(name, prior, settings) {
  if (prior.points) return prior.points;
  if (prior.distribution === "fixed") return [settings[`${name}.value`]];
  const [low, high] = [settings[`${name}.min`], settings[`${name}.max`]];
  const [width, mode] = [high - low, prior.mode ?? low];
  return prior.shares.map((share) => {
    if (prior.distribution === "loguniform") return low * (high / low) ** share;
    if (prior.distribution !== "triangular") return low + width * share;
    return share * width < mode - low
      ? low + Math.sqrt(share * width * (mode - low))
      : high - Math.sqrt((1 - share) * width * (high - mode));
  });
}

/**
 * The range of the true biomass at the survey (t) within which a year meets an item of evidence.
 * @param {Equation} equation @param {Evidence} item @param {number} caught
 * @param {number} m Natural mortality over the season.
 */
function rangeMeeting(equation, item, caught, m) {
  const [low, high] = [item.min ?? 0, item.max ?? Infinity];
  if (item.quantity === "biomass" || item.quantity === "initial_biomass") {
    const from = item.quantity === "biomass" ? "end" : "start";
    return [low, high].map((bound) => equation.carried(from, "survey", bound, caught));
  }
  const [least, most] = {
    fishing_mortality: [low, high],
    f_over_m: [low * m, high * m],
    escapement: [-Math.log(Math.min(high, 1)), -Math.log(low)],
  }[item.quantity];
  if (caught === 0) return [0, least > 0 ? 0 : Infinity];
  return [
    most === Infinity ? 0 : caught / equation.share("survey", most),
    least > 0 ? caught / equation.share("survey", least) : Infinity,
  ];
}

/**
 * A function that says how many of the sorted values lie below a number. It bisects, after a
 * table of equal steps has narrowed the range.
 * @param {Float64Array} sorted
 */
function rankAmong(sorted) {
  const [least, most, steps] = [sorted[0], sorted[sorted.length - 1], 8 * sorted.length];
  const scale = steps / (most - least || 1);
  const starts = new Int32Array(steps + 2);
  for (const value of sorted) starts[Math.floor((value - least) * scale) + 1]++;
  for (let step = 1; step < starts.length; step++) starts[step] += starts[step - 1];
  return (/** @type {number} */ value) => {
    if (value <= least) return 0;
    if (value > most) return sorted.length;
    const step = ((value - least) * scale) | 0;
    let low = starts[step];
    let high = starts[step + 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < value) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}

/** The cells of every year used, each weighted by how well it agrees with the evidence. */
export class Stock {
  /** @param {Job} job @param {Settings} settings */
  constructor(job, settings) {
    const points = (/** @type {string} */ name) => axis(name, job.priors[name], settings);
    const weekly = points("natural_mortality");
    const [q, v] = ["catchability", "availability"].map((name) =>
      job.tiedToMortality.includes(name) ? [1] : points(name),
    );
    /** For each M, the q, v or q * v that a joint sample draws with it; 1 if there is none. */
    this.seen = weekly.map((_, m) =>
      job.tiedToMortality.reduce((product, name) => product * points(name)[m], 1),
    );
    this.job = job;
    this.mortality = weekly.map((rate) => rate * settings.season_weeks);
    this.equations = equationsOf(job, settings, weekly);
    /** Each 1 / (q * v), which raises a survey's biomass to the stock's, in rising order. */
    this.raising = Float64Array.from(
      job.pairing.flatMap((row, at) => row.map((partner) => 1 / (q[at] * v[partner]))),
    ).sort();
    this.rank = rankAmong(this.raising);
    this.years = yearsUsed(job, settings);
    if (!this.years.some((year) => year.weight > 0)) throw new Refusal("Choose at least one year.");

    const items = job.evidence.filter((_, at) => settings[`evidence.${at + 1}`]);
    const spokenOf = items.map((item) => this.#yearsOf(item));
    const involved = [...new Set([...this.years, ...spokenOf.flat()])];
    const rows = involved.map((year) =>
      this.#rows(
        year,
        items.filter((_, at) => spokenOf[at].includes(year)),
      ),
    );
    const { weights, shareKept, effectiveSets } = this.#weigh(rows);
    if (!(shareKept >= 0)) throw new Refusal("No set of q, v and M meets all of this evidence.");
    this.shareKept = shareKept;
    this.effectiveSets = effectiveSets;
    // Evidence about a year rules out some of that year's cells. Evidence about the other years
    // weights those that remain. `upTo` is the running total of their weights, along `raising`.
    this.rows = rows.slice(0, this.years.length).map((byMortality) =>
      byMortality.map(({ surveyed, first, stop, met }, m) => {
        const upTo = new Float64Array(met.length + 1);
        for (let at = 0; at < met.length; at++) {
          upTo[at + 1] = upTo[at] + (met[at] && weights[m][at] / met[at]);
        }
        return { surveyed, first, stop, upTo };
      }),
    );
    this.totals = this.years.map((_, year) => this.below(year, () => Infinity));
  }

  /**
   * The weight of a year's cells whose surveyed biomass is below a limit.
   * @param {number} year An index of `years`.
   * @param {(m: number) => number} limitAt The limit (t), at each index of M.
   */
  below(year, limitAt) {
    let weight = 0;
    for (const [m, { surveyed, first, stop, upTo }] of this.rows[year].entries()) {
      const limit = limitAt(m);
      for (let error = 0; error < surveyed.length; error++) {
        const at = Math.min(this.rank(limit / surveyed[error]), stop[error]);
        if (at > first[error]) weight += upTo[at] - upTo[first[error]];
      }
    }
    return weight;
  }

  /**
   * The shares of a year's cells in which its observed catch is more than the stock can give:
   * where F is past the one at which the catch peaks, and where no F takes the catch.
   * @param {number} year An index of `years`.
   */
  impossibleCatches(year) {
    const caught = (this.years[year].catch ?? 0) * (1 + ON_A_BOUND);
    /** @param {"atPeak" | "most"} kind */
    const beyond = (kind) =>
      this.below(year, (m) => caught / this.equations[m].greatestShares[kind]) / this.totals[year];
    const uncatchable = beyond("most");
    return { pastPeak: beyond("atPeak") - uncatchable, uncatchable };
  }

  /**
   * The years in which an item of evidence must hold. Those that the item lists apply even if they
   * are unticked, so that a past season can inform the advice for another. An item that lists none
   * applies to every year used that has the data for it.
   * @param {Evidence} item
   */
  #yearsOf(item) {
    const needsCatch =
      this.job.calendar.isFishedBeforeSurvey || item.quantity !== "initial_biomass";
    const years = item.years
      ? this.job.years.filter(({ year }) => item.years?.includes(year))
      : this.years.filter((year) => year.catch !== null || !needsCatch);
    if (!years.length) throw new Refusal(`No year that is used has what “${item.name}” needs.`);
    return years;
  }

  /**
   * Which of a year's cells meet the evidence about that year, for each M. At each survey error,
   * they are those from `first` up to `stop` along `raising`. For each q * v, `met` is the share of
   * the survey errors at which they do. `isOpen` says that there is no evidence about the year.
   * @param {Year} year @param {Evidence[]} items
   */
  #rows(year, items) {
    return this.equations.map((equation, at) => {
      const surveyed = (year.errors ?? []).map(
        (error) => (error * (year.biomass ?? 0)) / this.seen[at],
      );
      const m = this.mortality[at];
      const ranges = items.map((item) => rangeMeeting(equation, item, year.catch ?? 0, m));
      const low = Math.max(0, ...ranges.map((range) => range[0]));
      const high = Math.min(Infinity, ...ranges.map((range) => range[1])) * (1 + ON_A_BOUND);
      const first = surveyed.map((biomass) => this.rank((low * (1 - ON_A_BOUND)) / biomass));
      const stop = surveyed.map((biomass, error) =>
        Math.max(this.rank(high / biomass), first[error]),
      );
      const met = new Float64Array(this.raising.length + 1);
      for (const at of first) met[at]++;
      for (const at of stop) met[at]--;
      for (let at = 0, errors = 0; at < met.length; at++) {
        errors += met[at];
        met[at] = errors / surveyed.length;
      }
      return { surveyed, first, stop, met: met.subarray(0, -1), isOpen: !items.length };
    });
  }

  /**
   * The weight of each set of M and q * v: its chance of meeting the evidence in every year, scaled
   * so that the greatest is 1. Logarithms keep a product over many years from rounding to 0.
   * @param {{ met: Float64Array, isOpen: boolean }[][]} rows
   */
  #weigh(rows) {
    const logs = this.mortality.map((_, m) => {
      const sums = new Float64Array(this.raising.length);
      for (const { met } of rows.map((year) => year[m]).filter((row) => !row.isOpen)) {
        for (let at = 0; at < met.length; at++) sums[at] += Math.log(met[at]);
      }
      return sums;
    });
    const top = Math.max(...logs.map((sums) => sums.reduce((a, b) => Math.max(a, b))));
    const weights = logs.map((sums) => sums.map((sum) => Math.exp(sum - top)));
    const [total, squares] = [1, 2].map((power) =>
      weights.reduce((sum, row) => row.reduce((more, weight) => more + weight ** power, sum), 0),
    );
    const sets = this.mortality.length * this.raising.length;
    return {
      weights,
      shareKept: (Math.exp(top) * total) / sets,
      effectiveSets: (total * total) / squares,
    };
  }
}
