"""A study's scenarios, made on demand from their numbers so that none need be kept."""

import hashlib
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement import priors
from teuthis.escapement.axes import AXES
from teuthis.escapement.grid import Grid
from teuthis.inputs.escapement.design import DesignTable
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.overrides import ALL_POINTS, Changes
from teuthis.inputs.escapement.study_schema import Interval, Sample, Steps, StudySettings, is_number
from teuthis.inputs.toml_file import flatten

# The groups that stand for beliefs about the stock; the rest are diagnostics.
ALTERNATIVES = ("sweep", "named", "sample", "design")

_MOST_KNOWN_DRAWS = 25
_SOBOL_BITS = 30
_SOBOL_BATCH = 4096


class Scenario(NamedTuple):
    """One variant of a study's job. `group` is its kind, such as "sweep" or "tornado"."""

    name: str
    group: str
    changes: Changes
    # For [if_known]: an axis, and the point that it is fixed at.
    known: tuple[str, float] | None = None


class ScenarioGroup(ABC):
    """`size` scenarios of one `kind`, such as "sweep" or "tornado"."""

    kind: str
    size: int

    def names(self, inside: range) -> list[str]:
        """The names of the scenarios at `inside`, counted from 0."""
        return [f"{self.kind} {at + 1}" for at in inside]

    @abstractmethod
    def scenarios(self, inside: range) -> Iterator[Scenario]:
        """The scenarios at `inside`, counted from 0."""


def scenario_groups(
    settings: StudySettings, base: Job, table: DesignTable | None
) -> list[ScenarioGroup]:
    """Every scenario of a study, in order."""
    named = [
        Scenario(keys["name"], "named", flatten({k: v for k, v in keys.items() if k != "name"}))
        for keys in settings.scenario
    ]
    found: list[ScenarioGroup] = [_Sweep(settings.sweep)] if settings.sweep else []
    found += [_Listed(named)] if named else []
    found += [_Sample(settings.sample)] if settings.sample else []
    found += [_Rows(table)] if table else []
    if settings.cross:
        cross = _Sweep(settings.cross)
        found = [_Crossed(each, cross) if isinstance(each, VariedGroup) else each for each in found]
    diagnostics = _diagnostics(settings, base)
    found += [_Listed([*own]) for _, own in groupby(diagnostics, attrgetter("group"))]
    if diagnostics or settings.tipping or settings.bounds or not found:
        found.insert(0, _Listed([Scenario("base", "base", {})]))
    return found


class _Listed(ScenarioGroup):
    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.kind, self.size, self._scenarios = scenarios[0].group, len(scenarios), scenarios

    def names(self, inside: range) -> list[str]:
        return [self._scenarios[at].name for at in inside]

    def scenarios(self, inside: range) -> Iterator[Scenario]:
        return (self._scenarios[at] for at in inside)


class VariedGroup(ScenarioGroup):
    """A group whose scenarios vary the same keys: a sweep, a sample or the rows of a table."""

    # The group's table in the study file, and each key's values or range there.
    place: str
    vary: Mapping[str, Any]
    # With [cross], each of its combinations in words. They change fastest.
    choices: Sequence[str] = ()

    @abstractmethod
    def columns(self, inside: range) -> Mapping[str, list[Any]]:
        """Each key's value in the scenarios at `inside`. None leaves the job's value."""

    def scenarios(self, inside: range) -> Iterator[Scenario]:
        columns = self.columns(inside)
        for name, *values in zip(self.names(inside), *columns.values(), strict=True):
            changes = {k: v for k, v in zip(columns, values, strict=True) if v is not None}
            yield Scenario(name, self.kind, flatten(changes))


class _Rows(VariedGroup):
    kind, place = "design", "[design]"

    def __init__(self, table: DesignTable) -> None:
        self._table, self.size, self.vary = table, len(table.lines), dict.fromkeys(table.keys, ())

    def names(self, inside: range) -> list[str]:
        return [row[0] for row in self._table.scenarios(inside)]

    def columns(self, inside: range) -> dict[str, list[Any]]:
        _, *columns = zip(*self._table.scenarios(inside), strict=True)
        return dict(zip(self.vary, map(list, columns), strict=True))


class _Crossed(VariedGroup):
    """Each scenario of a group, under each combination of the values in [cross]."""

    def __init__(self, group: VariedGroup, cross: "_Sweep") -> None:
        self._group, self._cross = group, cross
        self.kind, self.size = group.kind, group.size * cross.size
        self.place, self.vary = f"{group.place} and [cross]", {**group.vary, **cross.vary}

    @cached_property
    def choices(self) -> list[str]:  # type: ignore[override]
        columns = self._cross.columns(range(self._cross.size))
        rows = (zip(columns, values, strict=True) for values in zip(*columns.values(), strict=True))
        return [", ".join(f"{key} = {choice_in_words(own)}" for key, own in row) for row in rows]

    def names(self, inside: range) -> list[str]:
        own, places = self._places(inside)
        names = self._group.names(own)
        return [f"{names[row]}, {self.choices[choice]}" for row, choice in places]

    def columns(self, inside: range) -> dict[str, list[Any]]:
        own, places = self._places(inside)
        tables = self._group.columns(own), self._cross.columns(range(self._cross.size))
        return {
            key: [values[place[side]] for place in places]
            for side, table in enumerate(tables)
            for key, values in table.items()
        }

    def _places(self, inside: range) -> tuple[range, list[tuple[int, int]]]:
        """The group's own scenarios at `inside`; and each place among those, and among choices."""
        count = self._cross.size
        own = range(inside.start // count, inside[-1] // count + 1)
        return own, [divmod(at - own.start * count, count) for at in inside]


def choice_in_words(value: Any) -> str:
    """A varied key's value as text. None, where the job has no such key, is "not set"."""
    if value is None or isinstance(value, str):
        return "not set" if value is None else value
    return f"{value:.10g}" if is_number(value) else json.dumps(value, ensure_ascii=False)


class _Sweep(VariedGroup):
    """Every combination of the swept keys' values, with the last key changing fastest."""

    kind, place = "sweep", "[sweep]"

    def __init__(self, sweep: dict[str, list[Any] | Steps]) -> None:
        self._axes = {key: _steps(key, given) for key, given in sweep.items()}
        self.size, self.vary = math.prod(map(len, self._axes.values())), sweep

    def columns(self, inside: range) -> dict[str, list[Any]]:
        columns, stride = {}, self.size
        for key, values in self._axes.items():
            stride //= len(values)
            columns[key] = [values[at // stride % len(values)] for at in inside]
        return columns


def _steps(key: str, given: list[Any] | Steps) -> list[Any]:
    if isinstance(given, list):
        return given
    values = np.linspace(given.min, given.max, given.points).tolist()
    return [round(value) if takes_integers(key) else float(f"{value:.10g}") for value in values]


class _Sample(VariedGroup):
    """A quasi-random sample of the varied keys: Sobol's sequence with a digital shift.

    The shift is a hash of the seed and the key, not a library's random stream, so a seed means the
    same scenarios in every release.
    """

    kind, place = "sample", "[sample.vary]"

    def __init__(self, sample: Sample) -> None:
        hashes = (hashlib.sha256(f"{sample.seed} {key}".encode()).digest() for key in sample.vary)
        self._shifts = np.array([int.from_bytes(each[:4]) % 2**_SOBOL_BITS for each in hashes])
        self.size, self.vary = sample.size, sample.vary

    def columns(self, inside: range) -> dict[str, list[Any]]:
        first, skipped = divmod(inside.start, _SOBOL_BATCH)
        batches = range(first, inside[-1] // _SOBOL_BATCH + 1)
        digits = np.concatenate([_sobol_batch(len(self.vary), number) for number in batches])
        points = ((digits[skipped : skipped + len(inside)] ^ self._shifts) + 0.5) / 2**_SOBOL_BITS
        pairs = zip(self.vary.items(), points.T, strict=True)
        return {key: _draw(key, given, shares) for (key, given), shares in pairs}


@lru_cache(maxsize=2)
def _sobol_batch(dimensions: int, number: int) -> Integers:
    """One batch of Sobol points, as integers. Cached, since starting the sequence is slow."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, scramble=False, bits=_SOBOL_BITS)
    if number:
        sequence.fast_forward(number * _SOBOL_BATCH)
    return (sequence.random(_SOBOL_BATCH) * 2**_SOBOL_BITS).astype(np.int64)


def _draw(key: str, given: list[Any] | Interval, shares: Floats) -> list[Any]:
    """The values at the quantiles `shares` of a list of choices or of a uniform range."""
    if isinstance(given, list):
        return [given[int(share * len(given))] for share in shares.tolist()]
    if takes_integers(key):
        return [*map(math.floor, given.min + shares * (given.max + 1 - given.min))]
    drawn = given.min + shares * (given.max - given.min)
    # Rounded to what the scenario table shows, so that a row of it can be run again exactly.
    return [float(f"{value:.10g}") for value in drawn.tolist()]


def takes_integers(key: str) -> bool:
    return key.split(".")[-1] == "points" or key in ("years.first", "years.last")


def _diagnostics(settings: StudySettings, base: Job) -> list[Scenario]:
    """The scenarios of [tornado], [convergence], [years] and [if_known]."""
    scenarios = [
        Scenario(f"{key} {end}", "tornado", flatten({key: value}))
        for key, values in settings.tornado.items()
        for end, value in zip(("low", "high"), values, strict=True)
    ]
    scenarios += [
        Scenario(f"{points} {spacing}", "convergence", {"spacing": spacing, ALL_POINTS: points})
        for spacing in ("endpoints", "midpoints")
        for points in (sorted(set(settings.convergence.points)) if settings.convergence else ())
    ]
    years, excluded = base.grid.years.tolist(), base.settings.years.exclude
    if settings.years.leave_one_out:
        scenarios += [
            Scenario(f"without {year}", "leave_one_out", {"years.exclude": [*excluded, year]})
            for year in years
        ]
    if settings.years.as_added:
        first = np.flatnonzero(base.grid.weights)[0]
        scenarios += [
            Scenario(f"through {year}", "as_added", {"years.last": year}) for year in years[first:]
        ]
    scenarios += [
        Scenario(f"{axis} known {number}", "if_known", {}, (axis, point))
        for axis in known_inputs(settings, base)
        for number, point in enumerate(known_points(base.grid, axis).tolist(), start=1)
    ]
    return scenarios


def known_points(grid: Grid, axis: str) -> Floats:
    """The points at which [if_known] fixes an axis: all of them, or some of a joint sample's."""
    points = grid.points(axis)
    if axis in grid.joined:
        shares = priors.probabilities(_MOST_KNOWN_DRAWS, "midpoints")
        points = np.quantile(points, shares, method="inverted_cdf")
    return np.unique(points)


def known_inputs(settings: StudySettings, base: Job) -> list[str]:
    """The axes that [if_known] fixes in turn."""
    if settings.if_known is None:
        return []
    uncertain = [axis for axis in AXES if np.ptp(base.grid.points(axis))]
    return [*dict.fromkeys(settings.if_known.inputs or uncertain)]
