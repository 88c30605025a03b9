"""A council's risk policy, and the advice that follows from it."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from teuthis.arrays import Floats

# A risk of exactly P* meets P*, even if rounding in a sum of weights has raised it by this share.
ROUNDING = 1e-12


def p_star(b_over_bmsy: Sequence[float], knots: Sequence[float], risks: Sequence[float]) -> Floats:
    """The acceptable risk P*: linear in B/Bmsy between the breakpoints, and flat outside them."""
    # Rounded so that a P* of 0.2 is the float 0.2, and a risk of exactly 0.2 meets it.
    return np.interp(b_over_bmsy, knots, risks).round(12)


def abc_over_ofl(risk: float, cv: float) -> float:
    """ABC/OFL = exp(normal_quantile(P*) * sqrt(ln(1 + CV^2))), under the policy in 50 CFR 648.21.

    This is the P* quantile of a lognormal overfishing limit, over its median.
    """
    if risk == 0:
        return 0.0
    return float(np.exp(NormalDist().inv_cdf(risk) * np.sqrt(np.log1p(cv * cv))))


def max_quota(quotas: Floats, mean_risk: Floats, acceptable: Floats) -> Floats:
    """The largest listed quota (t) that meets each P*, by [criterion, P*]. NaN if none does.

    `mean_risk` is by [quota, criterion].
    """
    meets = mean_risk[:, :, None] <= acceptable * (1 + ROUNDING)
    return np.fmax.reduce(np.where(meets, quotas[:, None, None], np.nan), axis=0)


def largest_listed(quotas: Floats, break_even: Floats) -> Floats:
    """The largest listed quota (t) at or below each break-even quota. NaN if there is none.

    A break-even quota of 0 means that even a zero catch fails P*, so it also gives NaN.
    """
    passing = np.searchsorted(quotas, break_even, side="right") * (break_even > 0)
    return np.append(np.nan, quotas)[passing]
