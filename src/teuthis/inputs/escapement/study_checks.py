"""Loading a study: every scenario is built and checked as a job is, before any runs."""

import os
import pickle
import re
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
from teuthis.inputs.escapement.design import DesignTable
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables
from teuthis.inputs.escapement.overrides import ChangedKeys, unused_key_error
from teuthis.inputs.escapement.prior_schema import SWAP_THEM, Interval
from teuthis.inputs.escapement.scenarios import (
    Scenario,
    VariedGroup,
    choice_in_words,
    known_inputs,
    known_points,
)
from teuthis.inputs.escapement.study import ScenarioUnion, Study
from teuthis.inputs.escapement.study_schema import StudySettings, is_number
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.labels import as_shown, refuse_repeated_names
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import dotted_items, each_once, load_toml
from teuthis.progress import Progress, silent
from teuthis.text import plain, quoted, series

MOST_SCENARIOS = 1_000_000
_MOST_SCENARIOS_BY_QUOTAS = 10**8
_MOST_ADVICE_ROWS_A_SCENARIO = 10_000
_MOST_SOBOL_CELLS, _MOST_BOUNDED_SETS = 1 << 24, 1 << 23
_MOST_CHOICES = 100
_MOST_KNOWN_POINTS = 1000
_SCENARIOS_A_TASK = 500
_MOST_NOTES, _MOST_WARNINGS = 10, 5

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
    # By kind of warning that the job lacks: how many scenarios have it, and the first one's text.
    warnings: dict[str, tuple[int, str]] = field(default_factory=dict)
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
        for kind, (count, example) in later.warnings.items():
            earlier, example = self.warnings.get(kind, (0, example))
            self.warnings[kind] = earlier + count, example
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
    of_design = Inputs(path, digests)
    if settings.design:
        study.design = DesignTable.read(settings.design, of_design)
    with blaming(path):
        _refuse_repeated_keys(study)
        _check_settings(study)
        _refuse_repeated_names(study)
    tipping_warnings = [*_check_tipping(study)]
    found = _check_scenarios(study, progress, run)
    lists = [*found.varied], sorted(found.quotas), [*found.criteria], [*found.statuses]
    study.union = ScenarioUnion(*lists, found.has_evidence)
    study.notes = [*of_design.notes, *_notes(study, found)]
    study.scenario_warnings = [*of_design.warnings, *tipping_warnings] + [
        f"{count:,} of {study.size:,} scenarios have an unlikely input, such as {example}"
        for count, example in islice(found.warnings.values(), _MOST_WARNINGS)
    ]
    return study


def _refuse_repeated_keys(study: Study) -> None:
    settings = study.settings
    for keys in settings.scenario:
        with blaming(f"scenario '{keys['name']}'"):
            each_once(dotted_items(keys))
    # A listed value may be a table, whose keys are then given as well.
    own: dict[str, dict[str, Any]] = {
        "[sweep]": settings.sweep,
        "[sample.vary]": settings.sample.vary if settings.sample else {},
        "[design]": dict.fromkeys(study.design.keys if study.design else (), 0),
    }
    tables = [
        *((place, table.items()) for place, table in own.items()),
        *(
            (f"{at} and [cross]", [*own[at].items(), *settings.cross.items()])
            for at in own
            if own[at]
        ),
        *(("[tornado]", [item]) for item in settings.tornado.items()),
    ]
    for place, items in tables:
        with blaming(place):
            each_once(chain.from_iterable(_keys_set(*item).items() for item in items))


def _keys_set(key: str, given: Any) -> dict[str, Any]:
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
    if long := [
        axis for axis in known if known_points(study.base.grid, axis).size > _MOST_KNOWN_POINTS
    ]:
        raise InputError(
            f"[if_known] would try more than {_MOST_KNOWN_POINTS:,} points of "
            f"{long[0]}. Give it fewer, or list other `inputs`."
        )
    if study.settings.sobol and cells > _MOST_SOBOL_CELLS:
        raise InputError(
            f"[sobol] holds a year in memory, and {cells:,} cells is past the "
            f"limit of {_MOST_SOBOL_CELLS:,}. Give the job fewer points."
        )
    sets = cells // study.base.grid.error_scores.size
    if study.settings.bounds and sets > _MOST_BOUNDED_SETS:
        raise InputError(
            f"[bounds] ranks every set of q, v and M, and {sets:,} sets is past the "
            f"limit of {_MOST_BOUNDED_SETS:,}. Give the job fewer points."
        )
    for choices in (
        each.choices for each in study.groups.values() if isinstance(each, VariedGroup)
    ):
        if len(choices) > _MOST_CHOICES or len(set(choices)) < len(choices):
            raise InputError(
                f"[cross] takes up to {_MOST_CHOICES} combinations, with no value twice. "
                "List fewer values."
            )


def _check_tipping(study: Study) -> Iterator[str]:
    """Check the job at each value that [tipping] starts from, and warn of any that is unlikely."""
    for key, given in study.settings.tipping.vary.items() if study.settings.tipping else ():
        with blaming(f"{study.source}: [tipping.vary]"):
            study.template.keys_with({key: given.min}).refuse_unused()
            if (own := study.own_value(key)) is not None and not is_number(own):
                raise InputError(
                    f"{key} is {choice_in_words(own):.60} in the job, and a tipping point needs a "
                    "key that is one number. Give other values of this one in a [sweep]."
                )
            if not Settings.role(key).moves_advice:
                raise unused_key_error(key, "it cannot move the advice")
        scenarios = (study.tipping_scenario(key, x) for x in study.tipping_values(key).tolist())
        found = ((each, _new_warnings(study, study.job_of(each))) for each in scenarios)
        try:
            warnings = [f"[tipping.vary] at {each.name}: {new[0]}" for each, new in found if new]
        except InputError as error:
            raise InputError(str(error).replace(SWAP_THEM, "Narrow the range to try.")) from None
        yield from warnings[:1]


def _new_warnings(study: Study, job: Job) -> list[str]:
    return [text for text in job.warnings if text not in study.base.warnings]


def _refuse_repeated_names(study: Study) -> None:
    # Other scenarios' names are made here, and can clash only with a user's.
    own = {as_shown(keys["name"]) for keys in study.settings.scenario}
    if study.design and len(study.groups) > 1:
        own.update(map(as_shown, study.labels(study.numbers_by_group["design"])[0]))
    if own:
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
        for number, scenario in zip(numbers, study.scenarios(numbers), strict=True):
            try:
                found.add(_check_scenario(study, scenario))
            except InputError as error:
                raise _at_its_cell(study, number, scenario, error) from None
            _check_size(study, found)
    except InputError as error:
        return error
    return found, study.template.tables.copy()


def _at_its_cell(study: Study, number: int, scenario: Scenario, error: InputError) -> InputError:
    """A scenario's error, with the row and the columns at fault if it comes from a design."""
    if not study.design or scenario.group != "design":
        return error

    def is_valid_without(column: str) -> bool:
        rest = {k: v for k, v in scenario.changes.items() if not f"{k}.".startswith(f"{column}.")}
        try:
            return rest != scenario.changes and bool(study.job_of(scenario._replace(changes=rest)))
        except InputError:
            return False

    table, numbers = study.design, study.numbers_by_group["design"]
    row = table.rows[numbers.index(number) * len(table.rows) // len(numbers)]
    text = str(error).replace(f"{study.source_of(scenario)}: ", "")
    named = [key for key in table.keys if key in scenario.changes and key in text]
    columns = [*map(quoted, named or filter(is_valid_without, table.keys))]
    place = f", column{'s' * (len(columns) > 1)} {series(columns)}" if columns else ""
    under = f" (scenario {quoted(scenario.name)})" if study.settings.cross else ""
    return InputError(f"{table.path}, row {row}{place}{under}: {text}")


@lru_cache(maxsize=1)
def _unpickled(pickled: bytes, load: uuid.UUID) -> Study:
    """A process's copy of the study, which reads each table once, and again in a later `load`."""
    return pickle.loads(pickled)


def _check_scenario(study: Study, scenario: Scenario) -> _Findings:
    group = study.groups[scenario.group]
    place, design = (group.place, group.vary) if isinstance(group, VariedGroup) else ("", {})
    with blaming(study.source_of(scenario)):
        changed = study.template.keys_with(scenario.changes)
        if not design:
            changed.refuse_unused()
    try:
        job = study.job_of(scenario, changed)
    except InputError as error:
        cure = _overlap(changed, place, design) or SWAP_THEM
        raise InputError(str(error).replace(SWAP_THEM, cure, 1)) from None
    notes = [note for note in job.all_notes if note not in study.base.all_notes]
    if job.rows is not study.base.rows and (reason := job.why_catch_is_unused):
        catches = {row["year"]: row["catch"] for row in study.base.rows if row["catch"] is not None}
        if any(
            row["catch"] not in (None, catches.get(row["year"], row["catch"])) for row in job.rows
        ):
            notes.append(f"its other catches show nothing about misreporting, since {reason}.")
    is_as_base = job.settings.thresholds == study.base.settings.thresholds
    return _Findings(
        dict.fromkeys(scenario.changes),
        set(job.grid.quotas.tolist()),
        {} if is_as_base else dict.fromkeys(job.settings.thresholds.criteria()),
        dict.fromkeys(job.settings.statuses()),
        bool(job.grid.evidence),
        {_kind(text): (1, f"'{scenario.name}': {text}") for text in _new_warnings(study, job)},
        dict.fromkeys(notes, scenario.name),
        {(scenario.group, key) for key in scenario.changes.keys() - changed.unused},
        {(scenario.group, key): reason for key, reason in changed.unused.items()},
    )


def _kind(warning: str) -> str:
    """What warnings are grouped by: the last sentence, which gives the cure, without numbers."""
    return re.sub(r"[\d.,]+", "", re.split(r"(?<=[.?]) (?=[A-Z])", warning)[-1])


def _overlap(changed: ChangedKeys, place: str, design: Mapping[str, Any]) -> str | None:
    """The cure for a min above its max, if a sweep or a sample brought the two together."""

    def extent(key: str) -> str:
        given = design.get(key) or [changed.value(key)]
        values = [given.min, given.max] if isinstance(given, Interval) else filter(is_number, given)
        return f"{key} ({' to '.join(map(plain, dict.fromkeys(thin(sorted(values), 2))))})"

    for table in (key[:-4] for key in design if design[key] and key.endswith((".min", ".max"))):
        low, high = (changed.value(f"{table}.{end}") for end in ("min", "max"))
        if is_number(low) and is_number(high) and low > high:
            return (
                f"In {place}, the ranges of {extent(f'{table}.min')} and {extent(f'{table}.max')} "
                "overlap. Part them, so that no min can be above a max."
            )
    return None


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
        place = getattr(study.groups[group], "place", "")
        if (group, key) not in found.used:
            with blaming(f"{study.source}: {place}"):
                raise unused_key_error(key, reason)
        yield f"{key} has no effect in some scenarios of {place}, since {reason}."
    if study.settings.cross and study.settings.scenario:
        yield "[cross] does not apply to the named scenarios."
    yield from (f"scenario '{name}': {note}" for note, name in found.notes.items())
