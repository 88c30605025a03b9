"""Loading a study: every scenario is built and checked as a job is, before any runs."""

import os
import pickle
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any

from teuthis.arrays import thin
from teuthis.errors import InputError, blaming
from teuthis.escapement.criteria import Criterion
from teuthis.files import user_path
from teuthis.inputs.escapement.advice_schema import MOST_QUOTAS
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables
from teuthis.inputs.escapement.overrides import ChangedKeys, unused_key_error
from teuthis.inputs.escapement.prior_schema import SWAP_THEM, Interval
from teuthis.inputs.escapement.scenarios import Scenario, known_inputs
from teuthis.inputs.escapement.study import ScenarioUnion, Study
from teuthis.inputs.escapement.study_schema import StudySettings
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.labels import as_shown, refuse_repeated_names
from teuthis.inputs.toml_file import dotted_items, each_once, load_toml
from teuthis.progress import Progress, silent
from teuthis.text import plain

MOST_SCENARIOS = 1_000_000
_MOST_SCENARIOS_BY_QUOTAS = 10**8
_MOST_ADVICE_ROWS_A_SCENARIO = 10_000
_MOST_SOBOL_CELLS = 1 << 24
_MOST_KNOWN_POINTS = 1000
_SCENARIOS_A_TASK = 500
_MOST_NOTES = 10

# Does a task for each item, and yields each item with its result, in any order.
Run = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[tuple[Any, Any]]]


@dataclass
class _Findings:
    """What checking some scenarios has found. A dict of None is a set that keeps its order."""

    varied: dict[str, None] = field(default_factory=dict)
    quotas: set[float] = field(default_factory=set)
    criteria: dict[Criterion, None] = field(default_factory=dict)
    statuses: dict[float | None, None] = field(default_factory=dict)
    has_evidence: bool = False
    # How many scenarios have a warning that the job lacks, and the first such warning.
    warned: int = 0
    example: str = ""
    # Each note that the job lacks, and the first scenario that has it.
    notes: dict[str, str] = field(default_factory=dict)
    # By group and key, in a sweep or a sample: those used, and why any was not in some scenario.
    used: set[tuple[str, str]] = field(default_factory=set)
    unused: dict[tuple[str, str], str] = field(default_factory=dict)

    def add(self, later: "_Findings") -> None:
        self.varied |= later.varied
        self.quotas |= later.quotas
        self.criteria |= later.criteria
        self.statuses |= later.statuses
        self.has_evidence |= later.has_evidence
        self.warned += later.warned
        self.example = self.example or later.example
        for note, name in islice(later.notes.items(), _MOST_NOTES - len(self.notes)):
            self.notes.setdefault(note, name)
        self.used |= later.used
        self.unused = later.unused | self.unused


def in_turn(task: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[tuple[Any, Any]]:
    """A `Run` on this thread."""
    return ((item, task(item)) for item in items)


def load_study(
    path: str | os.PathLike[str], progress: Progress = silent, run: Run = in_turn
) -> Study:
    """Read a study file and its job, and check every scenario. Bad input raises an InputError."""
    path, digests = user_path(path), dict[Path, str]()
    settings = load_toml(path, StudySettings, digests)
    job_path = path.parent / user_path(settings.job)
    study = Study(settings, JobTemplate.load(job_path, digests), str(path))
    study.base = study.template.job_with({}, str(job_path))
    with blaming(path):
        _refuse_repeated_keys(settings)
        _check_settings(study)
        _refuse_repeated_names(study)
    found = _check_scenarios(study, progress, run)
    lists = [*found.varied], sorted(found.quotas), [*found.criteria], [*found.statuses]
    study.union = ScenarioUnion(*lists, found.has_evidence)
    study.notes = [*_notes(study, found)]
    if found.warned:
        study.scenario_warnings.append(
            f"{found.warned:,} of {study.size:,} scenarios have an unlikely input, such as "
            f"{found.example}"
        )
    return study


def _refuse_repeated_keys(settings: StudySettings) -> None:
    for keys in settings.scenario:
        with blaming(f"scenario '{keys['name']}'"):
            each_once(dotted_items(keys))
    # A listed value may be a table, whose keys are then given as well.
    tables = [
        *settings.designs.values(),
        *(("[tornado]", {k: v}) for k, v in settings.tornado.items()),
    ]
    for place, table in tables:
        with blaming(place):
            each_once(chain.from_iterable(_keys_set(*item).items() for item in table.items()))


def _keys_set(key: str, given: list[Any] | Interval) -> dict[str, Any]:
    """The dotted keys that any of a varied key's values sets."""
    choices = given if isinstance(given, list) else [given]
    return dict(item for each in choices for item in each_once(dotted_items({key: each})).items())


def _check_settings(study: Study) -> None:
    (criterion, status), job = study.focus, study.base.settings
    cells = study.base.grid.cells_a_year
    if study.size > MOST_SCENARIOS:
        raise InputError(
            f"{study.size:,} scenarios is past the limit of {MOST_SCENARIOS:,}. "
            "Sweep fewer values, or draw a [sample] instead."
        )
    if criterion not in job.thresholds.criteria() or status not in job.statuses():
        raise InputError(
            "[focus] names a value that is not among the job's [thresholds]. "
            "Choose one of those, or add it there."
        )
    known = known_inputs(study.settings, study.base)
    if study.settings.if_known and not known:
        raise InputError("[if_known] finds every input fixed already. Remove it.")
    if long := [axis for axis in known if study.base.grid.points(axis).size > _MOST_KNOWN_POINTS]:
        raise InputError(
            f"[if_known] would try more than {_MOST_KNOWN_POINTS:,} points of "
            f"{long[0]}. Give it fewer, or list other `inputs`."
        )
    if study.settings.sobol and cells > _MOST_SOBOL_CELLS:
        raise InputError(
            f"[sobol] holds a year in memory, and {cells:,} cells is past the "
            f"limit of {_MOST_SOBOL_CELLS:,}. Give the job fewer points."
        )


def _refuse_repeated_names(study: Study) -> None:
    # Other scenarios' names are made here, and can clash only with a user's.
    if own := {as_shown(keys["name"]) for keys in study.settings.scenario}:
        names = (name for part in _parts(study) for name in study.labels(part)[0])
        refuse_repeated_names("scenarios", (name for name in names if as_shown(name) in own))


def _parts(study: Study) -> list[range]:
    numbers = range(study.size)
    return [numbers[at : at + _SCENARIOS_A_TASK] for at in numbers[::_SCENARIOS_A_TASK]]


def _check_scenarios(study: Study, progress: Progress, run: Run) -> _Findings:
    """Check all scenarios. Parts are added up in order, so that no result depends on `run`."""
    parts, job = _parts(study), study.base.settings
    if len(parts) == 1:
        progress, run = silent, in_turn
    found = _Findings(
        criteria=dict.fromkeys(job.thresholds.criteria()), statuses=dict.fromkeys(job.statuses())
    )
    for numbers in study.numbers_by_group.values():
        next(study.scenarios(numbers[:1]))  # A sample imports SciPy: once, and not in every fork.
    done, early = 0, {}
    progress("Checking scenarios", done, study.size)
    for part, result in run(partial(_check_part, pickle.dumps(study), uuid.uuid4()), parts):
        early[part.start] = part, result
        while done in early:
            part, result = early.pop(done)
            if isinstance(result, InputError):
                raise result
            found.add(result[0])
            study.template.tables.add(result[1])
            _check_size(study, found)
            progress("Checking scenarios", done := part.stop, study.size)
    return found


def _check_part(
    pickled: bytes, load: uuid.UUID, numbers: range
) -> tuple[_Findings, JobTables] | InputError:
    """The findings on some scenarios, and the tables read so far; or the first one's error."""
    study, found = _unpickled(pickled, load), _Findings()
    try:
        for scenario in study.scenarios(numbers):
            found.add(_check_scenario(study, scenario))
            _check_size(study, found)
    except InputError as error:
        return error
    return found, study.template.tables.copy()


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes, load: uuid.UUID) -> Study:
    """A process's copy of the study, which reads each table once, and again in a later `load`."""
    return pickle.loads(pickled)


def _check_scenario(study: Study, scenario: Scenario) -> _Findings:
    place, design = study.settings.designs.get(scenario.group, ("", {}))
    with blaming(study.source_of(scenario)):
        changed = study.template.keys_with(scenario.changes)
        if not design:
            changed.refuse_unused()
    try:
        job = study.job_of(scenario, changed)
    except InputError as error:
        cure = _overlap(changed, place, design) or SWAP_THEM
        raise InputError(str(error).replace(SWAP_THEM, cure, 1)) from None
    new = [text for text in job.warnings if text not in study.base.warnings]
    is_as_base = job.settings.thresholds == study.base.settings.thresholds
    return _Findings(
        dict.fromkeys(scenario.changes),
        set(job.grid.quotas.tolist()),
        {} if is_as_base else dict.fromkeys(job.settings.thresholds.criteria()),
        dict.fromkeys(job.settings.statuses()),
        bool(job.grid.evidence),
        len(new[:1]),
        f"'{scenario.name}': {new[0]}" if new else "",
        {note: scenario.name for note in job.all_notes if note not in study.base.all_notes},
        {(scenario.group, key) for key in scenario.changes.keys() - changed.unused},
        {(scenario.group, key): reason for key, reason in changed.unused.items()},
    )


def _overlap(changed: ChangedKeys, place: str, design: Mapping[str, Any]) -> str | None:
    """The cure for a min above its max, if a sweep or a sample brought the two together."""

    def extent(key: str) -> str:
        given = design.get(key, [changed.value(key)])
        values = (
            [given.min, given.max] if isinstance(given, Interval) else filter(_is_number, given)
        )
        return f"{key} ({' to '.join(map(plain, dict.fromkeys(thin(sorted(values), 2))))})"

    for table in (key[:-4] for key in design if key.endswith((".min", ".max"))):
        low, high = (changed.value(f"{table}.{end}") for end in ("min", "max"))
        if _is_number(low) and _is_number(high) and low > high:
            return (
                f"In {place}, the ranges of {extent(f'{table}.min')} and {extent(f'{table}.max')} "
                "overlap. Part them, so that no min can be above a max."
            )
    return None


def _is_number(value: Any) -> bool:
    return type(value) in (int, float)


def _check_size(study: Study, found: _Findings) -> None:
    most_quotas = min(MOST_QUOTAS, _MOST_SCENARIOS_BY_QUOTAS // study.size)
    advice_rows = len(found.criteria) * len(found.statuses)
    if len(found.quotas) > most_quotas or advice_rows > _MOST_ADVICE_ROWS_A_SCENARIO:
        raise InputError(
            f"{study.source}: the scenarios together list more than {most_quotas:,} quotas or "
            f"{_MOST_ADVICE_ROWS_A_SCENARIO:,} pairs of criterion and B/Bmsy. "
            "List fewer, and vary them over a few shared values."
        )


def _notes(study: Study, found: _Findings) -> Iterator[str]:
    """A note on each varied key that may have no effect. One that a group never uses is refused."""
    for key in found.varied:
        # [focus] takes the place of a scenario's headline.
        if not Settings.role(key).moves_advice or key == "thresholds.headline":
            yield f"{key} has no effect on a study."
    for (group, key), reason in found.unused.items():
        place, _ = study.settings.designs[group]
        if (group, key) not in found.used:
            with blaming(f"{study.source}: {place}"):
                raise unused_key_error(key, reason)
        yield f"{key} has no effect in some scenarios of {place}, since {reason}."
    yield from (f"scenario '{name}': {note}" for note, name in found.notes.items())
