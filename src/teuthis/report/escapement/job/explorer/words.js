// What the page says of a view: its advice, its rule and its warnings.
/** @import { Job, Outlook, Settings } from "./types" */
import { plain } from "./charts.js";
import { P_STAR, STATUS, THRESHOLDS } from "./link.js";
import { GROWTH } from "./season.js";
import { Stock } from "./stock.js";

// The limits at which the command warns too.
const [FEW_SETS, CONFLICT, UNLIKELY_MORTALITY, UNLIKELY_GROWTH] = [400, 0.2, 6, 0.1];

/** @param {number} share */
const percent = (share) => `${plain(+(100 * share).toPrecision(2))}%`;

/** @param {Job} job @param {Outlook} outlook */
export function adviceInWords(job, { advice }) {
  if (Number.isNaN(advice)) return "none";
  return `${advice === job.quotas[job.quotas.length - 1] ? "at least " : ""}${plain(advice)} t`;
}

/** @param {Settings} settings @param {Outlook} outlook */
export function ruleInWords(settings, { comingSeason }) {
  const [escapement, ratio, joint, floor] = THRESHOLDS.map((key) => settings[key]);
  const limits = [
    floor && `biomass left < ${plain(floor)} t`,
    escapement && `escapement < ${escapement}`,
    (ratio ?? joint) && `F/M > ${ratio ?? joint}`,
  ];
  const season = comingSeason ? ` in ${comingSeason}` : "";
  const status = settings[STATUS] == null ? "" : `, if B/Bmsy is ${settings[STATUS]}`;
  const criterion = limits.filter(Boolean).join(" and ");
  return `Risk of ${criterion}${season}, at most P* = ${settings[P_STAR]}${status}.`;
}

/** @param {Settings} settings */
export function growthInWords({ [GROWTH]: growth }) {
  if (growth === null) return "growth by period or cohort";
  return growth ? `growth of ${plain(growth)} a week` : "no growth";
}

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
      yield `The grid is too coarse for this evidence: in effect ${sets} of assumed values carry the weight.`;
    }
  }
  if (outlook.highestMortality > UNLIKELY_MORTALITY) {
    yield `M over the season reaches ${outlook.highestMortality.toFixed(1)}, which is unlikely.`;
  }
  if (Math.abs(settings[GROWTH]) > UNLIKELY_GROWTH) {
    yield `Growth of ${plain(settings[GROWTH])} a week is unlikely: 3% a week is 0.03.`;
  }
}

/** The last result of `keptIfIndependent`, which moving P* or a threshold does not change. */
let known = { inputs: "", share: 0 };

/**
 * The most that one item and the rest would keep, if they had nothing to do with each other.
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
