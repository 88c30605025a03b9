"""From a job's file, or its keys, to a checked job."""

import os
from collections.abc import Mapping
from typing import Any

from teuthis.errors import InputError
from teuthis.files import user_path
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import first_problem, refuse_conflicting_evidence
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.escapement.job_tables import JobTables
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import read_job, validate


def load_job(path: str | os.PathLike[str]) -> Job:
    """Read and check a job file, and the tables that it names. Bad input raises an InputError."""
    path = user_path(path)
    inputs = Inputs(path)
    job = build_job(read_job(path, Settings, inputs.digests), JobTables(inputs), str(path))
    refuse_conflicting_evidence(job)
    return job


def build_job(keys: Mapping[str, Any], tables: JobTables, source: str) -> Job:
    """Check a job's keys, read its tables, and check the two against each other."""
    settings = validate(keys, Settings, source)
    catches = tables.catch_table(settings)
    notes, warnings, lists = [*catches.notes], [*catches.warnings], {}
    for key, section, content in tables.lists(settings):
        lists[key] = section
        notes += content.notes
        warnings += content.warnings
    job = Job(
        validate({**keys, **lists}, Settings, source) if lists else settings,
        catches.rows,
        notes,
        source,
        warnings,
        tables.inputs.digests,
        catches.is_survey_unnamed,
        tables,
        list_files={key: getattr(settings, key) for key in lists},
    )
    if problem := first_problem(job):
        raise InputError(f"{source}: {problem}")
    return job
