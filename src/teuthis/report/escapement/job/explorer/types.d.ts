/** What `context.py` puts in the page, and what the scripts pass among themselves. */

export type Basis = "end" | "start";

/** A measure of the stock: all that arrives (B0), what the survey sees, or the spawners at the end. */
export type Place = "start" | "survey" | "end";

/** How catch, F and biomass follow from each other, at one natural mortality. Biomass is in tonnes. */
export interface Equation {
  /** The greatest catch that takes no more than F, over the biomass at the start or at the survey. */
  share(place: Place, f: number): number;
  /** The biomass at the start or at the survey, from the catch and the biomass at another place. */
  carried(from: Place, to: Place, biomass: number, caught: number): number;
  /** The catch over the biomass at the survey: where more fishing first catches less, and the most. */
  greatestShares: { atPeak: number; most: number };
}

/** As in escapement/calendar.py. `span` is a period's share of the season. */
export type Period = Record<
  "span" | "effort" | "growth" | "mortality" | "arrivals" | "step",
  number
>;

export interface Calendar {
  cohorts: { periods: Period[]; mature: number; surveyed: number }[];
  /** The period that opens with the survey. The last has no length, and stands for the end. */
  survey: number;
  isSteady: boolean;
  isFishedBeforeSurvey: boolean;
}

/** One year of the catch table. `errors` multiply its survey; null if the year cannot be used. */
export interface Year {
  year: number;
  catch: number | null;
  biomass: number | null;
  errors: number[] | null;
  weight: number;
}

/** `shares` place each point between the bounds. With `points`, the bounds cannot be changed. */
export interface Prior {
  distribution: string;
  shares: number[];
  mode?: number;
  points?: number[];
}

export interface Evidence {
  name: string;
  quantity: "fishing_mortality" | "escapement" | "f_over_m" | "initial_biomass" | "biomass";
  years?: number[];
  min?: number;
  max?: number;
}

/** By job key. Every setting that the page can change. */
export type Settings = Record<string, any>;

export interface Job {
  /** The job file's keys, with the data among them. */
  keys: Record<string, any>;
  settings: Settings;
  /** What a sentence calls each setting, by its key. */
  names: Record<string, string>;
  /** Why a setting cannot be changed, by its key. */
  locked: Record<string, string>;
  priors: Record<string, Prior>;
  /** The inputs that a joint sample gives one point for each M. */
  tiedToMortality: string[];
  /** The priors that cannot exceed 1. */
  shares: string[];
  /** The job's own [years]. */
  yearKeys: { first: number | null; last: number | null; exclude: number[] };
  /** For each pair of q and v, the position of its v. */
  pairing: number[][];
  years: Year[];
  evidence: Evidence[];
  calendar: Calendar;
  quotas: number[];
  /** The job's own risks, at the quotas that are drawn. */
  curve: { quotas: number[]; risks: number[] };
  policy: { statuses: number[]; risks: number[] } | null;
  extrapolatedAbove: number;
}

/** The advice under some settings, and the figures behind it. */
export interface Outlook {
  /** P*, the accepted risk. */
  acceptable: number;
  /** The year that the advice is for, if the last one used has no catch yet. */
  comingSeason: number | null;
  /** At the quotas of the job's `curve`. */
  risks: number[];
  breakEven: number;
  /** NaN if no listed quota meets P*. */
  advice: number;
  /** Each year's risk at `quotaShown`, and its shares of `Stock.impossibleCatches`. */
  byYear: { year: number; risk: number; pastPeak: number; uncatchable: number }[];
  quotaShown: number;
  /** The share of the prior that meets the evidence. */
  shareKept: number;
  /** How many sets of q, v and M, of equal weight, would be worth as much. */
  effectiveSets: number;
  /** How many sets there are. */
  sets: number;
  highestMortality: number;
}

/** Settings with their outlook and warnings, or else with the problem that prevents any. */
export interface View {
  settings: Settings;
  outlook?: Outlook;
  cautions?: string;
  problem?: string;
}
