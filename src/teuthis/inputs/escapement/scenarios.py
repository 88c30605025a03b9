"""A study's scenarios, made on demand from their numbers so that none need be kept."""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Integers
from teuthis.escapement.axes import AXES
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.overrides import ALL_POINTS, Changes
from teuthis.inputs.escapement.study_schema import Interval, Sample, Steps, StudySettings
from teuthis.inputs.toml_file import flatten

# The groups that stand for beliefs about the stock; the rest are diagnostics.
ALTERNATIVES = ("sweep", "named", "sample")

_SOBOL_BITS = 30
_SOBOL_BATCH = 4096


class Scenario(NamedTuple):
    """One variant of a study's job. `group` is its kind, such as "sweep" or "tornado"."""

    name: str
    group: str
    changes: Changes
    # For [if_known]: an axis, and the point that it is fixed at.
    known: tuple[str, float] | None = None


class ScenarioGroup(NamedTuple):
    """`size` scenarios of one kind. `make` gives the one with a given number, from 0."""

    size: int
    make: Callable[[int], Scenario]


def scenario_groups(settings: StudySettings, base: Job) -> list[ScenarioGroup]:
    """Every scenario of a study, in order."""
    named = [
        Scenario(keys["name"], "named", flatten({k: v for k, v in keys.items() if k != "name"}))
        for keys in settings.scenario
    ]
    diagnostics = _diagnostics(settings, base)
    found = [_sweep(settings.sweep)] if settings.sweep else []
    found.append(_group_of(named))
    if settings.sample:
        found.append(_sample(settings.sample))
    found.append(_group_of(diagnostics))
    if diagnostics or not any(group.size for group in found):
        found.insert(0, _group_of([Scenario("base", "base", {})]))
    return found


def _group_of(scenarios: Sequence[Scenario]) -> ScenarioGroup:
    return ScenarioGroup(len(scenarios), scenarios.__getitem__)


def _sweep(sweep: dict[str, list[Any] | Steps]) -> ScenarioGroup:
    """Every combination of the swept keys' values: a full factorial design."""
    axes = {key: _steps(key, given) for key, given in sweep.items()}
    shape = [len(values) for values in axes.values()]

    def make(number: int) -> Scenario:
        position = np.unravel_index(number, shape)
        changes = {key: axes[key][at] for key, at in zip(axes, position, strict=True)}
        return Scenario(f"sweep {number + 1}", "sweep", flatten(changes))

    return ScenarioGroup(math.prod(shape), make)


def _steps(key: str, given: list[Any] | Steps) -> list[Any]:
    if isinstance(given, list):
        return given
    values = np.linspace(given.min, given.max, given.points).tolist()
    return [round(value) if _takes_integers(key) else float(f"{value:.10g}") for value in values]


def _sample(sample: Sample) -> ScenarioGroup:
    """A quasi-random sample of the varied keys: Sobol's sequence with a digital shift.

    The shift is a hash of the seed and the key, not a library's random stream, so a seed means the
    same scenarios in every release.
    """
    hashes = (hashlib.sha256(f"{sample.seed} {key}".encode()).digest() for key in sample.vary)
    shifts = np.array([int.from_bytes(each[:4]) % 2**_SOBOL_BITS for each in hashes])

    def make(number: int) -> Scenario:
        digits = _sobol_batch(len(shifts), number // _SOBOL_BATCH)[number % _SOBOL_BATCH]
        point = ((digits ^ shifts) + 0.5) / 2**_SOBOL_BITS
        pairs = zip(sample.vary.items(), point.tolist(), strict=True)
        changes = {key: _draw(key, given, share) for (key, given), share in pairs}
        return Scenario(f"sample {number + 1}", "sample", flatten(changes))

    return ScenarioGroup(sample.size, make)


@lru_cache(maxsize=2)
def _sobol_batch(dimensions: int, number: int) -> Integers:
    """One batch of Sobol points, as integers. Cached, since starting the sequence is slow."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimensions, scramble=False, bits=_SOBOL_BITS)
    if number:
        sequence.fast_forward(number * _SOBOL_BATCH)
    return (sequence.random(_SOBOL_BATCH) * 2**_SOBOL_BITS).astype(np.int64)


def _draw(key: str, given: list[Any] | Interval, share: float) -> Any:
    """The value at the quantile `share` of a list of choices or of a uniform range."""
    if isinstance(given, list):
        return given[int(share * len(given))]
    if _takes_integers(key):
        return math.floor(given.min + share * (given.max + 1 - given.min))
    # Rounded to what the scenario table shows, so that a row of it can be run again exactly.
    return float(f"{given.min + share * (given.max - given.min):.10g}")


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
