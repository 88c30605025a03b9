"""A season with a calendar, projected in small time steps, with no code from the package."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import exprel

STEPS_A_WEEK = 4
_SCANNED = np.append(0, np.geomspace(1e-4, 4, 240))


def project(keys, weekly_m, f):
    """The catch, the surveyed biomass and the spawners for a tonne of B0, at F = f a week.

    `keys` are a job's. Every week that they name must fall on a time step.
    """
    season, end = keys.get("season", {}), keys["season_weeks"]
    weeks, timing = season.get("weeks", [0]), keys.get("survey_timing", "after")
    survey = {"before": 0, "after": end}.get(timing, timing)
    catch = seen = spawners = arrived = 0
    for own in season.get("cohort", [{}]):
        cohort = season | ({"growth": 0} if "weight" in own else {}) | own
        fishing, growth, mortality, arrivals = (
            np.broadcast_to(cohort.get(key, default), len(weeks))
            for key, default in (
                *(("fishing", 1), ("growth", 0), ("mortality", 1)),
                ("arrivals", [1] + [0] * (len(weeks) - 1)),
            )
        )
        weight, biomass, period = cohort.get("weight", [1] * (len(weeks) + 1)), 0, 0
        for week in np.arange(end * STEPS_A_WEEK + 1) / STEPS_A_WEEK:
            if week in weeks:
                period = weeks.index(week)
                biomass = biomass * weight[period] / weight[max(period - 1, 0)] + arrivals[period]
                rate = f * fishing[period]
                change = (growth[period] - rate - weekly_m * mortality[period]) / STEPS_A_WEEK
                # Over one step: the stock's factor, and the catch of its mean.
                factor, caught = np.exp(change), rate * exprel(change) / STEPS_A_WEEK
            if week == end:
                biomass = biomass * weight[-1] / weight[-2]
                spawners = spawners + cohort.get("mature", 1) * biomass
            if week == survey:
                seen = seen + cohort.get("surveyed", 1) * biomass
            if week < end:
                catch, biomass = catch + biomass * caught, biomass * factor
        arrived += arrivals.sum()
    return np.broadcast_arrays(catch / arrived, seen / arrived, spawners / arrived)


def least_f(curve, shares):
    """The least f at which `curve(f)` reaches each share, or NaN if no f that is scanned does."""
    is_reached = curve(_SCANNED[:, None]) >= shares
    first = is_reached.argmax(axis=0)
    low, high = _SCANNED[np.maximum(first - 1, 0)], _SCANNED[first]
    for _ in range(34):
        is_past = curve(middle := (low + high) / 2) >= shares
        low, high = np.where(is_past, low, middle), np.where(is_past, middle, high)
    return np.where(is_reached.any(axis=0), high, np.nan)


def greatest_catch(keys, weekly_m, f):
    """The greatest catch of a tonne of B0 at any F up to f."""
    low, high = np.zeros(f.size), f
    for _ in range(4):
        tried = np.linspace(low, high, 41)
        catches = project(keys, weekly_m, tried)[0]
        best = catches.argmax(axis=0)
        low, high = (np.choose(np.clip(best + side, 0, 40), tried) for side in (-1, 1))
    return catches.max(axis=0)


def cells(keys, catch, surveyed, weekly_ms, quotas):
    """Each surveyed biomass at each M: F at the catch and at each quota, B0 and the spawners."""
    biomass, m = np.array([*itertools.product(surveyed, weekly_ms)]).T

    def over_survey(f):
        return np.divide(*project(keys, m, f)[:2])

    def fishing_mortality(f):
        return np.log(project(keys, m, 0 * f)[2] / project(keys, m, f)[2])

    f = least_f(over_survey, catch / biomass)
    initial = catch / greatest_catch(keys, m, f)
    found = {"m": m, "surveyed": biomass, "observed": fishing_mortality(f), "initial": initial}
    found["spawners"] = initial * project(keys, m, f)[2]
    found["is_capped"] = initial < (1 - 1e-8) * biomass / project(keys, m, f)[1]
    for quota in quotas:
        if keys["quotas"]["basis"] == "end":
            f = least_f(over_survey, quota / biomass)
        else:
            f = least_f(lambda f: project(keys, m, f)[0], quota / initial)
        found[quota] = fishing_mortality(f)
    return pd.DataFrame(found)


def random_season(rng):
    """The keys `season` and `survey_timing`, for a season of 20 weeks."""
    periods = rng.integers(1, 5)
    weeks = [0, *sorted(rng.choice(np.arange(1, 20), periods - 1, replace=False).tolist())]

    def by_period(low, high, zeros=0.0):
        values = rng.uniform(low, high, periods) * (rng.random(periods) >= zeros)
        return [rng.uniform(low, high), *values[1:].tolist()]

    def some(**keys):
        return {key: value for key, value in keys.items() if rng.random() < 0.7}

    def rates():
        return some(
            fishing=by_period(0.3, 1, zeros=0.3),
            growth=by_period(-0.03, 0.09),
            mortality=by_period(0, 2),
            arrivals=by_period(0.1, 1, zeros=0.4),
        )

    season = {"weeks": weeks, **rates()}
    if count := rng.choice([0, 0, 2, 3]):
        season["cohort"] = [
            rates() | some(mature=rng.uniform(0.1, 1), surveyed=rng.uniform(0.2, 1))
            for _ in range(count)
        ]
        season["cohort"][0].pop("growth", None)
        season["cohort"][0]["weight"] = rng.uniform(1, 2, periods + 1).cumprod().tolist()
    timing = ["after", "after", "before", int(rng.integers(1, 20)), weeks[-1]][rng.integers(5)]
    return {"season": season, "survey_timing": timing}
