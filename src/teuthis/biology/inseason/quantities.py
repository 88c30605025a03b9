"""The quantities of a season that can be given an interval. Each is a logarithm."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats
from teuthis.biology.inseason.cohorts import Run


class Quantity(NamedTuple):
    """A value, and its slopes in the parameters before the unknowns."""

    value: Callable[[Run], float]
    slopes: Callable[[Run], Floats]


def parameter(place: int) -> Quantity:
    """One coordinate of the point, on its own scale."""
    return Quantity(
        lambda run: run.point[place], lambda run: 1.0 * (np.arange(run.layout.sizes.stop) == place)
    )


def stock(step: int, weight: Floats | None = None) -> Quantity:
    """The numbers as `step` opens; or their biomass, given a `weight` at age."""

    def parts(run: Run) -> Floats:
        return run.numbers[step] * (1 if weight is None else weight[run.layout.age[step]])

    return Quantity(
        lambda run: np.log(parts(run).sum()),
        lambda run: parts(run) @ run.number_slopes(step) / parts(run).sum(),
    )


def cohort_size(cohort: int) -> Quantity:
    return Quantity(lambda run: np.log(run.sizes[cohort]), lambda run: run.size_slopes[cohort])


def product(first: Quantity, second: Quantity) -> Quantity:
    return Quantity(
        lambda run: first.value(run) + second.value(run),
        lambda run: first.slopes(run) + second.slopes(run),
    )


def straightened(logarithm: Quantity, unit: float) -> Quantity:
    """The same amount as arcsinh(amount / unit), which is like a logarithm only above `unit`."""

    def value(run: Run) -> float:
        return np.arcsinh(np.exp(logarithm.value(run)) / unit)

    return Quantity(value, lambda run: np.tanh(value(run)) * logarithm.slopes(run))


def fleet_total(fleet: int) -> Quantity:
    """One fleet's part of F_TOT."""

    def slopes(run: Run) -> Floats:
        found, layout = parameter(0).slopes(run), run.layout
        if found[layout.errors].size:
            own = run.fully_selected * (np.arange(len(layout.fished)) == fleet)[:, None]
            shift = own / own.sum() - run.fully_selected / run.fully_selected.sum()
            found[layout.errors] = shift[layout.fished]
        return found

    return Quantity(lambda run: np.log(run.fully_selected[fleet].sum()), slopes)


def mean_fishing(step: int) -> Quantity:
    """A step's F, averaged over the squid that opened it."""

    def parts(run: Run) -> Floats:
        return run.numbers[step] * run.fishing[:, step].sum(axis=0)

    def slopes(run: Run) -> Floats:
        found = parts(run) @ run.number_slopes(step)
        found[: run.layout.errors.stop] += run.numbers[step] @ run.fishing_slopes[step]
        return found / parts(run).sum() - stock(step).slopes(run)

    return Quantity(lambda run: np.log(parts(run).sum()) - stock(step).value(run), slopes)
