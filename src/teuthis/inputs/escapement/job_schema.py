"""The keys of a job file."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    StringConstraints,
    Tag,
    field_validator,
    model_validator,
)

from teuthis.arrays import Floats
from teuthis.escapement import policy
from teuthis.escapement.axes import Basis
from teuthis.escapement.criteria import Criterion, StockStatus
from teuthis.escapement.priors import Spacing
from teuthis.inputs.escapement.evidence_schema import EvidenceList
from teuthis.inputs.escapement.prior_schema import ListFile, Prior, SurveyError, check_order
from teuthis.inputs.plausible_range import A_FRACTION, PlausibleRange
from teuthis.inputs.table.source import ColumnSource, FilePath, TableSource, TextFormat, Where
from teuthis.inputs.toml_file import OneOrMore, Section, as_list

MOST_QUOTAS = 10_000
_MOST_LEVELS = 101
_MOST_SEASONAL_MORTALITY = 50

Method = Literal["cube", "count"]
Share = Annotated[float, Field(gt=0, lt=1)]
Tonnes = Annotated[float, Field(ge=0, le=1e15)]


def _each_once(values: list[float]) -> list[float]:
    for value, following in pairwise(sorted(values)):
        if value == following:
            raise ValueError(f"{value:g} is listed twice. Remove one.")
    return values


_Levels = (Field(max_length=_MOST_LEVELS), AfterValidator(_each_once))
_NotEmpty = Field(min_length=1)
_A_RATIO = PlausibleRange(A_FRACTION, high=10)
_A_RISK = PlausibleRange("P* is the risk that is accepted, not the chance of success.", high=0.5)
_Risk = Annotated[float, Field(ge=0, lt=1)]


def _added(default: Any) -> Any:
    """A key that older stores lack. At its default it is not written, so their identity holds."""
    return Field(default, exclude_if=lambda value: value == default)


class Quotas(ListFile):
    """A range, a list or a table. Loading a job turns a table into a list."""

    basis: Annotated[
        Basis,
        Field(
            description='"end" holds end-of-season biomass fixed, as the published tables do, '
            'and "start" holds the starting biomass fixed. The choice changes the advice'
        ),
    ]
    min: Tonnes | None = None
    max: Tonnes | None = None
    step: PositiveFloat | None = None
    values: Annotated[list[Tonnes], _NotEmpty, AfterValidator(_each_once)] | None = None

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
        if self.min is None or self.max is None or self.step is None:
            return 0
        return (self.max - self.min) / self.step + 1e-9

    def axis(self) -> Floats:
        if self.min is None or self.step is None:
            return np.sort(np.array(self.values, float))
        return self.min + self.step * np.arange(math.floor(self._steps()) + 1, dtype=np.float64)


class Thresholds(Section):
    escapement: Annotated[list[Share], *_Levels] = [0.35, 0.4, 0.5, 0.6, 0.75]
    f_over_m: Annotated[list[PositiveFloat], _A_RATIO, *_Levels] = [0.33, 0.5, 0.666, 1.0, 1.5]
    joint_f_over_m: Annotated[list[PositiveFloat], _A_RATIO, *_Levels] = [0.666, 1.0]
    b_over_bmsy: Annotated[list[NonNegativeFloat], _A_RATIO, _NotEmpty, *_Levels] = [0.5, 1.0, 1.5]
    biomass: Annotated[list[Annotated[Tonnes, Field(gt=0)]], OneOrMore, *_Levels] = _added([])

    @model_validator(mode="after")
    def _some_threshold(self) -> Self:
        if not (self.escapement or self.f_over_m or self.biomass):
            raise ValueError("list at least one 'escapement', 'f_over_m' or 'biomass' threshold.")
        return self

    def idle_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.escapement and self.joint_f_over_m:
            yield ["joint_f_over_m"], "without an escapement threshold"

    def criteria(self) -> list[Criterion]:
        return [
            *(Criterion(low, None) for low in self.escapement),
            *(Criterion(None, high) for high in self.f_over_m),
            *(Criterion(low, high) for high in self.joint_f_over_m for low in self.escapement),
            *(Criterion(biomass_below=floor) for floor in self.biomass),
        ]

    def main_criterion(self) -> Criterion:
        """The first floor; or the reports' own, escapement below a half; or the first listed."""
        if self.biomass:
            return Criterion(biomass_below=self.biomass[0])
        return Criterion(0.5, None) if 0.5 in self.escapement else self.criteria()[0]


class RiskPolicy(Section):
    """The defaults are the Mid-Atlantic Council's, from 50 CFR 648.21."""

    b_over_bmsy: Annotated[list[NonNegativeFloat], _A_RATIO, _NotEmpty] = [0.1, 1.0, 1.5]
    p_star: Annotated[
        Annotated[list[_Risk], Tag("list")] | Annotated[_Risk, Tag("one")],
        Discriminator(lambda given: "list" if isinstance(given, list) else "one"),
        _A_RISK,
    ] = [0.0, 0.45, 0.49]
    ofl_cv: Annotated[
        list[PositiveFloat], PlausibleRange(A_FRACTION, high=5), _NotEmpty, *_Levels
    ] = [
        0.6,
        1.0,
        1.5,
    ]

    @model_validator(mode="after")
    def _breakpoints(self) -> Self:
        if isinstance(self.p_star, list) and len(self.b_over_bmsy) != len(self.p_star):
            raise ValueError("give one 'p_star' for each 'b_over_bmsy', or one number for all.")
        if any(low >= high for low, high in pairwise(self.b_over_bmsy)):
            raise ValueError("list 'b_over_bmsy' in rising order.")
        return self


class Years(Section):
    first: int | None = None
    last: int | None = None
    exclude: list[int] = []
    weights: dict[Annotated[str, StringConstraints(pattern=r"^[1-9]\d*$")], NonNegativeFloat] = {}

    def admit(self, year: int) -> bool:
        too_early = self.first is not None and year < self.first
        too_late = self.last is not None and year > self.last
        return not (too_early or too_late or year in self.exclude)


class DatedRange(Section):
    year: Annotated[int, Field(description="the year that the estimate is for")]
    min: PositiveFloat
    max: PositiveFloat


class ReportOptions(Section):
    year: int | None = None
    weekly_f_range: (
        Annotated[
            Annotated[list[PositiveFloat], Field(min_length=2, max_length=2), Tag("list")]
            | Annotated[DatedRange, Tag("table")],
            Discriminator(lambda given: "table" if isinstance(given, dict | Section) else "list"),
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        check_order(*self.weekly_f or (None, None))
        return self

    @property
    def weekly_f(self) -> list[float] | None:
        given = self.weekly_f_range
        return [given.min, given.max] if isinstance(given, DatedRange) else given

    @property
    def weekly_f_year(self) -> int | None:
        return self.weekly_f_range.year if isinstance(self.weekly_f_range, DatedRange) else None


# A path stays a path, as stored jobs have it.
_Source = Annotated[
    Annotated[FilePath, Tag("path")] | Annotated[TableSource, Tag("table")],
    Discriminator(lambda given: "table" if isinstance(given, dict | Section) else "path"),
]
_Data = Annotated[
    Annotated[_Source, Tag("one")] | Annotated[list[_Source], _NotEmpty, Tag("several")],
    Discriminator(lambda given: "several" if isinstance(given, list) else "one"),
]


class Settings(Section):
    title: str = ""
    data: _Data = Field(description="the path of the catch table")
    sheet: str | None = None
    columns: dict[str, ColumnSource] = {}
    where: Where | None = None
    table_format: TextFormat | None = None
    years: Years = Field(default_factory=Years)

    season_weeks: Annotated[
        float,
        Field(gt=0, description="the length of the fishing season"),
        PlausibleRange("Is it in days, or a share of a year?", 1, 53),
    ]
    catchability: Prior
    availability: Prior
    natural_mortality: Prior
    survey_error: SurveyError | None = None
    rank_correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0
    spacing: Spacing = "endpoints"
    quotas: Quotas
    survey_timing: Literal["after", "before"] = _added("after")
    evidence: EvidenceList = _added([])

    percentiles: Annotated[list[Annotated[float, Field(ge=0, le=100)]], _NotEmpty, *_Levels] = [
        *(1.0, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 99.0)
    ]
    thresholds: Thresholds = Field(default_factory=Thresholds)
    risk_policy: RiskPolicy = Field(default_factory=RiskPolicy)
    report: ReportOptions = Field(default_factory=ReportOptions)

    method: Method = "cube"
    dtype: Literal["float32", "float64"] = "float32"
    block_cells: Annotated[int, Field(ge=1, le=1 << 28)] = 1 << 24

    @field_validator("catchability", "availability")
    @classmethod
    def _is_a_share(cls, prior: Prior) -> Prior:
        if prior.highest > 1:
            raise ValueError(
                f"the prior reaches {prior.highest:g}, above 1. Give a share, such as 0.325, "
                "with a max of at most 1."
            )
        return prior

    @model_validator(mode="after")
    def _mortality_is_weekly(self) -> Self:
        seasonal = self.natural_mortality.highest * self.season_weeks
        if seasonal > _MOST_SEASONAL_MORTALITY:
            raise ValueError(
                f"natural_mortality times season_weeks reaches {seasonal:g}, past the limit of "
                f"{_MOST_SEASONAL_MORTALITY}. Give natural mortality as a rate a week."
            )
        return self

    @model_validator(mode="after")
    def _basis_suits(self) -> Self:
        cure = 'Set quotas.basis = "start".'
        if self.quotas.basis == "end" and self.survey_timing == "before":
            raise ValueError(
                f'with survey_timing = "before" the survey gives the starting stock. {cure}'
            )
        if self.quotas.basis == "end" and self.thresholds.biomass:
            raise ValueError(
                'thresholds.biomass has no meaning under the basis "end", where no quota changes '
                f"the biomass left. {cure}"
            )
        return self

    @model_validator(mode="after")
    def _each_table_is_described_alone(self) -> Self:
        for key in ("sheet", "columns", "where"):
            if isinstance(self.data, list) and len(self.data) > 1 and getattr(self, key):
                raise ValueError(
                    f"with several tables, '{key}' must say which it is for. Move it into that "
                    f'table\'s entry: data = [..., {{ file = "survey.csv", {key} = ... }}].'
                )
        return self

    def catch_sources(self) -> list[TableSource]:
        """The tables of `data`, with whatever the job's top level adds to them."""
        named = (TableSource.model_validate(each) for each in as_list(self.data))
        return [
            own.model_copy(
                update={
                    "sheet": own.sheet or self.sheet,
                    "columns": self.columns | own.columns,
                    "where": (self.where or {}) | own.where,
                    "table_format": own.table_format or self.table_format,
                }
            )
            for own in named
        ]

    @property
    def data_name(self) -> str:
        """The catch table, for messages."""
        return " and ".join(getattr(each, "file", each) for each in as_list(self.data))

    def idle_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.statuses() == [None]:
            yield ["risk_policy.b_over_bmsy", "thresholds.b_over_bmsy"], "with one p_star for all"

    def statuses(self) -> list[float | None]:
        """The values of B/Bmsy to advise for. A P* that is the same at all has the one, None."""
        return (
            [*self.thresholds.b_over_bmsy] if isinstance(self.risk_policy.p_star, list) else [None]
        )

    def stock_statuses(self) -> list[StockStatus]:
        """Each of the `statuses`, with its P*."""
        return [*map(StockStatus, self.statuses(), self.p_star().tolist())]

    def p_star(self) -> Floats:
        """The acceptable risk at each of the `statuses`."""
        knots, risks = self.risk_policy.b_over_bmsy, self.risk_policy.p_star
        if not isinstance(risks, list):
            return np.array([risks])
        return policy.p_star(self.thresholds.b_over_bmsy, knots, risks)
