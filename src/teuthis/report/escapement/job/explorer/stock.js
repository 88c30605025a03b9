// Every cell of the grid, filed so that those below a biomass can be counted.
// In a year, at one M and one survey error, cells differ only in q * v and lie in its order.
/** @import { Equation, Evidence, Job, Prior, Settings, Year } from "./types" */
import { equationsOf } from "./season.js";

// The bounds of evidence are inclusive, and rounding must not drop a cell that lies on one.
const ON_A_BOUND = 1e-11;

/** A setting that cannot be honoured. Its message is for the user. */
export class Refusal extends Error {}

/** @param {string} name @param {Prior} prior @param {Settings} settings */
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
 * The range of the surveyed biomass within which a year meets an item of evidence.
 * @param {Equation} equation @param {Evidence} item @param {number} caught @param {number} m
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
 * A function that counts the values below any other. A table of even steps narrows each search.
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

export class Stock {
  /** @param {Job} job @param {Settings} settings */
  constructor(job, settings) {
    const points = (/** @type {string} */ name) => axis(name, job.priors[name], settings);
    const weekly = points("natural_mortality");
    const [q, v] = ["catchability", "availability"].map((name) =>
      job.tiedToMortality.includes(name) ? [1] : points(name),
    );
    /** The factor of q * v that a joint sample ties to each M. */
    this.seen = weekly.map((_, m) =>
      job.tiedToMortality.reduce((product, name) => product * points(name)[m], 1),
    );
    this.job = job;
    this.mortality = weekly.map((rate) => rate * settings.season_weeks);
    this.equations = equationsOf(job, settings, weekly);
    /** What a survey's biomass is multiplied by, in rising order. */
    this.raising = Float64Array.from(
      job.pairing.flatMap((row, at) => row.map((partner) => 1 / (q[at] * v[partner]))),
    ).sort();
    this.rank = rankAmong(this.raising);
    this.years = job.years.filter(
      (year) => year.errors && !settings["years.exclude"].includes(year.year),
    );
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
    // A year's own evidence picks its cells, and the other years' weighs them.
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
   * @param {number} year @param {(m: number) => number} limitAt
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

  /** A year that is named counts, even if it is left out. @param {Evidence} item */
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
   * By M: for each survey error, the run of cells that meets the evidence; and for each q * v,
   * the share of the errors that do.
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
   * The weight of each set of M and q * v, up to a factor: products over many years need logarithms.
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
