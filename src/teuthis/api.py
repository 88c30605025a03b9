"""The escapement model from Python. docs/python.md describes these functions for users."""

import inspect
import os
import re
import sys
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import pandas as pd

from teuthis.analyses.escapement.description import warnings_of
from teuthis.analyses.escapement.job_tables import job_tables
from teuthis.analyses.escapement.loading import job_with_previous, mse_work, study_work
from teuthis.analyses.escapement.runner import Runner
from teuthis.batch.clusters import Placement
from teuthis.batch.counts import Counts
from teuthis.batch.folder import open_store
from teuthis.batch.plan import check_table_rows, work_of
from teuthis.batch.reduce import count_in_memory
from teuthis.batch.work import Work
from teuthis.errors import TeuthisError, TeuthisWarning
from teuthis.files import user_path
from teuthis.inputs.escapement.changes import changed_job
from teuthis.inputs.escapement.job import Job
from teuthis.inputs.mse.functions import Rules
from teuthis.progress import Progress, silent
from teuthis.progress_display import in_notebook, shown_progress
from teuthis.results.tables import in_parts

if TYPE_CHECKING:
    import xarray as xr
    from distributed import Client

PathLike: TypeAlias = str | os.PathLike[str]

# Messages are written for the command line. These are their flags and commands, in Python.
_AS_PYTHON = {
    r"(?<= )--out\b(?![-/\\])": "`out`",
    r"(?<= )--overwrite\b(?![-/\\])": "overwrite=True",
    r"(?<= )--rules\b": "rules=",
    r"(?<= )--method count\b": 'method = "count" in the job',
    r"`teuthis run (?!JOB )([^`]+)`": r'teuthis.run("\1", out)',
    r"`teuthis study ([^`]+)`": r'teuthis.run_study("\1", out)',
    r"`teuthis mse ([^`]+)`": r'teuthis.run_mse("\1", out)',
    r"`teuthis run`": "teuthis.run",
    r"\b([Rr]un) the (same )?command again": r"\1 the same call again",
}


def load_job(path: PathLike) -> Job:
    """Read and check a job file, and the tables that it names.

    Parameters
    ----------
    path : str or path-like
        A TOML job file. Paths inside it are relative to its folder.

    Returns
    -------
    Job
        The settings and the data, to pass to `assess` or `run`, which then read no file.

    Raises
    ------
    InputError
        If a file cannot be read, or a key or a cell is bad. The message says what to change.

    Warns
    -----
    TeuthisWarning
        For each input that is implausible, such as catches that seem to be in another unit.
    """
    with _call(progress=False):
        job = job_with_previous(path)
    _warn(warnings_of(Counts(job)))
    return job


def assess(
    job: Job | PathLike, changes: Mapping[str, Any] | None = None, *, progress: bool | None = None
) -> dict[str, pd.DataFrame]:
    """Find a job's risks and advice in memory, by counting. No file is written.

    Parameters
    ----------
    job : Job or path-like
        A job from `load_job`, or a job file.
    changes : mapping, optional
        Job keys with new values, as in ``{"catchability.max": 0.27}``. `job` is left as it is.
    progress : bool, optional
        Whether to show progress. By default it is shown in a notebook only.

    Returns
    -------
    dict of DataFrame
        The tables that `run` writes as CSV, under the same names and with the same rows and
        columns, unrounded: ``summary``, ``advice``, ``mean_risk``, ``risk``, ``percentiles``,
        ``abc_over_ofl`` and ``assumptions``; with evidence, also ``evidence`` and
        ``conditioned_inputs``; and with a coming season, ``coming_season``. Quotas and biomasses
        are in tonnes, F is for the whole season, and risks are probabilities.

    Raises
    ------
    InputError
        If the job is bad input, or `changes` makes it so.

    Warns
    -----
    TeuthisWarning
        For each warning that ``teuthis run`` would print.

    Examples
    --------
    >>> tables = teuthis.assess("jobs/illex-2023.toml", {"catchability.max": 0.27})
    >>> tables["advice"].query("escapement_below == 0.5 and p_star == 0.2")
    """
    _warn(_unused_client("Use teuthis.run(job, out, client) to count on its workers."))
    with _call(progress) as advance:
        work = Counts(changed_job(job, changes))
        check_table_rows(work)
        _warn(warnings_of(work))
        tables = job_tables(work.job, count_in_memory(work, advance))
    return {
        name: pd.concat(in_parts(rows), ignore_index=True).infer_objects()
        for name, rows in tables.items()
    }


def run(
    job: Job | PathLike,
    out: PathLike,
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
    progress: bool | None = None,
) -> Path:
    """Solve, reduce and report a job, as ``teuthis run`` does. Calling it again resumes.

    Parameters
    ----------
    job : Job or path-like
        A job from `load_job`, or a job file.
    out : str or path-like
        The results folder. Its CSV tables have quotas and biomasses in tonnes.
    client : distributed.Client, optional
        The Dask workers to run on. By default, every core of this machine is used.
    overwrite : bool, default False
        Whether to start again, replacing other results or files that stand in the way.
    report : bool, default True
        Whether to write the page, the explorer, the figures and the workbook too.
    progress : bool, optional
        Whether to show progress. By default it is shown in a notebook only.

    Returns
    -------
    pathlib.Path
        The results folder.

    Raises
    ------
    InputError
        If the job is bad input, or `out` holds other work and `overwrite` is False.
    TeuthisError
        If the work could not be finished. The blocks that were finished are kept.

    Warns
    -----
    TeuthisWarning
        For each warning that the command prints, and if an open Dask client goes unused.
    """
    with _call(progress=False):
        work = work_of(job if isinstance(job, Job) else job_with_previous(job))
    return _run(lambda _: work, out, client, overwrite, report, progress)


def run_study(
    study: PathLike,
    out: PathLike,
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
    progress: bool | None = None,
) -> Path:
    """Find the advice under many scenarios of a job, as ``teuthis study`` does.

    Parameters
    ----------
    study : str or path-like
        A TOML study file.
    out, client, overwrite, report, progress
        As for `run`, whose errors and warnings it shares.

    Returns
    -------
    pathlib.Path
        The results folder. Its CSV tables have quotas in tonnes.
    """
    return _run(
        partial(study_work, study, placement=Placement(client=client)),
        out,
        client,
        overwrite,
        report,
        progress,
    )


def run_mse(
    file: PathLike,
    out: PathLike,
    client: "Client | None" = None,
    *,
    overwrite: bool = False,
    report: bool = True,
    progress: bool | None = None,
    rules: "Rules | None" = None,
) -> Path:
    """Test harvest rules in closed loop, as ``teuthis mse`` does. Calling it again resumes.

    Parameters
    ----------
    file : str or path-like
        A TOML file that names a job, and lists operating models and rules.
    out, client, overwrite, report, progress
        As for `run`, whose errors and warnings it shares. It also warns where Monte Carlo error
        blurs a conclusion.
    rules : function, list or dict of functions, or path-like, optional
        The functions that rules of ``kind = "function"`` name, or a Python file that defines
        them, which is run as you. Each is called as ``function(data, **keys)``, and returns a
        quota (t) for each replicate. ``data.survey``, ``.survey_cv``, ``.catch`` and ``.quota``
        are arrays by [replicate, year], and ``data.years`` labels their columns.

    Returns
    -------
    pathlib.Path
        The results folder. Its CSV tables have catches and biomasses in tonnes, and
        `open_results` gives each replicate.
    """
    return _run(lambda _: mse_work(file, rules), out, client, overwrite, report, progress)


def open_results(folder: PathLike, *, progress: bool | None = None) -> "xr.Dataset":
    """Open a job's cube, a study or a closed-loop test. Values are read as they are used.

    Parameters
    ----------
    folder : str or path-like
        The results folder of a job, of a study or of a closed-loop test. A job that was counted
        stored no cube, so each chunk of it is solved when it is used.
    progress : bool, optional
        Whether to show the testing of checksums. By default it is shown in a notebook only.

    Returns
    -------
    xarray.Dataset
        ``fishing_mortality`` (for the season), ``escapement`` (a share) and ``f_over_m`` by year,
        quota (t) and the four inputs; the same at the observed catch, as ``observed_...``; and
        ``biomass`` and ``initial_biomass`` (t). With a floor it has ``biomass_left`` (t) by
        quota, and with evidence each cell's ``weight``, which adds up to 1 in a year.
        For a study: ``mean_risk``, ``max_quota`` (t) and ``break_even_quota`` (t) by scenario and
        criterion, with each scenario's name, group and varied keys as coordinates.
        For a closed-loop test: ``mean_catch`` (t) and the other measures by operating model, rule,
        period and replicate; and the ``past`` and ``future`` of those that were kept whole.
        Every array of numbers has ``units``, and ``to_netcdf`` saves any part.

    Raises
    ------
    InputError
        If the folder holds none of these.
    TeuthisError
        If the cube is incomplete or damaged. The message names the blocks.

    Warns
    -----
    TeuthisWarning
        For each warning about the inputs of the job that made the cube.
    """
    # Imported here, so that the other functions do not wait for xarray.
    from teuthis.batch.results import open_dataset

    with _call(progress) as advance:
        store = open_store(user_path(folder))
        cube = open_dataset(store, advance)
    _warn(warnings_of(store.work))
    return cube


def _run(
    load: Callable[[Progress], Work],
    out: PathLike,
    client: "Client | None",
    overwrite: bool,
    report: bool,
    progress: bool | None,
) -> Path:
    if client is None:
        _warn(_unused_client("Pass it as client= to run on its workers."))
    with _call(progress) as advance:
        work, folder = load(advance), user_path(out)
        # Before the work, which may take hours on inputs that are in the wrong unit.
        _warn(of_inputs := warnings_of(work))
        runner = Runner(Placement(client=client), advance, overwrite)
        result = runner.run(work, folder, report=report)
    _warn(warning for warning in result.warnings if warning not in of_inputs)
    return folder


@contextmanager
def _call(progress: bool | None) -> Iterator[Progress]:
    """Yield the Progress that was asked for, and put the flags in any error into Python's words."""
    is_shown = in_notebook() if progress is None else progress
    try:
        with shown_progress() if is_shown else nullcontext(silent) as advance:
            yield advance
    except TeuthisError as error:
        error.args = (_as_python(str(error)),)
        raise


def _as_python(message: str) -> str:
    for flag, argument in _AS_PYTHON.items():
        message = re.sub(flag, argument, message)
    return message


def _warn(messages: Iterable[str]) -> None:
    """Raise each as a warning from the line of the user's that called into this module."""
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    # Called from R, there is no frame beyond this module's.
    level = 1 + len(list(takewhile(lambda frame: frame.f_globals is globals(), frames)))
    for message in messages:
        warnings.warn(_as_python(message), TeuthisWarning, stacklevel=level)


def _unused_client(cure: str) -> list[str]:
    """A warning if a Dask client is open. None can be unless `distributed` has been imported."""
    with suppress(KeyError, ValueError):
        if sys.modules["distributed"].default_client().status == "running":
            return [f"A Dask client is open, but this work runs on this machine's cores. {cure}"]
    return []
