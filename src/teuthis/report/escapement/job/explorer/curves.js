// The catch equation of a season with a calendar, at one natural mortality (docs/season.md).
// It has no closed form. So the season is projected at many multipliers of its fishing effort, and
// the results are interpolated. A knot is the result at one multiplier. B0 is all that arrives.
/** @import { Calendar, Equation, Place } from "./types" */

// A knot holds four logarithms: of the catch over the biomass at each place, and of F.
const COLUMN = { start: 0, survey: 1, end: 2, f: 3 };
// The multiplier on fishing runs from exp(-28), where all four are in proportion to it, to 1e9.
const LOG_MULTIPLIERS = [-28, 21];
// The relative error allowed between knots. A stretch that is within it is still halved once more,
// which leaves an eighth of this error.
const TOLERANCE = 4e-6;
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
 * The terms in t and t squared of the parabola through three values, at t = 0, 1/2 and 1.
 * @param {number} first @param {number} middle @param {number} last
 */
function parabola(first, middle, last) {
  return [4 * (middle - first) - (last - first), 2 * (last - middle) - 2 * (middle - first)];
}

/**
 * Four columns of knots, close enough to be joined in threes by parabolas. Growth can make the catch
 * fall again. Each column is held at its greatest so far, so that a look-up finds the least F.
 * @param {(logMultiplier: number) => number[]} project
 */
function tabulate(project) {
  let low = project(LOG_MULTIPLIERS[0]);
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
  /** @param {number} from @param {number} to @param {number[]} middle @param {number[]} high */
  const fill = (from, to, middle, high) => {
    const [early, late] = [project(0.75 * from + 0.25 * to), project(0.25 * from + 0.75 * to)];
    const isRough = low.some((first, at) => {
      const [slope, bend] = parabola(first, middle[at], high[at]);
      const error = Math.max(
        Math.abs(first + slope / 4 + bend / 16 - early[at]),
        Math.abs(first + (3 * slope) / 4 + (9 * bend) / 16 - late[at]),
      );
      // The first two columns need a knot at each peak, and where they pass a peak again.
      const turns = slope * (slope + 2 * bend) < 0 && Math.abs(bend) > TOLERANCE / 8;
      const passesPeak = first < held[at] - TOLERANCE / 8 && high[at] > held[at];
      return first < UNREAL && (error > TOLERANCE || (at < COLUMN.end && (turns || passesPeak)));
    });
    if (to - from > (isRough ? 1e-7 : 2)) {
      fill(from, (from + to) / 2, early, middle);
      fill((from + to) / 2, to, late, high);
    } else [early, middle, late, high].forEach(add);
  };
  const [least, most] = LOG_MULTIPLIERS;
  fill(least, most, project((least + most) / 2), project(most));
  return columns;
}

/** @implements {Equation} */
export class Curves {
  /** @param {Parameters<typeof projection>} season */
  constructor(...season) {
    this.columns = tabulate(projection(...season));
    const [ofStart, ofSurvey] = [this.columns[COLUMN.start], this.columns[COLUMN.survey]];
    // Columns are held at their greatest, so the peak is where the catch over B0 stops rising.
    const peak = ofStart.findIndex((value, at) => !(ofStart[at + 1] > value));
    const [atPeak, most] = [ofSurvey[peak], ofSurvey[ofSurvey.length - 1]].map(Math.exp);
    this.greatestShares = { atPeak, most };
  }

  /** @param {Place} place @param {number} f */
  share(place, f) {
    return Math.exp(this.#lookUp("f", place, Math.log(f)));
  }

  /** @param {Place} from @param {Place} to @param {number} biomass @param {number} caught */
  carried(from, to, biomass, caught) {
    if (from === to || biomass === 0 || biomass === Infinity) return biomass;
    // Cells past the peak share one B0. Rounding must not put them below a limit that equals it.
    const share = Math.max(Math.log(caught / biomass) + 1e-12, this.columns[COLUMN[from]][0]);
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
    while (high - low > 2) {
      const middle = ((low + high) >> 2) << 1;
      if (own[middle] < x) low = middle;
      else high = middle;
    }
    const [slope, bend] = parabola(own[low], own[low + 1], own[high]);
    const rise = x - own[low];
    const root = Math.sqrt(Math.max(slope * slope + 4 * bend * rise, 0));
    const t = slope > 0 ? (2 * rise) / (slope + root) : (root - slope) / (2 * bend);
    const [otherSlope, otherBend] = parabola(other[low], other[low + 1], other[high]);
    return other[low] + t * (otherSlope + t * otherBend);
  }
}
