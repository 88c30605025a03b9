"""The keys of a study file."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, Tag, model_validator

from teuthis.escapement.axes import Axis
from teuthis.inputs.escapement.advice_schema import Tonnes
from teuthis.inputs.escapement.prior_schema import Interval, Points, TableFile
from teuthis.inputs.table.schema import FilePath
from teuthis.inputs.toml_file import (
    OneOrMore,
    Section,
    TableOrOther,
    dotted_items,
    each_once,
    unstored_default,
)


class Steps(Interval):
    points: Annotated[Points, Field(ge=2)]


def is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _dotted(table: Any) -> Any:
    """The table with "a.b" as one key, since TOML reads an unquoted a.b as a table `a`."""

    def is_table(key: str, value: dict[str, Any]) -> bool:  # And not a range.
        return all(isinstance(part, list | dict) for part in value.values())

    return each_once(dotted_items(table, is_table)) if isinstance(table, dict) else table


_Choices = Annotated[list[Any], Field(min_length=1), Tag("other")]
_Swept = Annotated[_Choices | Annotated[Steps, Tag("table")], TableOrOther]
_Sampled = Annotated[_Choices | Annotated[Interval, Tag("table")], TableOrOther]
_LowAndHigh = Annotated[list[Any], Field(min_length=2, max_length=2)]


class Sample(Section):
    size: Annotated[int, Field(ge=1, description="the number of scenarios")]
    seed: int = 0
    vary: Annotated[
        dict[str, _Sampled],
        BeforeValidator(_dotted),
        Field(min_length=1, description="a [sample.vary] table of job keys and their ranges"),
    ]


class DesignFile(TableFile):
    file: FilePath = Field(description="the path of a table whose headers are job keys")


def _distinct(values: list[float]) -> list[float]:
    return sorted(set(values))


class Tipping(Section):
    """The keys to move, each over a range, and the quotas (t): by default the job's advice."""

    quotas: Annotated[list[Tonnes], OneOrMore, Field(max_length=20), AfterValidator(_distinct)] = []
    vary: Annotated[
        dict[str, Interval],
        BeforeValidator(_dotted),
        Field(min_length=1, description="a [tipping.vary] table of job keys and their ranges"),
    ]


class Bounds(Section):
    factors: Annotated[
        list[Annotated[float, Field(ge=1, le=1e6)]],
        OneOrMore,
        Field(min_length=1, max_length=100),
        AfterValidator(_distinct),
    ] = [1.25, 1.5, 2.0, 5.0]


class Convergence(Section):
    points: Annotated[list[Points], Field(min_length=1)]


class YearChecks(Section):
    leave_one_out: bool = False
    as_added: bool = False


class Sobol(Section):
    quotas: Annotated[list[Tonnes], Field(max_length=20)] = []


class IfKnown(Section):
    """The inputs to fix at each of their points in turn. By default, all with several points."""

    inputs: Annotated[list[Axis], OneOrMore, Field(min_length=1)] | None = None


class Focus(Section):
    """The criterion and the B/Bmsy that a study's summaries and figures show."""

    escapement_below: float | None = None
    f_over_m_above: float | None = None
    biomass_below: float | None = None
    b_over_bmsy: float | None = None


class StudySettings(Section):
    title: str = ""
    job: Annotated[FilePath, Field(description="the path of the job to vary")]
    sweep: Annotated[dict[str, _Swept], BeforeValidator(_dotted)] = {}
    scenario: list[dict[str, Any]] = []
    sample: Sample | None = None
    design: DesignFile | None = None
    cross: Annotated[dict[str, _Swept], BeforeValidator(_dotted)] = unstored_default({})
    tipping: Tipping | None = None
    bounds: Bounds | None = None
    tornado: Annotated[dict[str, _LowAndHigh], BeforeValidator(_dotted)] = {}
    convergence: Convergence | None = None
    years: YearChecks = Field(default_factory=YearChecks)
    sobol: Sobol | None = None
    if_known: IfKnown | None = None
    focus: Focus = Field(default_factory=Focus)

    @model_validator(mode="after")
    def _cross_has_a_group(self) -> Self:
        if self.cross and not (self.sweep or self.sample or self.design):
            raise ValueError(
                "[cross] repeats each scenario of a [sweep], a [sample] or a [design], and there "
                "is none. Put the scenarios in the rows of a [design], or call this table [sweep]."
            )
        return self

    @model_validator(mode="after")
    def _scenarios_are_named(self) -> Self:
        for number, scenario in enumerate(self.scenario, start=1):
            if not isinstance(scenario.get("name"), str) or not scenario["name"].strip():
                raise ValueError(f'scenario[{number}] has no name. Add name = "...".')
        return self
