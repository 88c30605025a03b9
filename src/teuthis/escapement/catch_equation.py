"""The catch equation, solved for each of its quantities.

    C  = B * F/(F+M) * (exp(F+M) - 1)      B is biomass at the season's end
    B0 = B * exp(F+M)                      B0 is biomass at its start

Catch and biomass are in tonnes; F and M are per season. Arguments broadcast.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.solver import END, START, carry, leave, solve_series

_SIGN = {"end": END, "start": START}


def catch_share(basis: Basis, f: ArrayLike, mortality: ArrayLike) -> Floats:
    """Catch over biomass at the season's end or start."""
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
    """F for each of a list of catches (the first axis) in each cell.

    It is infinite where the catch is the whole starting stock or more. `out` is by [catch, cell].
    """
    shape, (biomass, mortality) = _flat(biomass, mortality)
    catches = np.array(catches, np.float64, ndmin=1)
    solved: NDArray[Any] = np.empty((catches.size, biomass.size)) if out is None else out
    doubles, singles = (solved if solved.dtype == kind else np.empty((0, 0), kind) for kind in "df")
    solve_series(_SIGN[basis], catches, biomass, mortality, doubles, singles)
    return solved.reshape(catches.size, *shape)


def fishing_mortality(basis: Basis, share: ArrayLike, mortality: ArrayLike) -> Floats:
    """The F that catches `share` of the biomass at the season's end or start."""
    with np.errstate(divide="ignore", over="ignore"):
        return fishing_mortalities(basis, 1.0, np.divide(1.0, share), mortality)[0]


def initial_biomass(biomass: ArrayLike, f: ArrayLike, mortality: ArrayLike) -> Floats:
    """B0, from B."""
    shape, (biomass, f, mortality) = _flat(biomass, f, mortality)
    initial = f.copy()
    carry(END, biomass, mortality, initial[None])
    return initial.reshape(shape)


def initial_over_final(f: NDArray[np.floating], mortality: Floats) -> Floats:
    """B0 / B."""
    total = f + mortality
    rows = total.reshape(len(total), -1)
    carry(END, np.ones(rows.shape[1]), np.zeros(rows.shape[1]), rows)
    return rows.reshape(total.shape)


def carried(
    known: Basis, wanted: Basis, catch: ArrayLike, biomass: Floats, mortality: Floats
) -> Floats:
    """The biomass at one end of a season, from that at the other or the same, and the catch."""
    if known == wanted:
        return biomass
    f = fishing_mortality(known, np.divide(catch, biomass), mortality)
    return (
        initial_biomass(biomass, f, mortality)
        if known == "end"
        else biomass * np.exp(-f - mortality)
    )


def biomass_left(
    catches: ArrayLike, initial: ArrayLike, mortality: ArrayLike, within: Floats | None = None
) -> Floats:
    """The B that each of a list of catches (the first axis) leaves of B0.

    A B outside `within[side, catch]` may come back as 0 or infinity, which saves solving for it.
    """
    shape, (initial, mortality) = _flat(initial, mortality)
    catches = np.array(catches, np.float64, ndmin=1)
    least, most = np.full((catches.size, 2), [0, np.inf]).T.copy() if within is None else within
    left = np.empty((catches.size, initial.size))
    leave(catches, initial, mortality, least, most, left)
    return left.reshape(-1, *shape)


def _flat(*arrays: ArrayLike) -> tuple[tuple[int, ...], list[Floats]]:
    """The arrays' common shape, and each as the one array type that the kernels compile for."""
    shape = np.broadcast(*arrays).shape
    given = (np.asarray(each, np.float64) for each in arrays)
    full = (a if a.shape == shape and a.flags.writeable else np.full(shape, a) for a in given)
    return shape, [each.ravel() for each in full]
