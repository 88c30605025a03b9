// The warnings about a view. Each follows one that the command gives for a job.
/** @import { Job, Outlook, Settings } from "./types" */
import { plain } from "./charts.js";
import { GROWTH } from "./season.js";
import { Stock } from "./stock.js";
import { series } from "./words.js";

// The limits at which the command warns too.
const FEW_SETS = 400;
const CONFLICT = 0.2;
const UNLIKELY_MORTALITY = 6;
const UNLIKELY_GROWTH = 0.1;
const MOST_YEARS_NAMED = 3;

/** A share to two digits. A tie is rounded as Python rounds it, so that the report agrees. */
const percent = new Intl.NumberFormat("en-US", {
  style: "percent",
  maximumSignificantDigits: 2,
  roundingMode: "halfEven",
}).format;

/** @param {Job} job @param {Settings} settings @param {Outlook} outlook */
export function* warnings(job, settings, outlook) {
  if (outlook.breakEven === Infinity) {
    yield "No catch is too much: under this calendar, fishing cannot bring the risk to P*.";
  } else if (outlook.breakEven > job.extrapolatedAbove) {
    yield "The break-even quota is an extrapolation, far beyond any listed quota or catch.";
  }
  if (outlook.shareKept < 1) {
    yield `The evidence keeps ${percent(outlook.shareKept)} of the prior.`;
    const apart = keptIfIndependent(job, settings);
    if (outlook.shareKept < CONFLICT * apart) {
      yield `The evidence is in conflict: independent items would keep ${percent(apart)}.`;
    }
    if (outlook.effectiveSets < Math.min(FEW_SETS, outlook.sets / 2)) {
      const sets = `${outlook.effectiveSets.toFixed(0)} of its ${plain(outlook.sets)} sets`;
      yield `The evidence rests on few of this grid's values: in effect ${sets} of assumed values carry the weight.`;
    }
  }
  const uncatchable = worstYears(outlook, "uncatchable");
  if (uncatchable) {
    yield `Some assumed values give too small a stock for what was caught: ${uncatchable}. They count as past every threshold.`;
  }
  const pastPeak = worstYears(outlook, "pastPeak");
  if (pastPeak) {
    yield `Some assumed values imply fishing so hard that less would have caught more, since the stock gains weight: ${pastPeak}. Check the growth, and the highest catchability.`;
  }
  if (outlook.highestMortality > UNLIKELY_MORTALITY) {
    yield `M over the season reaches ${outlook.highestMortality.toFixed(1)}, which is unlikely.`;
  }
  if (Math.abs(settings[GROWTH]) > UNLIKELY_GROWTH) {
    yield `Growth of ${plain(settings[GROWTH])} a week is unlikely: 3% a week is 0.03.`;
  }
}

/**
 * The years with the greatest shares of such cells, as in "3% in 2004 and 1% in 1999"; or nothing.
 * @param {Outlook} outlook @param {"pastPeak" | "uncatchable"} kind
 */
function worstYears({ byYear }, kind) {
  const worst = byYear.filter((each) => each[kind] > 0).sort((a, b) => b[kind] - a[kind]);
  const named = worst
    .slice(0, MOST_YEARS_NAMED)
    .map((each) => `${percent(each[kind])} in ${each.year}`);
  const rest = worst.length - named.length;
  return series(rest ? [...named, `less in ${rest} other year${rest > 1 ? "s" : ""}`] : named);
}

/** The last result of `keptIfIndependent`, which moving P* or a threshold does not change. */
let known = { inputs: "", share: 0 };

/**
 * The share of the prior that the evidence would keep if one item were independent of the rest,
 * for the item that makes this greatest. Keeping far less than this is a sign of conflict.
 * @param {Job} job @param {Settings} settings
 */
function keptIfIndependent(job, settings) {
  const keys = Object.keys(settings);
  const items = keys.filter((key) => key.startsWith("evidence.") && settings[key]);
  if (items.length < 2) return 0;
  const ofTheStock = keys.filter((key) => !/^(thresholds|risk_policy|quotas)\./.test(key));
  const inputs = JSON.stringify(settings, ofTheStock);
  /** @param {(key: string) => boolean} isOn */
  const kept = (isOn) =>
    new Stock(job, { ...settings, ...Object.fromEntries(items.map((key) => [key, isOn(key)])) })
      .shareKept;
  if (inputs !== known.inputs) {
    const shares = items
      .slice(items.length === 2 ? 1 : 0)
      .map((item) => kept((key) => key === item) * kept((key) => key !== item));
    known = { inputs, share: Math.max(...shares) };
  }
  return known.share;
}
