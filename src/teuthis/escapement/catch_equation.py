"""The Baranov catch equation, solved for each of its quantities.

    C  = B * F/(F+M) * (exp(F+M) - 1)      B is biomass at the season's end
    B0 = B * exp(F+M)                      B0 is biomass at its start

Catch and biomass are in tonnes; F and M are per season. Arguments broadcast. The equations and
their source are in docs/model.md.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.solver import END, LANES, START, project_biomass, solve_series

_SIGN = {"end": END, "start": START}


def catch_share(basis: Basis, f: ArrayLike, mortality: ArrayLike) -> Floats:
    """Catch as a share of the biomass at the season's end or start.

    end:    C / B  = F/(F+M) * (exp(F+M) - 1)
    start:  C / B0 = F/(F+M) * (1 - exp(-F-M))
    """
    sign, total = _SIGN[basis], np.add(f, mortality)
    with np.errstate(over="ignore"):
        return sign * np.expm1(sign * total) * np.divide(f, total)


def fishing_mortalities(
    basis: Basis,
    catches: ArrayLike,
    biomass: ArrayLike,
    mortality: ArrayLike,
    out: NDArray[Any] | None = None,
) -> NDArray[Any]:
    """The F (per season) that takes each catch (t) from each biomass (t), by [catch, *cells].

    `basis` says whether `biomass` is B or B0. F is infinite where the catch is the whole starting
    stock or more. `out` is an array to fill, by [catch, cell], of float64 or float32.
    """
    shape, (biomass, mortality) = _flat(biomass, mortality)
    catches = np.array(catches, np.float64, ndmin=1)
    solved: NDArray[Any] = np.empty((catches.size, biomass.size)) if out is None else out
    _solve(_SIGN[basis], catches, biomass, mortality, np.empty((0, 0)), solved)
    return solved.reshape(catches.size, *shape)


def fishing_mortality(basis: Basis, share: ArrayLike, mortality: ArrayLike) -> Floats:
    """The F that catches `share` of the biomass at the season's end or start."""
    with np.errstate(divide="ignore", over="ignore"):
        return fishing_mortalities(basis, 1.0, np.divide(1.0, share), mortality)[0]


def initial_biomass(biomass: ArrayLike, f: ArrayLike, mortality: ArrayLike) -> Floats:
    """The starting biomass B0 = B * exp(F+M) (t), from the end-of-season biomass B (t)."""
    shape, (biomass, f, mortality) = _flat(biomass, f, mortality)
    initial = f.copy()
    project_biomass(END, biomass, mortality, initial)
    return initial.reshape(shape)


def convert_biomass(
    known: Basis, wanted: Basis, catch: ArrayLike, biomass: Floats, mortality: Floats
) -> Floats:
    """The biomass (t) at the `wanted` end of a season, from the catch and that at the `known`."""
    if known == wanted:
        return biomass
    f = fishing_mortality(known, np.divide(catch, biomass), mortality)
    if known == "end":
        return initial_biomass(biomass, f, mortality)
    return biomass * np.exp(-f - mortality)


def biomass_left(
    catches: ArrayLike, initial: ArrayLike, mortality: ArrayLike, within: Floats | None = None
) -> Floats:
    """The biomass B (t) that each catch (t) leaves of each starting B0 (t), by [catch, *cells].

    `within[least or most, catch]` bounds the values of interest. A B outside those bounds may be
    returned as 0 or infinity, which saves solving for it.
    """
    shape, (initial, mortality) = _flat(initial, mortality)
    catches = np.array(catches, np.float64, ndmin=1)
    if within is None:
        within = np.repeat([[0], [np.inf]], catches.size, axis=1)
    left = np.empty((catches.size, initial.size))
    _solve(START, catches, initial, mortality, within, left)
    return left.reshape(-1, *shape)


def _solve(
    sign: float, catches: Floats, biomass: Floats, m: Floats, within: Floats, out: NDArray[Any]
) -> None:
    out64, out32 = (out if out.dtype == kind else np.empty((0, 0), kind) for kind in "df")
    solve_series(sign, catches, biomass, m, within, out64, out32, np.empty(LANES, np.intp))


def _flat(*arrays: ArrayLike) -> tuple[tuple[int, ...], list[Floats]]:
    """The arrays' common shape, and each as the one array type that the kernels compile for."""
    shape = np.broadcast(*arrays).shape
    given = (np.asarray(each, np.float64) for each in arrays)
    full = (a if a.shape == shape and a.flags.writeable else np.full(shape, a) for a in given)
    return shape, [each.ravel() for each in full]
