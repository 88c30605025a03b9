"""Functions of a fitted season that can be given a profile interval, mostly as logarithms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from teuthis.arrays import Floats
from teuthis.biology.inseason.cohorts import LOG_F_TOT, SeasonState


class Quantity(NamedTuple):
    """A function of a season's state, and its gradient in all but the auxiliary parameters."""

    value: Callable[[SeasonState], float]
    gradient: Callable[[SeasonState], Floats]


def parameter(index: int) -> Quantity:
    """One parameter, on its search scale."""
    return Quantity(
        lambda state: state.point[index],
        lambda state: 1.0 * (np.arange(state.layout.sizes.stop) == index),
    )


def stock(step: int, weight: Floats | None = None) -> Quantity:
    """The log of the numbers as `step` opens; or of their grams, given a `weight` at age."""

    def by_cohort(state: SeasonState) -> Floats:
        return state.numbers[step] * (1 if weight is None else weight[state.layout.age[step]])

    return Quantity(
        lambda state: np.log(by_cohort(state).sum()),
        lambda state: by_cohort(state) @ state.number_jacobian(step) / by_cohort(state).sum(),
    )


def cohort_size(cohort: int) -> Quantity:
    return Quantity(
        lambda state: np.log(state.sizes[cohort]), lambda state: state.size_jacobian[cohort]
    )


def product(first: Quantity, second: Quantity) -> Quantity:
    return Quantity(
        lambda state: first.value(state) + second.value(state),
        lambda state: first.gradient(state) + second.gradient(state),
    )


def arcsinh_scaled(logarithm: Quantity, unit: float) -> Quantity:
    """The same amount as arcsinh(amount / unit): linear near 0, and logarithmic above `unit`."""

    def value(state: SeasonState) -> float:
        return np.arcsinh(np.exp(logarithm.value(state)) / unit)

    return Quantity(value, lambda state: np.tanh(value(state)) * logarithm.gradient(state))


def fleet_total(fleet: int) -> Quantity:
    """The log of one fleet's part of F_TOT."""

    def gradient(state: SeasonState) -> Floats:
        own = state.fully_selected * (np.arange(len(state.fully_selected)) == fleet)[:, None]
        return parameter(LOG_F_TOT).gradient(state) + state.through_shares(own / own.sum())

    return Quantity(lambda state: np.log(state.fully_selected[fleet].sum()), gradient)


def mean_fishing(step: int) -> Quantity:
    """The log of a step's F, averaged over the squid alive as the step opens."""

    def by_cohort(state: SeasonState) -> Floats:
        return state.numbers[step] * state.fishing[:, step].sum(axis=0)

    def gradient(state: SeasonState) -> Floats:
        result = by_cohort(state) @ state.number_jacobian(step)
        through_f = state.numbers[step] @ state.fishing_jacobian[step]
        result[: len(through_f)] += through_f
        return result / by_cohort(state).sum() - stock(step).gradient(state)

    return Quantity(
        lambda state: np.log(by_cohort(state).sum()) - stock(step).value(state), gradient
    )
