"""The keys of a job file: its top level, [years] and [report], and the checks between sections."""

from collections.abc import Iterable, Iterator
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    Discriminator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    Tag,
    ValidationInfo,
    field_validator,
    model_validator,
)

from teuthis.arrays import Floats
from teuthis.escapement import policy
from teuthis.escapement.axes import PRIOR_KEYS
from teuthis.escapement.calendar import Calendar
from teuthis.escapement.criteria import StockStatus
from teuthis.escapement.grid import stepped
from teuthis.escapement.priors import Spacing
from teuthis.inputs.escapement.advice_schema import (
    DISTINCT_LEVELS,
    NOT_EMPTY,
    Quotas,
    RiskPolicy,
    Thresholds,
)
from teuthis.inputs.escapement.evidence_schema import EvidenceList
from teuthis.inputs.escapement.joint_schema import JointSample, with_joined_priors
from teuthis.inputs.escapement.key_roles import (
    CHOOSES_DATA,
    FRAMES_ADVICE,
    SHAPES_OUTPUT,
    KeyRole,
    role_of,
)
from teuthis.inputs.escapement.prior_schema import Fixed, Prior, SurveyError, Year, check_order
from teuthis.inputs.escapement.season_schema import SeasonKeys, calendar_problem
from teuthis.inputs.plausible_range import PlausibleRange
from teuthis.inputs.table.schema import (
    ColumnSource,
    FilePath,
    SumOver,
    TableSource,
    TextFormat,
    Where,
)
from teuthis.inputs.toml_file import ListOrOther, Section, TableOrOther, as_list, unstored_default

_MOST_SEASONAL_MORTALITY = 50
# The availability of a relative index that is given none. It has no key marked as set.
_WHOLE_STOCK = Fixed.model_construct(set(), distribution="fixed", value=1.0)


class Years(Section):
    """Which years of the catch table to use, and their weights in the mean risk."""

    first: Annotated[int | None, PlausibleRange("Give a calendar year.", low=0)] = None
    last: int | None = None
    exclude: list[int] = []
    weights: Annotated[dict[Year, NonNegativeFloat], FRAMES_ADVICE] = {}

    def includes(self, year: int) -> bool:
        too_early = self.first is not None and year < self.first
        too_late = self.last is not None and year > self.last
        return not (too_early or too_late or year in self.exclude)


class DatedRange(Section):
    """An independent estimate of weekly F in one year, for the report to compare with."""

    year: Annotated[int, Field(description="the year that the estimate is for")]
    min: PositiveFloat
    max: PositiveFloat


_Pair = Annotated[list[PositiveFloat], Field(min_length=2, max_length=2), Tag("other")]
_Range = Annotated[_Pair | Annotated[DatedRange, Tag("table")], TableOrOther]


class ReportOptions(Section):
    year: int | None = None
    weekly_f_range: _Range | None = None
    season: int | str | None = unstored_default(None)
    previous: FilePath | None = unstored_default(None)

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


# A plain path is not expanded into a TableSource, because stored jobs hold it as text.
_Path = Annotated[FilePath, Tag("other")]
_Source = Annotated[_Path | Annotated[TableSource, Tag("table")], TableOrOther]
_Sources = Annotated[list[_Source], NOT_EMPTY, Tag("list")]
_Data = Annotated[Annotated[_Source, Tag("other")] | _Sources, ListOrOther]
_Percentiles = Annotated[list[Annotated[float, Field(ge=0, le=100)]], NOT_EMPTY, *DISTINCT_LEVELS]
_USUAL_PERCENTILES = [1.0, 5.0, 10.0, 25.0, 50.0, 75.0, 90.0, 95.0, 99.0]
_Timing = Annotated[
    Annotated[Literal["after", "before"], Tag("text")] | Annotated[NonNegativeFloat, Tag("other")],
    Discriminator(lambda given: "text" if isinstance(given, str) else "other"),
]
_SHAPES_STORES = KeyRole(moves_advice=False, is_of_stock=False)
_SHAPES_CUBE = KeyRole(stores=("cube",), moves_advice=False, is_of_stock=False)


class Settings(Section):
    """A whole escapement job file. docs/job.md describes each key.

    A key's `KeyRole` says what it matters to. `compare` changes keys in the order given here.
    """

    title: Annotated[str, SHAPES_OUTPUT] = ""
    data: Annotated[_Data, CHOOSES_DATA] = Field(description="the path of the catch table")
    sheet: Annotated[str | None, CHOOSES_DATA] = None
    columns: Annotated[dict[str, ColumnSource], CHOOSES_DATA] = {}
    where: Annotated[Where | None, CHOOSES_DATA] = None
    sum_over: Annotated[SumOver, CHOOSES_DATA] = unstored_default([])
    table_format: Annotated[TextFormat | None, CHOOSES_DATA] = None
    years: Annotated[Years, CHOOSES_DATA] = Field(default_factory=Years)

    survey_timing: _Timing = unstored_default("after")
    # Before the priors, whose check reads it. It reaches a store only through the data's rows.
    relative_index: Annotated[bool, KeyRole(stores=(), is_shared=True)] = unstored_default(False)
    season_weeks: Annotated[
        float,
        Field(gt=0, description="the length of the fishing season"),
        PlausibleRange("Is it in days, or a share of a year?", 1, 53),
    ]
    season: SeasonKeys | None = unstored_default(None)
    joint: JointSample | None = unstored_default(None)
    catchability: Prior
    availability: Prior
    natural_mortality: Prior
    spacing: Spacing = "endpoints"
    rank_correlation: Annotated[float, Field(ge=-1, le=1)] = 0.0
    survey_error: SurveyError | None = None
    # A cube holds every cell, and is weighted by the evidence only as it is reduced.
    evidence: Annotated[EvidenceList, KeyRole(stores=("count",))] = unstored_default([])

    # Stores go by the quotas and criteria that these give, however they were written.
    quotas: Annotated[Quotas, FRAMES_ADVICE]
    thresholds: Annotated[Thresholds, FRAMES_ADVICE] = Field(default_factory=Thresholds)
    risk_policy: Annotated[RiskPolicy, FRAMES_ADVICE] = Field(default_factory=RiskPolicy)
    percentiles: Annotated[_Percentiles, SHAPES_OUTPUT] = _USUAL_PERCENTILES
    report: Annotated[ReportOptions, SHAPES_OUTPUT] = Field(default_factory=ReportOptions)

    method: Annotated[Literal["cube", "count"], _SHAPES_STORES] = "cube"
    dtype: Annotated[Literal["float32", "float64"], _SHAPES_CUBE] = "float32"
    block_cells: Annotated[int, Field(ge=1, le=1 << 28), _SHAPES_CUBE] = 1 << 24

    @model_validator(mode="before")
    @classmethod
    def _with_implied_priors(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        of_an_index = {"availability": _WHOLE_STOCK} if given.get("relative_index") is True else {}
        return of_an_index | with_joined_priors(given)

    @field_validator("catchability", "availability")
    @classmethod
    def _is_a_share(cls, prior: Prior, info: ValidationInfo) -> Prior:
        is_catchability = info.field_name == "catchability"
        if prior.bounds[1] > 1 and not (is_catchability and info.data.get("relative_index")):
            index = " If the survey is an index and not tonnes, set relative_index = true."
            raise ValueError(
                f"the prior reaches {prior.bounds[1]:g}, above 1. Give a share, such as 0.325, "
                f"with a max of at most 1.{index if is_catchability else ''}"
            )
        return prior

    @field_validator("natural_mortality")
    @classmethod
    def _is_alike_in_all_years(cls, prior: Prior) -> Prior:
        if prior.factor_from:
            raise ValueError("factor_from is only for catchability and availability. Remove it.")
        return prior

    @model_validator(mode="after")
    def _mortality_is_weekly(self) -> Self:
        seasonal = self.natural_mortality.bounds[1] * self.season_weeks
        if seasonal > _MOST_SEASONAL_MORTALITY:
            raise ValueError(
                f"natural_mortality times season_weeks reaches {seasonal:g}, past the limit of "
                f"{_MOST_SEASONAL_MORTALITY}. Give natural mortality as a rate a week."
            )
        return self

    @model_validator(mode="after")
    def _season_and_basis_are_possible(self) -> Self:
        calendar, hint = self.calendar(), 'Set quotas.basis = "start".'
        if calendar.survey_week > self.season_weeks:
            raise ValueError(
                f"survey_timing = {calendar.survey_week:g} is past season_weeks = "
                f'{self.season_weeks:g}. Count weeks from the season\'s opening, or say "after".'
            )
        if self.season and (
            problem := calendar_problem(calendar, self.natural_mortality.bounds[1])
        ):
            raise ValueError(problem)
        if self.quotas.basis == "end" and self.survey_timing == "before":
            raise ValueError(
                f'with survey_timing = "before" the survey gives the starting stock. {hint}'
            )
        if self.quotas.basis == "end" and calendar.is_fished_after_survey:
            raise ValueError(
                f"with survey_timing = {calendar.survey_week:g} there is fishing after the survey, "
                f'so the basis "end" cannot hold the surveyed stock fixed. {hint}'
            )
        if self.quotas.basis == "end" and self.thresholds.biomass:
            raise ValueError(
                'thresholds.biomass has no meaning under the basis "end", which holds the stock '
                f"that the fishing leaves fixed, as the survey saw it. {hint}"
            )
        return self

    @model_validator(mode="after")
    def _table_options_are_unambiguous(self) -> Self:
        for key in ("sheet", "columns", "where", "sum_over"):
            if isinstance(self.data, list) and len(self.data) > 1 and getattr(self, key):
                raise ValueError(
                    f"data lists several tables, so it is unclear which one '{key}' is for. "
                    "Move it into that table's entry: "
                    f'data = [..., {{ file = "survey.csv", {key} = ... }}].'
                )
        return self

    @classmethod
    def role(cls, dotted: str) -> KeyRole:
        return role_of(cls, dotted)

    def calendar(self) -> Calendar:
        timing = self.survey_timing
        week = (
            {"before": 0.0, "after": self.season_weeks}[timing]
            if isinstance(timing, str)
            else timing
        )
        return (self.season.calendar if self.season else Calendar.steady)(self.season_weeks, week)

    def qv_changes(self) -> tuple[tuple[int, float], ...]:
        """Each year from which q * v is multiplied by a new factor, and that factor."""
        q, v = self.catchability.changes, self.availability.changes
        if not (q or v):
            return ()
        years = np.unique([year for year, _ in q + v])
        factors = stepped(q, years) * stepped(v, years)
        return tuple(zip(years.tolist(), factors.tolist(), strict=True))

    def implied_keys(self) -> dict[str, str]:
        """Each key that the job has only by virtue of another key's value, and that other key."""
        fixed = (key for key in PRIOR_KEYS if isinstance(getattr(self, key), Fixed))
        implied = {f"{key}.points": f"{key}.distribution" for key in fixed}
        is_implied = not self.availability.model_fields_set
        return implied | ({"availability": "relative_index"} if is_implied else {})

    def catch_sources(self) -> list[TableSource]:
        """The tables of `data`, each with the reading options from the job's top level added."""
        sources = []
        for own in map(TableSource.model_validate, as_list(self.data)):
            options = {
                "sheet": own.sheet or self.sheet,
                "columns": self.columns | own.columns,
                "where": (self.where or {}) | own.where,
                "sum_over": own.sum_over or self.sum_over,
                "table_format": own.table_format or self.table_format,
            }
            sources.append(own.model_copy(update=options))
        return sources

    @property
    def data_name(self) -> str:
        """The name of the catch table's file or files, for messages."""
        return " and ".join(getattr(each, "file", each) for each in as_list(self.data))

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.statuses() == [None]:
            yield ["risk_policy.b_over_bmsy", "thresholds.b_over_bmsy"], "with one p_star for all"

    def statuses(self) -> list[float | None]:
        """The values of B/Bmsy to advise for; or [None] if P* does not depend on B/Bmsy."""
        return (
            [*self.thresholds.b_over_bmsy] if isinstance(self.risk_policy.p_star, list) else [None]
        )

    def stock_statuses(self) -> list[StockStatus]:
        """Each of the `statuses`, with its P*."""
        return [*map(StockStatus, self.statuses(), self.p_star().tolist())]

    def p_star(self) -> Floats:
        """The acceptable risk at each of the `statuses`."""
        breakpoints, risks = self.risk_policy.b_over_bmsy, self.risk_policy.p_star
        if not isinstance(risks, list):
            return np.array([risks])
        return policy.p_star(self.thresholds.b_over_bmsy, breakpoints, risks)
