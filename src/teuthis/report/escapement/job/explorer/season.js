// The catch equation that a view's settings call for, at each natural mortality.
/** @import { Equation, Job, Settings } from "./types" */
import { Curves } from "./curves.js";
import { Baranov } from "./equation.js";

export const GROWTH = "season.growth";

/** The last view's curves, which most changes leave as they are. @type {Map<string, Curves>} */
let tabulated = new Map();

/**
 * One equation for each M: Baranov's if the season is steady and has no growth, or else curves.
 * @param {Job} job @param {Settings} settings @param {number[]} weeklyMortality
 * @returns {Equation[]}
 */
export function equationsOf({ calendar }, settings, weeklyMortality) {
  const [weeks, growth] = [settings.season_weeks, settings[GROWTH]];
  if (calendar.isSteady && !growth) {
    const survey = calendar.isFishedBeforeSurvey ? "end" : "start";
    return weeklyMortality.map((rate) => new Baranov(rate * weeks, survey));
  }
  const earlier = tabulated;
  tabulated = new Map();
  return weeklyMortality.map((rate) => {
    const key = `${rate} ${weeks} ${growth}`;
    const curves = earlier.get(key) ?? new Curves(calendar, rate, weeks, growth);
    tabulated.set(key, curves);
    return curves;
  });
}
