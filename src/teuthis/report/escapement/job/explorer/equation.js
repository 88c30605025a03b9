// Baranov's catch equation, for a season with no calendar. M and F are for the whole season.
/** @import { Basis, Equation, Place } from "./types" */

/**
 * The catch as a share of the biomass at the season's end, or at its start.
 * @param {Basis} basis @param {number} f @param {number} m
 */
function catchShare(basis, f, m) {
  const sign = basis === "end" ? 1 : -1;
  return (sign * Math.expm1(sign * (f + m))) / (1 + m / f);
}

/**
 * The F that takes this share. Newton's method cannot overshoot: it starts above the root of the
 * convex `end` curve, and below that of the concave `start` curve.
 * @param {Basis} basis @param {number} share @param {number} m
 */
function fishingMortality(basis, share, m) {
  const sign = basis === "end" ? 1 : -1;
  if (share === 0) return 0;
  if (share >= (basis === "end" ? Infinity : 1)) return Infinity;
  let f = basis === "end" ? Math.log1p(share) : 0;
  for (let tries = 0; tries < 200; tries++) {
    const z = f + m;
    const grown = Math.expm1(sign * z);
    const slope = (sign * grown * m) / (z * z) + (f / z) * (grown + 1);
    const step = ((sign * grown * f) / z - share) / slope;
    f -= step;
    if (Math.abs(step) <= 1e-9 * f) break; // The next step would be its square.
  }
  return f;
}

/** @implements {Equation} */
export class Baranov {
  /** @param {number} m @param {Basis} survey The end of the season at which the survey is. */
  constructor(m, survey) {
    this.m = m;
    /** @type {Record<Place, Basis>} */
    this.ends = { start: "start", survey, end: "end" };
    // A catch cannot exceed the starting stock, but can be any multiple of what it leaves.
    const most = survey === "start" ? 1 : Infinity;
    this.greatestShares = { atPeak: most, most };
  }

  /** @param {Place} place @param {number} f */
  share(place, f) {
    return catchShare(this.ends[place], f, this.m);
  }

  /** @param {Place} from @param {Place} to @param {number} biomass @param {number} caught */
  carried(from, to, biomass, caught) {
    const known = this.ends[from];
    if (known === this.ends[to] || biomass === 0 || biomass === Infinity) return biomass;
    const z = fishingMortality(known, caught / biomass, this.m) + this.m;
    return biomass * Math.exp(known === "end" ? z : -z);
  }
}
