"""The settings of the survey commands. Each key is also a flag."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Annotated, ClassVar, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    model_validator,
)

from teuthis.inputs.flag_job import CommaList, FlagJob, as_number, pairs
from teuthis.inputs.plausible_range import A_VESSEL_FACTOR, PlausibleRange
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.survey.ranges import LabelList, Range, WholeNumbers, Zeniths
from teuthis.inputs.survey.swept_area import parse_area
from teuthis.inputs.table import TableSource
from teuthis.inputs.toml_file import OneOrMore
from teuthis.survey.solar import SUNRISE_ZENITH


def _check_area(given: float | str) -> float | str:
    parse_area(given)
    return given


def _wide_enough(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[1] - ends[0] < 3:
        raise ValueError("too narrow to smooth. Give a range of at least 3 degrees.")
    return ends


_Headers = Annotated[list[str], CommaList]
_Share = Annotated[float, Field(gt=0, le=1)]
_HourlyRate = Annotated[
    _Share, PlausibleRange("Is it a daily rate? Give the rate per hour.", high=0.04)
]
_Positive = Annotated[PositiveFloat, BeforeValidator(as_number)]
_VesselFactors = Annotated[
    dict[str, _Positive], BeforeValidator(partial(pairs, form="HB=1.4093")), A_VESSEL_FACTOR
]
_Regions = Annotated[dict[str, LabelList], BeforeValidator(partial(pairs, form="south=1610-1760"))]
_NightFactor = Annotated[
    PositiveFloat | None,
    PlausibleRange("Give the catch by day over that by night, as in 2.4.", 1, 50),
]
_TIME_KEYS = ["time_zone", "time_format", "west_positive"]
_SweptArea = Annotated[float | str, BeforeValidator(as_number), AfterValidator(_check_area)]


class SurveyJob(FlagJob):
    drop_incomplete: bool = False

    def table(self, key: str, inputs: Inputs) -> InputTable:
        return inputs.table(key, getattr(self, key), drop_incomplete=self.drop_incomplete)


class JobWithTimes(SurveyJob):
    """How a table writes its times and longitudes."""

    time_zone: str | None = None
    time_format: str | None = None
    west_positive: bool = False


class _TowJob(JobWithTimes):
    TABLES: ClassVar[tuple[str, ...]] = ("tows",)

    tows: TableSource = Field(description="the path of a table with a row for each tow")


class _JobWithDaytime(_TowJob):
    daytime: Zeniths | None = None

    @property
    def window(self) -> tuple[float, float]:
        """The zeniths of day: those given, or else sunrise to sunset."""
        return self.daytime or (0, SUNRISE_ZENITH)


class JobWithFilter(_TowJob):
    """The season, years and strata whose tows are used. None stands for all."""

    season: str | None = None
    years: WholeNumbers | None = None
    strata_set: LabelList | None = None


class JobWithStrata(JobWithFilter):
    """A stratified survey, and how the rows of its table make up tows.

    `key` names a tow. Its catch may be split by the columns to `add_over`. `species` is the header
    of a --where that picks catches, so that other tows count as zeros. `stations` lists every tow.
    """

    strata: TableSource = Field(description="the path of a table of stratum and area")
    stations: TableSource | None = None
    key: _Headers = []
    add_over: _Headers = []
    species: str | None = None
    blank_is_zero: bool = False
    vessel_factor: _VesselFactors = {}

    @model_validator(mode="after")
    def _check_key(self) -> Self:
        if (self.stations or self.add_over or self.species) and not self.key:
            raise ValueError("Give --key, the columns that name a tow, such as cruise,station.")
        if self.species and self.species.casefold() not in map(str.casefold, self.tows.where):
            raise ValueError(f"--species {self.species}: choose one with --where {self.species}=A.")
        return self


class IndexJob(JobWithStrata, _JobWithDaytime):
    TABLES = ("tows", "strata", "catch", "stations", "calibration", "lengths")

    swept_area: _SweptArea | None = None
    catch: TableSource | None = None
    min_coverage: float = Field(0.9, ge=0, le=1)
    unsampled: Literal["omit", "expand"] = "omit"
    one_tow: Literal["zero", "borrow"] = "zero"
    numbers: bool = False
    night_factor: _NightFactor = None
    calibration: TableSource | None = None
    new_vessel: str | None = None
    lengths: TableSource | None = None
    weight_exponent: float = Field(3, ge=0, le=5)

    @model_validator(mode="after")
    def _check_calibration(self) -> Self:
        if bool(self.calibration) != bool(self.new_vessel):
            raise ValueError("Give --calibration with --new-vessel, whose catches it converts.")
        if self.new_vessel in self.vessel_factor:
            raise ValueError(f"{self.new_vessel} has --vessel-factor and --calibration. Keep one.")
        if self.calibration and self.lengths and not self.key:
            raise ValueError("Give --key, the columns that name a tow here and in --lengths.")
        return self

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.daytime and not self.night_factor:
            yield _TIME_KEYS, "without daytime"
        if self.daytime and self.daytime[1] <= SUNRISE_ZENITH:
            yield ["night_factor"], "on daytime tows"
        if not self.calibration:
            yield ["lengths"], "without calibration"
        if not self.lengths:
            yield ["weight_exponent"], "without lengths"


class ZenithJob(_JobWithDaytime):
    keep: _Headers = []


class DaytimeJob(JobWithStrata):
    TABLES = ("tows", "strata", "stations")

    lower: Annotated[Zeniths, AfterValidator(_wide_enough)] = (30, 45)
    upper: Annotated[Zeniths, AfterValidator(_wide_enough)] = (75, 90)
    span: _Share = 0.75


class DielJob(JobWithFilter, _JobWithDaytime):
    TABLES = ("tows", "lengths")

    lengths: TableSource = Field(description="the path of a table of tow, length and number")
    key: _Headers = ["tow"]
    region: _Regions = {}
    length_range: Range | None = None
    basis: int = Field(6, ge=4, le=12)
    vessel_factor: Annotated[PositiveFloat, A_VESSEL_FACTOR] = 1
    weight_exponent: float = Field(0, ge=0, le=5)


class DepthJob(_JobWithDaytime):
    min_catch: NonNegativeFloat = 0
    months: WholeNumbers | None = None
    span: _Share = 0.75
    transect: _Headers = []
    survey_depth: PositiveFloat | None = None
    depth_band: NonNegativeFloat | None = None

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if self.transect:
            yield ["span", "min_catch"], "on transects"
        else:
            yield ["survey_depth", "depth_band"], "without transect"


class CalibrationJob(JobWithTimes):
    TABLES = ("pairs", "series")

    pairs: TableSource = Field(description="the path of a table of paired tows")
    series: TableSource | None = None
    by: Annotated[list[str], OneOrMore] = []
    size_breaks: Annotated[list[_Positive], CommaList] = []
    model: str | None = None
    daytime: Zeniths | None = None

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.daytime:
            yield _TIME_KEYS, "without daytime"


class ConsumptionJob(SurveyJob):
    TABLES = ("diet", "abundance", "predators", "catch", "lengths")

    diet: TableSource = Field(description="the path of a diet summary, or of stomach records")
    abundance: TableSource | None = None
    predators: TableSource | None = None
    catch: TableSource | None = None
    prey: Annotated[list[str], OneOrMore] = []
    key: _Headers = ["stomach"]
    first_block_year: int | None = None
    alpha: _HourlyRate = 0.004
    elasmobranch_alpha: _HourlyRate = 0.002
    beta: float = Field(0.115, ge=0, le=1)
    gamma: float = Field(1, gt=0, le=5)
    tow_key: _Headers = []
    select: bool = False
    lengths: TableSource | None = None

    @model_validator(mode="after")
    def _check_select(self) -> Self:
        if self.select and not (self.prey and self.tow_key):
            raise ValueError("--select judges stomach records. Give --prey and --tow-key too.")
        return self

    def unused_keys(self) -> Iterator[tuple[Iterable[str], str]]:
        if not self.prey:
            yield ["key", "tow_key", "lengths"], "without prey"
        if not self.predators and not self.tow_key:
            yield ["first_block_year"], "without a table of predators"
