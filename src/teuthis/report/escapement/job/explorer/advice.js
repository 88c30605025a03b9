// Risk at any quota, and the quota at which it crosses P*.
/** @import { Job, Outlook, Settings } from "./types" */
import { comingSeasonOf, Stock } from "./stock.js";

// A risk of exactly P* meets it, even where sums of weights have rounded it up.
const ROUNDING = 1e-12;
const TONNES_RESOLVED = 1e-4;

/**
 * The risk in each year, at one quota.
 * @param {Stock} stock @param {Settings} settings @param {number} quota
 */
function risksByYear(stock, settings, quota) {
  const heldFixed = settings["quotas.basis"] === "end" ? "survey" : "start";
  const floor = settings["thresholds.biomass"];
  const ratio = settings["thresholds.f_over_m"] ?? settings["thresholds.joint_f_over_m"] ?? 0;
  const fromEscapement = -Math.log(settings["thresholds.escapement"] ?? 1);
  // A cell is at risk if the biomass that the quota is taken from is below this.
  const limits = stock.equations.map((equation, m) =>
    floor
      ? equation.carried("end", "start", floor, quota)
      : quota / equation.share(heldFixed, Math.max(fromEscapement, ratio * stock.mortality[m])),
  );
  return stock.years.map((year, at) => {
    /** @param {number} m */
    const surveyed = (m) =>
      stock.equations[m].carried(heldFixed, "survey", limits[m], year.catch ?? 0);
    return stock.below(at, surveyed) / stock.totals[at];
  });
}

/**
 * The largest quota (t) that meets a test, by bisection. Risk never falls as the quota rises.
 * @param {(quota: number) => boolean} meets @param {number} guess
 */
function largestMeeting(meets, guess) {
  if (!meets(0)) return 0;
  let [low, high] = [0, Math.max(guess, 1)];
  while (meets(high)) {
    if (high > 1e30) return Infinity;
    [low, high] = [high, 4 * high];
  }
  while (high - low > Math.max(TONNES_RESOLVED, 1e-15 * high)) {
    const middle = (low + high) / 2;
    if (meets(middle)) low = middle;
    else high = middle;
  }
  return low;
}

/** The advice and the risks under some settings. @param {Job} job @param {Settings} settings @returns {Outlook} */
export function outlookOf(job, settings) {
  const stock = new Stock(job, settings);
  const acceptable = settings["risk_policy.p_star"];
  // The advice for a coming season rests on that year's risk alone, not on the mean over years.
  const comingSeason = comingSeasonOf(job, settings);
  const weights = stock.years.map(({ year, weight }) =>
    comingSeason ? Number(year === comingSeason) : weight,
  );
  const totalWeight = weights.reduce((sum, weight) => sum + weight);
  /** @param {number} quota */
  const meanRisk = (quota) =>
    risksByYear(stock, settings, quota).reduce((sum, risk, at) => sum + risk * weights[at], 0) /
    totalWeight;
  /** @param {number} quota */
  const meets = (quota) => meanRisk(quota) <= acceptable * (1 + ROUNDING);

  const breakEven = largestMeeting(meets, job.quotas[job.quotas.length - 1]);
  const near = job.quotas.filter((quota) => quota <= breakEven + TONNES_RESOLVED);
  const advice = near.findLast(meets) ?? Number.NaN;
  const quotaShown = Number.isNaN(advice) ? job.quotas[0] : advice;
  const risks = risksByYear(stock, settings, quotaShown);
  return {
    acceptable,
    comingSeason,
    sets: stock.mortality.length * stock.raising.length,
    risks: job.curve.quotas.map(meanRisk),
    breakEven,
    advice,
    quotaShown,
    byYear: stock.years.map(({ year }, at) => ({
      year,
      risk: risks[at],
      ...stock.impossibleCatches(at),
    })),
    shareKept: stock.shareKept,
    effectiveSets: stock.effectiveSets,
    highestMortality: Math.max(...stock.mortality),
  };
}
