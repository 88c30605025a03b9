"""`teuthis submit` and `teuthis cancel`: work that runs as a job array, with no command waiting."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

from teuthis.analyses.escapement.description import describe
from teuthis.analyses.escapement.planning import in_words
from teuthis.analyses.escapement.runner import Runner
from teuthis.analyses.escapement.stages import stages_of
from teuthis.batch.clusters.job_array import JobArray
from teuthis.batch.clusters.named_jobs import unique_name
from teuthis.batch.clusters.placement import preview_profile
from teuthis.batch.folder import check_reusable, open_store
from teuthis.batch.parts import refuse_if_queued
from teuthis.batch.plan import check_fits
from teuthis.batch.submission import Submission
from teuthis.batch.work import Work, digest
from teuthis.errors import InputError, TeuthisError
from teuthis.inputs.cluster_profile import ClusterProfile, load_profile
from teuthis.results.result import Result
from teuthis.text import counted, format_bytes, series

# Slurm and LSF take no larger array, unless a site allows it.
_MOST_PARTS = 1000
# The plan is rough, so a part is planned to fill only this share of its walltime.
_SHARE_OF_WALLTIME = 0.25
# The length of a part where there is no walltime. A job that is evicted loses only one block.
_SECONDS_A_PART = 900
# A cautious speed at which the last job reads the store from a shared disk.
_BYTES_A_SECOND = 200e6
_FOR_DASK = {
    *("processes", "interface", "scheduler_options", "wait_minutes"),
    *("local_directory", "death_timeout", "worker_extra_args"),
}


@dataclass(frozen=True)
class ArrayRequest:
    """The flags of `teuthis submit`. `parts` is None where the plan is to decide."""

    profile: ClusterProfile
    parts: int | None
    report: bool

    @classmethod
    def load(cls, path: Path, parts: int | None, *, report: bool) -> "ArrayRequest":
        profile = load_profile(path)
        if profile.kind == "local":
            raise InputError(f'{path}: kind = "local" has no queue. Use `teuthis run` with it.')
        if profile.options.submit_command_extra:
            raise InputError(
                f"{path}: options.submit_command_extra cannot reach the jobs of an array. Ask for "
                "the same in job_extra_directives, and submit on the schedd's own host."
            )
        preview_profile(profile, path)
        return cls(profile, parts, report)


def submit(runner: Runner, work: Work, folder: Path, request: ArrayRequest) -> Result:
    """Store the work's settings in `folder`, and queue jobs for whatever is missing there."""
    _planned(work, folder, request, [], runner.overwrite).preview()  # Refuses an unusable path.
    with runner.prepared(work, folder, report=request.report) as (store, warnings):
        array = _planned(work, folder, request, store.missing(), runner.overwrite)
        array.submit()
    written: dict[str, Path | str] = {
        "Jobs": array.submission.jobs_in_words,
        "Logs": array.submission.logs,
        "Next": f"teuthis status {folder}",
    }
    result = _described(work, array, "Submitted {}. You can log out.")
    return replace(result, warnings=[*result.warnings, *warnings], written=written)


def rehearse(
    work: Work, folder: Path, request: ArrayRequest, overwrite: bool
) -> tuple[Result, str]:
    """What `submit` would do, and its scripts and commands. Nothing is written."""
    refuse_if_queued(folder)
    check_fits(work, folder, found := check_reusable(folder, work, overwrite=overwrite))
    blocks = list(range(work.blocks))
    if found and not overwrite and found.contents == digest(work.contents()):
        blocks = found.missing()
    array = _planned(work, folder, request, blocks, overwrite)
    return _described(work, array, "A dry run: this would submit {}."), array.preview()


def cancel(folder: Path) -> Result:
    submission = Submission.read(folder) or Submission.read(open_store(folder).path.parent)
    if submission is None or submission.outcome == "finished":
        return Result(f"{folder} has no jobs from `teuthis submit` to cancel.")
    if not JobArray(submission).cancel_all():
        raise TeuthisError(f"Some jobs may be left. Run `teuthis cancel {folder}` again.")
    submission.save(outcome="cancelled")
    return Result(
        f"No job named {submission.name} is left to run. Stored blocks are kept: "
        "`teuthis submit` goes on from them."
    )


def _planned(
    work: Work, folder: Path, request: ArrayRequest, blocks: list[int], overwrite: bool
) -> JobArray:
    profile = request.profile
    submission = Submission(
        name=unique_name(profile),
        folder=str(folder.resolve()),
        source=work.source,
        profile=profile,
        blocks=blocks,
        parts=0,
        report=request.report,
        overwrite=overwrite,
    )
    if (parts := request.parts) is None:
        longest = _SHARE_OF_WALLTIME * JobArray(submission).walltime
        longest = longest if math.isfinite(longest) else _SECONDS_A_PART
        rounds = math.ceil(_job_seconds(work, submission) / longest / profile.jobs)
        enough_blocks = math.ceil(len(blocks) / (profile.options.cores or 1))
        parts = min(rounds * profile.jobs, enough_blocks, _MOST_PARTS)
    parts = min(parts, len(blocks))
    # The last job does the work of a lone part, which PBS would not take as an array.
    submission = submission.model_copy(update={"parts": parts if parts > 1 else 0})
    return JobArray(submission, work.code.content if work.code else b"")


def _job_seconds(work: Work, submission: Submission) -> float:
    """The time that one job would take over all of the submission's blocks."""
    core_seconds = stages_of(work).cost().core_seconds * len(submission.blocks) / work.blocks
    return core_seconds / (submission.profile.options.cores or 1)


def _described(work: Work, array: JobArray, headline: str) -> Result:
    submission, result, cost = array.submission, describe(work), stages_of(work).cost()
    profile, parts = submission.profile, submission.parts
    seconds = _job_seconds(work, submission) / max(parts, 1)
    jobs = f"{parts:,} parts, {min(parts, profile.jobs):,} at a time, and a last job"
    blocks = f"Blocks: {len(submission.blocks):,} of {work.blocks:,} to solve"
    time = in_words(replace(cost, core_seconds=seconds).seconds(1))
    details = [*result.details, f"{blocks}, in roughly {time} a job"]
    warnings, notes = [*result.warnings], [*result.notes]
    if seconds > array.walltime:
        warnings.append("a job may reach its walltime. Raise that, or give more --parts.")
    if cost.disk_bytes / _BYTES_A_SECOND > array.walltime:
        warnings.append(
            f"the last job must read {format_bytes(cost.disk_bytes)} within one walltime. If it "
            "fails, raise the walltime and submit again."
        )
    cores = profile.options.cores or 1
    if (memory := cores * cost.memory(1)) > array.memory:
        warnings.append(
            f"a job of {counted(cores, 'core')} may need {format_bytes(memory)}. Ask for more "
            "memory, or for fewer cores."
        )
    if unused := sorted(_FOR_DASK & (profile.model_fields_set | profile.options.model_fields_set)):
        notes.append(f"a job array has no use for the profile's {series(unused)}.")
    headline = headline.format(jobs if parts else "one job")
    return replace(result, headline=headline, details=details, warnings=warnings, notes=notes)
