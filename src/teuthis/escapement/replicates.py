"""A `SeasonModel` for compiled loops over replicates, each of which has one natural mortality.

Catch and biomass are in tonnes, and F and M are per season. X = B0 exp(-F) is the spawners, on the
scale of B0. Each step is its own short loop, so that it runs in vector instructions.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import curves, solver
from teuthis.escapement.compiled import compiled_with
from teuthis.escapement.curves import OF_START, OF_SURVEY, F, SeasonCurves, look_up
from teuthis.escapement.season import CalendarSeason, SeasonModel
from teuthis.escapement.solver import END, START, exponential, solve_shares

_compiled = compiled_with(solver, curves)
_NO_CURVES = SeasonCurves(np.empty((0, 0)), np.empty((0, 0, 0), np.uint32))


class ReplicateSeasons(NamedTuple):
    """What the kernels need of each replicate's season. With no calendar, `curves` are empty."""

    m: Integers
    mortality: Floats
    log_survival: Floats  # ln(B / B0) with no fishing.
    seen_unfished: Floats  # The surveyed biomass over B0, with no fishing.
    f_per_share: Floats  # With no calendar, F over the share of B0 caught, as both go to 0.
    max_f: float
    most_share: Floats  # The greatest share of B0 that is caught within max_f.
    curves: SeasonCurves

    @classmethod
    def of(cls, season: SeasonModel, m: Integers, max_f: float) -> Self:
        mortality, logs = season.mortality[m], season.log_unfished
        return cls(
            *(m, mortality, logs["end"][m], np.exp(logs["survey"][m])),
            *(mortality / -np.expm1(-mortality), max_f, season.share("start", max_f, m)),
            season.curves if isinstance(season, CalendarSeason) else _NO_CURVES,
        )


@_compiled
def catch_within(seasons: ReplicateSeasons, initial: Floats, f: Floats) -> None:
    """Replace each F with the greatest catch from B0 that takes no more than it."""
    if seasons.curves.knots.size:
        look_up(seasons.curves, F, OF_START, f, seasons.m, f, np.empty(f.size, np.intp))
        for i in range(f.size):
            f[i] *= initial[i]
    else:
        for i, m in enumerate(seasons.mortality):
            f[i] = initial[i] * f[i] / (f[i] + m) * -math.expm1(-f[i] - m)


@_compiled
def take_catch(
    seasons: ReplicateSeasons,
    initial: Floats,
    catch: Floats,
    f: Floats,
    spawners: Floats,
    state: Floats,
    spare: Floats,
    lanes: Integers,
) -> Floats:
    """Cut each catch to what max_f allows, and fill in F and X. The rest is as for `solve_shares`.

    Returns the surveyed biomass over `seen_unfished`, for a survey that follows some fishing.
    """
    most, size, is_fished = seasons.most_share, catch.size, False
    for i in range(size):
        catch[i] = min(catch[i], most[i] * initial[i])
        is_fished |= catch[i] > 0
    if not is_fished:
        for i in range(size):
            f[i], spawners[i] = 0.0, initial[i]
        return spawners
    share, solved = state[0], state[2]
    if seasons.curves.knots.size:
        for i in range(size):
            share[i] = min(catch[i] / initial[i], most[i])
        for target, found in ((F, f), (OF_SURVEY, solved)):
            look_up(seasons.curves, OF_START, target, share, seasons.m, found, lanes)
        for i in range(size):
            f[i] = min(f[i], seasons.max_f)
            spawners[i] = initial[i] * exponential(-f[i])
            solved[i] = catch[i] / solved[i] / seasons.seen_unfished[i] if share[i] else initial[i]
        return solved
    # At the cap F is known, so the solver is given a share of 0 there, which costs it least.
    for i in range(size):
        is_capped = catch[i] >= most[i] * initial[i]
        share[i] = 0.0 if is_capped else catch[i] / initial[i]
        f[i] = seasons.max_f if is_capped else 0.0
    solve_shares(START, state, seasons.f_per_share, spare, lanes)
    for i in range(size):
        f[i] += solved[i]
        spawners[i] = initial[i] * exponential(-f[i])
    return spawners


def reconstruct(
    season: SeasonModel, catches: Floats, surveyed: Floats, m: Integers, spawners: Floats
) -> tuple[Floats, Floats]:
    """B0 and F by [year, replicate], from each year's catch and surveyed biomass. Fills in X."""
    if isinstance(season, CalendarSeason):
        f = season.fishing_mortality("survey", catches[:, None] / surveyed, m)
        initial = season.convert("survey", "start", catches[:, None], surveyed, m)
        spawners[:] = initial * np.exp(-f)
        return initial, f
    sign, mortality = END if season.is_survey_at("end") else START, season.mortality[m]
    initial, f = np.empty((2, *surveyed.shape))
    _reconstruct(
        sign, catches, surveyed, mortality, np.expm1(sign * mortality), initial, f, spawners
    )
    return initial, f


@_compiled
def _reconstruct(
    sign: float,
    catches: Floats,
    surveyed: Floats,
    mortality: Floats,
    change: Floats,
    initial: Floats,
    f: Floats,
    spawners: Floats,
) -> None:
    """`reconstruct` with no calendar, for a survey at the season's END or START.

    `change` is exp(sign * M) - 1.
    """
    size = mortality.size
    state, spare, lanes = np.empty((5, size)), np.empty((5, size)), np.empty(size, np.intp)
    share, solved, f_per_share = state[0], state[2], np.empty(size)
    for i in range(size):
        state[1, i], f_per_share[i] = mortality[i], sign * mortality[i] / change[i]
    for year in range(catches.size):
        biomass, own_initial, own_f, x = surveyed[year], initial[year], f[year], spawners[year]
        catch = catches[year]
        if math.isnan(catch):
            for i in range(size):
                own_initial[i], own_f[i], x[i] = biomass[i], np.nan, np.nan
            continue
        for i in range(size):
            share[i] = catch / biomass[i]
        solve_shares(sign, state, f_per_share, spare, lanes)
        if sign == END:
            for i in range(size):
                own_f[i], x[i] = solved[i], biomass[i] * (1 + change[i])
            for i in range(size):
                own_initial[i] = x[i] * exponential(own_f[i])
        else:
            for i in range(size):
                own_f[i], own_initial[i] = solved[i] if share[i] < 1 else np.inf, biomass[i]
            for i in range(size):
                x[i] = biomass[i] * exponential(-own_f[i])
