// The catch equation of a season with a calendar, at one natural mortality (docs/season.md).
/** @import { Calendar, Equation, Place } from "./types" */

// A knot holds four logarithms: of the catch over the biomass at each place, and of F.
const COLUMN = { start: 0, survey: 1, end: 2, f: 3 };
// The multiplier on fishing runs from exp(-28), where all four are in proportion to it, to 1e9.
const [LEAST_LOG_MULTIPLIER, MOST_LOG_MULTIPLIER] = [-28, 21];
// A segment is halved once it passes, which leaves a quarter of this relative error.
const STRAIGHT = 4e-6;
// No catch is exp(21) times a biomass, so the curves need no accuracy past that.
const UNREAL = 21;
// Added to a biomass that hard fishing would round to 0.
const TRACE = 1e-200;

/**
 * The function that projects a tonne of B0 through the season, and gives a multiplier's knot.
 * @param {Calendar} calendar @param {number} weeklyMortality @param {number} weeks
 * @param {number | null} growth A weekly rate, in place of each period's own.
 */
function projection({ cohorts, survey }, weeklyMortality, weeks, growth) {
  const steps = cohorts.flatMap(({ periods, mature, surveyed }) =>
    periods.map(({ arrivals, effort, step, ...own }, at) => {
      const loss = (weeklyMortality * own.mortality - (growth ?? own.growth)) * own.span * weeks;
      const [survival, seen] = [Math.exp(-loss), at === survey ? surveyed : 0];
      return { arrivals, effort, step, loss, survival, seen, mature, isLast: !periods[at + 1] };
    }),
  );
  return (/** @type {number} */ logMultiplier) => {
    const multiplier = Math.exp(logMultiplier);
    let caught = 0;
    let seen = TRACE;
    let spawners = TRACE;
    let spawnersLost = 0;
    let biomass = 0;
    // What fishing has cost so far is kept apart, since a difference would round a small F to 0.
    let lost = 0;
    for (const period of steps) {
      const f = multiplier * period.effort;
      const z = f + period.loss;
      const escaping = Math.exp(-f);
      const dying = Math.abs(z) > 1e-3 ? 1 - escaping * period.survival : -Math.expm1(-z);
      const unfished = period.survival * period.step;
      biomass += period.arrivals;
      seen += period.seen * biomass;
      caught += biomass * f * (z ? dying / z : 1);
      lost = (lost + biomass * (f > 1e-3 ? 1 - escaping : -Math.expm1(-f))) * unfished;
      biomass *= escaping * unfished;
      if (period.isLast) {
        spawners += period.mature * biomass;
        spawnersLost += period.mature * lost;
        biomass = lost = 0;
      }
    }
    return [
      Math.log(caught),
      Math.log(caught / seen),
      Math.log(caught / spawners),
      Math.log(Math.log1p(spawnersLost / spawners)),
    ];
  };
}

/**
 * Four columns of knots, close enough to be joined by straight lines. Growth can make the catch
 * fall again. Each column is held at its greatest so far, so that a look-up finds the least F.
 * @param {(logMultiplier: number) => number[]} project
 */
function tabulate(project) {
  let low = project(LEAST_LOG_MULTIPLIER);
  const held = [...low];
  const columns = low.map((value) => [value]);
  /** @param {number[]} knot */
  const add = (knot) => {
    // Past the peak, B0 is the least that could give the catch, and the spawners fall with it.
    const cap = Math.max(held[COLUMN.start] - knot[COLUMN.start], 0);
    for (let at = 0; at < held.length; at++) {
      held[at] = Math.max(held[at], knot[at] + (at === COLUMN.end ? cap : 0));
      columns[at].push(held[at]);
    }
    low = knot;
  };
  /** @param {number} from @param {number} to @param {number[]} high */
  const fill = (from, to, high) => {
    const half = (from + to) / 2;
    const middle = project(half);
    let isBent = to - from > 1;
    for (let at = 0; at < held.length && !isBent; at++) {
      const error = Math.abs(middle[at] - (low[at] + high[at]) / 2);
      const passesPeak = low[at] < held[at] - STRAIGHT && high[at] > held[at];
      isBent = low[at] < UNREAL && (passesPeak || error > STRAIGHT);
    }
    if (isBent && to - from > 1e-7) {
      fill(from, half, middle);
      fill(half, to, high);
    } else {
      add(middle);
      add(high);
    }
  };
  fill(LEAST_LOG_MULTIPLIER, MOST_LOG_MULTIPLIER, project(MOST_LOG_MULTIPLIER));
  return columns;
}

/** @implements {Equation} */
export class Curves {
  /** @param {Parameters<typeof projection>} season */
  constructor(...season) {
    this.columns = tabulate(projection(...season));
  }

  /** @param {Place} place @param {number} f */
  share(place, f) {
    return Math.exp(this.#lookUp("f", place, Math.log(f)));
  }

  /** @param {Place} from @param {Place} to @param {number} biomass @param {number} caught */
  carried(from, to, biomass, caught) {
    if (from === to || biomass === 0 || biomass === Infinity) return biomass;
    const share = Math.max(Math.log(caught / biomass), this.columns[COLUMN[from]][0]);
    return biomass * Math.exp(share - this.#lookUp(from, to, share));
  }

  /**
   * The `target` column's value where the `source` column first reaches x. Where no F takes a
   * catch, B0 stays in proportion to the surveyed biomass. Otherwise a column stays at its greatest.
   * @param {Place | "f"} source @param {Place} target @param {number} x
   */
  #lookUp(source, target, x) {
    const own = this.columns[COLUMN[source]];
    const other = this.columns[COLUMN[target]];
    let low = 0;
    let high = own.length - 1;
    if (x <= own[low]) return other[low] + x - own[low];
    if (x > own[high]) return other[high] + (source === "start" ? x - own[high] : 0);
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (own[middle] < x) low = middle;
      else high = middle;
    }
    return other[low] + ((other[high] - other[low]) * (x - own[low])) / (own[high] - own[low]);
  }
}
