"""Surveys before the season, floors and evidence, cell by cell, with no code from the package.

Weights are exact: counts of survey errors stand for their shares.
"""

import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd

from tests.reference import f_from_end, f_from_start

OBSERVED = -1


def season(row, q, v, m, error, timing):
    """One cell at the observed catch."""
    seen = row["fall_biomass"] * error / (q * v)
    if timing == "after":
        f = f_from_end(row["catch"], seen, m)
        initial, final = seen * math.exp(f + m), seen
    else:
        f = math.nan if math.isnan(row["catch"]) else f_from_start(row["catch"], seen, m)
        initial, final = seen, seen * math.exp(-f - m)
    return {"m": m, "fishing_mortality": f, "initial_biomass": initial, "biomass": final}


def seasons(rows, sets, errors, timing):
    """Every cell at its observed catch. `sets` are (q, v, M), and `errors` maps a CV to a list."""
    frame = pd.DataFrame(
        {"year": int(row["year"]), "set": number, "catch": row["catch"], "q": q, "v": v}
        | {"spring": row["spring_biomass"] / (q * v)}
        | season(row, q, v, m, error, timing)
        for row, (number, (q, v, m)) in itertools.product(rows, enumerate(sets))
        for error in errors(row["fall_cv"])
    )
    return with_ratios(frame).assign(
        quota=OBSERVED,
        left=frame["biomass"],
        catch_over_biomass=frame["catch"] / frame["biomass"],
        initial_over_spring=frame["initial_biomass"] / frame["spring"],
    )


def with_ratios(frame):
    f = frame["fishing_mortality"]
    return frame.assign(escapement=np.exp(-f), f_over_m=f / frame["m"])


def meets(frame, evidence):
    """Whether each cell meets all the evidence on its year."""
    is_met = pd.Series(True, frame.index)
    for item in evidence:
        values = frame[item["quantity"]]
        applies = values.notna() & frame["year"].isin(item.get("years", frame["year"]))
        is_met &= ~applies | values.between(item.get("min", 0), item.get("max", math.inf))
    return is_met


def weigh(frame, evidence):
    """Each cell's weight, and the share of the prior that is kept."""
    shape = (frame["year"].nunique(), frame["set"].nunique(), -1)
    is_met = meets(frame, evidence).to_numpy().reshape(shape)
    s = is_met.sum(axis=2)
    others = np.array([np.delete(s, year, axis=0).prod(axis=0) for year in range(len(s))])
    return (is_met * others[:, :, None]).ravel(), is_met.mean(axis=2).prod(axis=0).mean()


def at_quota(frame, quota, basis):
    solve = f_from_end if basis == "end" else f_from_start
    taken_from = frame["biomass" if basis == "end" else "initial_biomass"]
    f = np.array([solve(quota, *cell) for cell in zip(taken_from, frame["m"], strict=True)])
    left = frame["initial_biomass"] * np.exp(-f - frame["m"])
    return with_ratios(frame.assign(quota=quota, fishing_mortality=f, left=left))


def at_risk(frame, escapement_below, f_over_m_above, biomass_below):
    """A NaN threshold is not applied."""
    safe = (frame["escapement"] >= escapement_below) | (frame["f_over_m"] <= f_over_m_above)
    return ~(safe | (frame["left"] >= biomass_below))


def running(values, weights, share):
    """The values with any weight in order, and the sign of their cumulative share less `share`."""
    order = np.argsort(values)
    order, share = order[weights[order] > 0], Fraction(str(share))
    below = np.cumsum(weights[order])
    return values[order], np.sign(below * share.denominator - below[-1] * share.numerator)


def percentile(values, weights, level):
    """The least value whose cumulative weight reaches the level."""
    values, signs = running(values, weights, level / 100)
    return values[signs >= 0][0]


def limit_catches(frame, basis, escapement_below, f_over_m_above, biomass_below):
    """The catch that puts each cell at its limit."""
    m, initial = frame["m"], frame["initial_biomass"]
    f = np.fmax(-np.log(escapement_below), f_over_m_above * m)
    if not math.isnan(biomass_below):
        f = np.maximum(np.log(initial / biomass_below) - m, 0)
    if basis == "end":
        return frame["biomass"] * f / (f + m) * np.expm1(f + m)
    return -initial * f / (f + m) * np.expm1(-f - m)


def break_even(catches, weights, p_star):
    """Go up the catches until the risk passes P*."""
    catches, signs = running(catches, weights, p_star)
    return catches[signs > 0][0]
