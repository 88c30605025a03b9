"""A study's scenarios, made on demand from their numbers so that none need be kept."""

import hashlib
import math
import re
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.escapement.axes import AXES, PRIOR_KEYS
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.overrides import ALL_POINTS, Changes
from teuthis.inputs.escapement.study_schema import Interval, Sample, Steps, StudySettings
from teuthis.inputs.toml_file import flatten

# The groups that stand for beliefs about the stock; the rest are diagnostics.
ALTERNATIVES = ("sweep", "named", "sample")
# The keys whose number changes no table, year, quota, criterion or count of points. Scenarios that
# differ only in these make a Stack.
STACKED_KEYS = re.compile(
    rf"({'|'.join(PRIOR_KEYS)})\.(min|max|value|alpha|beta|mode|mean|sd|median|sigma)"
    r"|season_weeks|rank_correlation|survey_error\.interval|risk_policy\.p_star"
    r"|evidence\..+\.(min|max)"
)

_SOBOL_BITS = 30
_SOBOL_BATCH = 4096


class Scenario(NamedTuple):
    """One variant of a study's job. `group` is its kind, such as "sweep" or "tornado"."""

    name: str
    group: str
    changes: Changes
    # For [if_known]: an axis, and the point that it is fixed at.
    known: tuple[str, float] | None = None


class Stack(NamedTuple):
    """Scenarios that differ only in the numbers that they give to `STACKED_KEYS`.

    `numbers` are their places in the study, rising. `shared` is the first of them, except that each
    such change is an array of objects, with a value for each scenario.
    """

    numbers: list[int]
    names: list[str]
    shared: Scenario

    def scenario(self, at: int) -> Scenario:
        changes = {
            key: value[at] if isinstance(value, np.ndarray) else value
            for key, value in self.shared.changes.items()
        }
        return Scenario(self.names[at], self.shared.group, changes, self.shared.known)


def in_order(stacks: Iterable[Stack]) -> list[tuple[Stack, int]]:
    """Each scenario's stack and its place in that stack, in the study's order."""
    places = {number: (stack, at) for stack in stacks for at, number in enumerate(stack.numbers)}
    return [places[number] for number in sorted(places)]


class ScenarioGroup(ABC):
    """`size` scenarios of one kind."""

    size: int

    @abstractmethod
    def labels(self, inside: range) -> list[tuple[str, str]]:
        """The name and the kind of each scenario at `inside`, counted from 0."""

    @abstractmethod
    def stacks(self, inside: range, first: int) -> Iterator[Stack]:
        """The scenarios at `inside`. The group starts at the study's scenario number `first`."""


def scenario_groups(settings: StudySettings, base: Job) -> list[ScenarioGroup]:
    """Every scenario of a study, in order."""
    named = [
        Scenario(keys["name"], "named", flatten({k: v for k, v in keys.items() if k != "name"}))
        for keys in settings.scenario
    ]
    diagnostics = _diagnostics(settings, base)
    found: list[ScenarioGroup] = [_Sweep(settings.sweep)] if settings.sweep else []
    found.append(_Listed(named))
    if settings.sample:
        found.append(_Sample(settings.sample))
    found.append(_Listed(diagnostics))
    if diagnostics or not any(group.size for group in found):
        found.insert(0, _Listed([Scenario("base", "base", {})]))
    return found


class _Listed(ScenarioGroup):
    def __init__(self, scenarios: Sequence[Scenario]) -> None:
        self.size, self._scenarios = len(scenarios), scenarios

    def labels(self, inside: range) -> list[tuple[str, str]]:
        return [(self._scenarios[at].name, self._scenarios[at].group) for at in inside]

    def stacks(self, inside: range, first: int) -> Iterator[Stack]:
        for at in inside:
            yield Stack([first + at], [self._scenarios[at].name], self._scenarios[at])


class _Column(NamedTuple):
    """One key's values in some scenarios: those of `choices`, an array of objects, at `picks`."""

    choices: np.ndarray
    picks: Integers


class _Design(ScenarioGroup):
    """A group in which every scenario changes the same keys."""

    def __init__(self, kind: str, size: int, given: Mapping[str, list[Any] | Interval]) -> None:
        self.size, self._kind = size, kind
        self._stacked = {
            key
            for key, values in given.items()
            if STACKED_KEYS.fullmatch(key)
            if isinstance(values, Interval) or all(type(each) in (int, float) for each in values)
        }

    @abstractmethod
    def _columns(self, inside: range) -> dict[str, _Column]: ...

    def labels(self, inside: range) -> list[tuple[str, str]]:
        return [(f"{self._kind} {at + 1}", self._kind) for at in inside]

    def stacks(self, inside: range, first: int) -> Iterator[Stack]:
        columns, labels, alike = self._columns(inside), self.labels(inside), defaultdict(list)
        others = [each.picks.tolist() for key, each in columns.items() if key not in self._stacked]
        for row in zip(range(len(inside)), *others, strict=True):
            alike[row[1:]].append(row[0])
        for members in alike.values():
            rows = np.array(members)
            changes = {
                key: each.choices[each.picks[rows if key in self._stacked else members[0]]]
                for key, each in columns.items()
            }
            names = [labels[at][0] for at in members]
            numbers = (rows + first + inside.start).tolist()
            yield Stack(numbers, names, Scenario(names[0], self._kind, flatten(changes)))


class _Sweep(_Design):
    """Every combination of the swept keys' values: a full factorial design."""

    def __init__(self, sweep: dict[str, list[Any] | Steps]) -> None:
        self._axes = {key: _objects(_steps(key, given)) for key, given in sweep.items()}
        self._shape = [len(values) for values in self._axes.values()]
        super().__init__("sweep", math.prod(self._shape), sweep)

    def _columns(self, inside: range) -> dict[str, _Column]:
        picks = np.unravel_index(np.arange(inside.start, inside.stop), self._shape)
        return dict(zip(self._axes, map(_Column, self._axes.values(), picks), strict=True))


def _objects(values: Iterable[Any]) -> np.ndarray:
    """An array of the values as they are, even if they are lists."""
    return np.fromiter(values, object)


def _steps(key: str, given: list[Any] | Steps) -> list[Any]:
    if isinstance(given, list):
        return given
    values = np.linspace(given.min, given.max, given.points).tolist()
    return [round(value) if _takes_integers(key) else float(f"{value:.10g}") for value in values]


class _Sample(_Design):
    """A quasi-random sample of the varied keys: Sobol's sequence with a digital shift.

    The shift is a hash of the seed and the key, not a library's random stream, so a seed means the
    same scenarios in every release.
    """

    def __init__(self, sample: Sample) -> None:
        super().__init__("sample", sample.size, sample.vary)
        hashes = (hashlib.sha256(f"{sample.seed} {key}".encode()).digest() for key in sample.vary)
        self._shifts = np.array([int.from_bytes(each[:4]) % 2**_SOBOL_BITS for each in hashes])
        self._vary = sample.vary

    def _columns(self, inside: range) -> dict[str, _Column]:
        first, skipped = divmod(inside.start, _SOBOL_BATCH)
        batches = range(first, inside[-1] // _SOBOL_BATCH + 1)
        digits = np.concatenate([_sobol_batch(len(self._vary), number) for number in batches])
        points = ((digits[skipped : skipped + len(inside)] ^ self._shifts) + 0.5) / 2**_SOBOL_BITS
        pairs = zip(self._vary.items(), points.T, strict=True)
        return {key: _draw(key, given, shares) for (key, given), shares in pairs}


@lru_cache(maxsize=2)
def _sobol_batch(dimensions: int, number: int) -> Integers:
    """One batch of Sobol points, as integers. Cached, since starting the sequence is slow."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, scramble=False, bits=_SOBOL_BITS)
    if number:
        sequence.fast_forward(number * _SOBOL_BATCH)
    return (sequence.random(_SOBOL_BATCH) * 2**_SOBOL_BITS).astype(np.int64)


def _draw(key: str, given: list[Any] | Interval, shares: Floats) -> _Column:
    """The values at the quantiles `shares` of a list of choices or of a uniform range."""
    if isinstance(given, list):
        return _Column(_objects(given), (shares * len(given)).astype(np.int64))
    if _takes_integers(key):
        drawn = np.floor(given.min + shares * (given.max + 1 - given.min))
        distinct, picks = np.unique(drawn, return_inverse=True)
        return _Column(_objects(map(int, distinct)), picks)
    drawn = given.min + shares * (given.max - given.min)
    # Rounded to what the scenario table shows, so that a row of it can be run again exactly.
    rounded = [float(f"{value:.10g}") for value in drawn.tolist()]
    return _Column(_objects(rounded), np.arange(shares.size))


def _takes_integers(key: str) -> bool:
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
        for number, point in enumerate(np.unique(base.grid.points(axis)).tolist(), start=1)
    ]
    return scenarios


def known_inputs(settings: StudySettings, base: Job) -> list[str]:
    """The axes that [if_known] fixes in turn."""
    if settings.if_known is None:
        return []
    uncertain = [axis for axis in AXES if np.ptp(base.grid.points(axis))]
    return [*dict.fromkeys(settings.if_known.inputs or uncertain)]
