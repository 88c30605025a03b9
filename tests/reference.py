"""The escapement model written again, slowly and plainly, with no code from the package."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq


def f_from_end(catch, biomass, m):
    def excess(f):
        return biomass * f / (f + m) * math.expm1(f + m) - catch

    return brentq(excess, 0, 100, xtol=1e-300, rtol=1e-15) if catch else 0.0


def f_from_start(catch, initial, m):
    def excess(f):
        return -initial * f / (f + m) * math.expm1(-f - m) - catch

    return brentq(excess, 0, 1e17, xtol=1e-300, maxiter=500) if catch < initial else math.inf


def cells(row, axes, weeks, basis, quotas):
    """Every cell of a year. `axes` is (pairs of q and v, weekly M, survey multipliers)."""
    found = []
    for (q, v), weekly, error in itertools.product(*axes):
        m, biomass = weekly * weeks, row.fall_biomass * error / (q * v)
        observed = f_from_end(row.catch, biomass, m)
        initial = biomass * math.exp(observed + m)
        shared = {"m": m, "biomass": biomass, "initial": initial}
        found.append(
            shared
            | {
                "quota": -1,
                "fishing_mortality": observed,
                "initial_biomass": initial,
                "catch_over_biomass": row.catch / biomass,
                "initial_over_spring": initial / (row.spring_biomass / (q * v)),
            }
        )
        for quota in quotas:
            f = f_from_end(quota, biomass, m) if basis == "end" else f_from_start(quota, initial, m)
            found.append(shared | {"quota": quota, "fishing_mortality": f})
    frame = pd.DataFrame(found).assign(year=row.year)
    f = frame["fishing_mortality"]
    return frame.assign(escapement=np.exp(-f), f_over_m=f / frame["m"])


def percentile(values, level):
    """NumPy's, except that one which touches an infinite value is infinite."""
    if np.isinf(np.percentile(values, level, method="higher")):
        return math.inf
    return np.percentile(np.minimum(values, 1e300), level)


def at_risk(frame, escapement_below, f_over_m_above):
    """A NaN threshold is not applied."""
    return ~(frame["escapement"] >= escapement_below) & ~(frame["f_over_m"] <= f_over_m_above)


def break_even(frame, basis, weights, escapement_below, f_over_m_above, p_star):
    """Sort the catches that put each cell at its limit, and go up them until risk passes P*."""
    frame = frame[frame["quota"] == -1]
    m = frame["m"].to_numpy()
    f = np.fmax(-np.log(escapement_below), f_over_m_above * m)
    if basis == "end":
        catches = frame["biomass"].to_numpy() * f / (f + m) * np.expm1(f + m)
    else:
        catches = -frame["initial"].to_numpy() * f / (f + m) * np.expm1(-f - m)
    order = np.argsort(catches)
    weight = frame["year"].map(weights).to_numpy()[order]
    return catches[order][np.argmax(np.cumsum(weight) / weight.sum() > p_star + 1e-13)]
