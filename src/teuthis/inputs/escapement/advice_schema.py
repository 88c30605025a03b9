"""The sections of a job file that frame the advice: [quotas], [thresholds] and [risk_policy]."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, Tag, model_validator

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import Criterion
from teuthis.inputs.escapement.key_roles import SHAPES_OUTPUT
from teuthis.inputs.escapement.prior_schema import ListFile, check_order
from teuthis.inputs.plausible_range import A_FRACTION, PlausibleRange
from teuthis.inputs.toml_file import ListOrOther, OneOrMore, Section, unstored_default

MOST_QUOTAS = 10_000
_MOST_LEVELS = 101

Share = Annotated[float, Field(gt=0, lt=1)]
Tonnes = Annotated[float, Field(ge=0, le=1e15)]


def _without_repeats(values: list[float]) -> list[float]:
    for value, following in pairwise(sorted(values)):
        if value == following:
            raise ValueError(f"{value:g} is listed twice. Remove one.")
    return values


DISTINCT_LEVELS = (Field(max_length=_MOST_LEVELS), AfterValidator(_without_repeats))
NOT_EMPTY = Field(min_length=1)
_A_RATIO = PlausibleRange(A_FRACTION, high=10)
_A_CV = PlausibleRange(A_FRACTION, high=5)
_A_RISK = PlausibleRange("P* is the risk that is accepted, not the chance of success.", high=0.5)
_Risk = Annotated[float, Field(ge=0, lt=1)]
_Risks = Annotated[list[_Risk], Tag("list")] | Annotated[_Risk, Tag("other")]
_Ratios = Annotated[list[PositiveFloat], _A_RATIO, *DISTINCT_LEVELS]
_Statuses = Annotated[list[NonNegativeFloat], _A_RATIO, NOT_EMPTY]
_Cvs = Annotated[list[PositiveFloat], _A_CV, NOT_EMPTY, *DISTINCT_LEVELS]
_Floors = Annotated[list[Annotated[Tonnes, Field(gt=0)]], OneOrMore, *DISTINCT_LEVELS]


class Quotas(ListFile):
    """The quotas to try (t), as a range, a list or a file. Loading turns a file into a list."""

    basis: Basis = Field(
        description='"end" holds end-of-season biomass fixed, as the published tables do, '
        'and "start" holds the starting biomass fixed. The choice changes the advice'
    )
    min: Tonnes | None = None
    max: Tonnes | None = None
    step: PositiveFloat | None = None
    values: Annotated[list[Tonnes], NOT_EMPTY, AfterValidator(_without_repeats)] | None = None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        range_keys = sum(key is not None for key in (self.min, self.max, self.step))
        forms = (range_keys > 0) + (self.values is not None) + (self.file is not None)
        if forms != 1 or range_keys not in (0, 3):
            raise ValueError("give 'min', 'max' and 'step', or 'values', or 'file': one of these.")
        check_order(self.min, self.max)
        if self._steps() >= MOST_QUOTAS or len(self.values or ()) > MOST_QUOTAS:
            raise ValueError(
                f"more than the limit of {MOST_QUOTAS:,} quotas. Use a larger step or a shorter "
                "list: break_even_quota gives the advice between quotas."
            )
        return self

    def _steps(self) -> float:
        """The number of steps in the range, raised a little so that rounding cannot lose `max`."""
        if self.min is None or self.max is None or self.step is None:
            return 0
        return (self.max - self.min) / self.step + 1e-9

    def axis(self) -> Floats:
        """The quotas in tonnes, in rising order."""
        if self.min is None or self.step is None:
            return np.sort(np.array(self.values, float))
        return self.min + self.step * np.arange(math.floor(self._steps()) + 1, dtype=np.float64)


class Thresholds(Section):
    """The limits that define a bad outcome, and the values of B/Bmsy to advise for."""

    escapement: Annotated[list[Share], *DISTINCT_LEVELS] = [0.35, 0.4, 0.5, 0.6, 0.75]
    f_over_m: _Ratios = [0.33, 0.5, 0.666, 1.0, 1.5]
    joint_f_over_m: _Ratios = [0.666, 1.0]
    b_over_bmsy: Annotated[_Statuses, *DISTINCT_LEVELS] = [0.5, 1.0, 1.5]
    biomass: _Floors = unstored_default([])
    headline: Literal["escapement", "f_over_m", "joint_f_over_m", "biomass"] | None = (
        unstored_default(None)
    )

    @model_validator(mode="after")
    def _some_threshold(self) -> Self:
        if not (self.escapement or self.f_over_m or self.biomass):
            raise ValueError("list at least one 'escapement', 'f_over_m' or 'biomass' threshold.")
        return self

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.escapement and self.joint_f_over_m:
            yield ["joint_f_over_m"], "without an escapement threshold"
        if self.headline and not self._by_kind()[self.headline]:
            yield ["headline"], "without a threshold of that kind"

    def _by_kind(self) -> dict[str, list[Criterion]]:
        lows = self.escapement
        return {
            "escapement": [Criterion(low) for low in lows],
            "f_over_m": [Criterion(None, high) for high in self.f_over_m],
            "joint_f_over_m": [
                Criterion(low, high) for high in self.joint_f_over_m for low in lows
            ],
            "biomass": [Criterion(biomass_below=floor) for floor in self.biomass],
        }

    def criteria(self) -> list[Criterion]:
        return [criterion for of_kind in self._by_kind().values() for criterion in of_kind]

    def main_criterion(self) -> Criterion:
        """The criterion that summaries lead with.

        It is of the kind that `headline` names; or else a floor, or escapement, or F/M. Within a
        kind, escapement below 0.5 comes first, as in the published reports, then the first listed.
        """
        by_kind = self._by_kind()
        kinds = (self.headline or "biomass", "biomass", "escapement", "f_over_m")
        criteria = next(filter(None, map(by_kind.get, kinds)))
        return next((each for each in criteria if each.escapement_below == 0.5), criteria[0])


class RiskPolicy(Section):
    """P* as a function of B/Bmsy. The defaults are the Mid-Atlantic Council's (50 CFR 648.21)."""

    b_over_bmsy: _Statuses = [0.1, 1.0, 1.5]
    p_star: Annotated[_Risks, ListOrOther, _A_RISK] = [0.0, 0.45, 0.49]
    ofl_cv: Annotated[_Cvs, SHAPES_OUTPUT] = [0.6, 1.0, 1.5]

    @model_validator(mode="after")
    def _breakpoints(self) -> Self:
        if isinstance(self.p_star, list) and len(self.b_over_bmsy) != len(self.p_star):
            raise ValueError("give one 'p_star' for each 'b_over_bmsy', or one number for all.")
        if any(low >= high for low, high in pairwise(self.b_over_bmsy)):
            raise ValueError("list 'b_over_bmsy' in rising order.")
        return self
