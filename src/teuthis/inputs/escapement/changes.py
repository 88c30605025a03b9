"""A job with some of its keys changed from Python, as a study's scenario changes them."""

import os
from collections.abc import Mapping
from typing import Any

import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.escapement.job_checks import refuse_conflicting_evidence
from teuthis.inputs.escapement.job_file import load_job
from teuthis.inputs.escapement.job_tables import JobTables, TableContent
from teuthis.inputs.escapement.template import JobTemplate
from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import dotted_items, each_once


def changed_job(job: Job | str | os.PathLike[str], changes: Mapping[str, Any] | None) -> Job:
    """The job that its file would give if the file had the keys in `changes`.

    Parameters
    ----------
    job : Job or path
        A loaded job, which is left as it is, or a job file that loads without the changes.
    changes : mapping or None
        Job keys and their new values, dotted as in ``{"catchability.max": 0.27}`` or nested as in
        ``{"catchability": {"max": 0.27}}``. They follow the rules of a study's scenario. A value
        may be a NumPy scalar or array, a tuple or a Path. A path is relative to the job file.

    Returns
    -------
    Job
        A table is read only if a change names another one, or another way to read it.

    Raises
    ------
    InputError
        If the job is bad input, or the changes make it so.
    """
    job = job if isinstance(job, Job) else load_job(job)
    if not isinstance(changes, Mapping | None):
        raise InputError(
            f"`changes` is of type {type(changes).__name__}. Give a dict of job keys and their "
            'values, such as {"catchability.max": 0.27}.'
        )
    if not changes:
        return job
    keys = job.settings.model_copy(update=job.list_files).model_dump(exclude_none=True)
    template = JobTemplate(keys, _tables_of(job), job.settings.implied_keys())
    try:
        dotted = each_once(dotted_items(_as_toml_value(changes)))
        template.keys_with(dotted).refuse_unused()
        changed = template.job_with(dotted, job.source)
        refuse_conflicting_evidence(changed)
    except InputError as error:
        problems = (line.removeprefix(f"{job.source}: ") for line in str(error).splitlines())
        lines = (f"in `changes` to {job.source}: {problem}" for problem in problems)
        raise InputError("\n".join(lines)) from None
    return changed


def _tables_of(job: Job) -> JobTables:
    """A cache of the job's tables that can grow without changing the job."""
    if job.tables:
        return job.tables.copy()
    # A job from a store holds only its catch table's rows.
    content = TableContent(job.rows, job.notes, job.table_warnings, job.is_survey_unnamed)
    return JobTables(Inputs(), {JobTables.catch_key(job.settings): content._asdict()})


def _as_toml_value(value: Any) -> Any:
    """A value in the plain types that a TOML file gives, since the schema accepts no others."""
    if isinstance(value, pd.DataFrame):
        raise InputError(
            "a job reads its tables from files. Save the DataFrame, and give its path."
        )
    if hasattr(value, "tolist"):  # NumPy and pandas
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _as_toml_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_toml_value(inner) for inner in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
