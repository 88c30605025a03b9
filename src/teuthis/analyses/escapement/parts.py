"""Doing one part of the work, for `solve --part` or as a job of `teuthis submit`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from teuthis.analyses.escapement.runner import Runner
from teuthis.batch.clusters import Placement, Pool
from teuthis.batch.clusters.array_dialects import LAST
from teuthis.batch.folder import open_store
from teuthis.batch.lock import locked, wait_until_free
from teuthis.batch.parts import Part, check_joinable, check_same_source, refuse_if_queued
from teuthis.batch.plan import check_fits
from teuthis.batch.solve import solve
from teuthis.batch.store import Store
from teuthis.batch.submission import Submission
from teuthis.batch.work import Work
from teuthis.errors import InputError, TeuthisError
from teuthis.inputs.mse.functions import RuleCode
from teuthis.progress import Progress
from teuthis.results.result import Result


def solve_part(runner: Runner, work: Work, folder: Path, part: Part) -> Result:
    """Compute one share of the blocks, beside any other parts that are at work in `folder`."""
    if runner.overwrite:
        raise InputError(
            "With --overwrite, each part would erase the others. Omit it, and give the parts "
            "a new or empty folder."
        )
    if runner.placement != Placement(workers=runner.placement.workers):
        raise InputError("A part runs on this machine. Omit --cluster and --scheduler.")
    refuse_if_queued(folder)
    store = Store(folder / work.store_name, work)
    if is_new := not check_joinable(folder, work):
        check_fits(work, folder, None)
    with runner.local(work) as local, locked(folder, shared=True):
        if is_new and store.create():
            runner.outputs("solve", work, folder).write_record()
        check_joinable(folder, work)  # Another command may have started at the same moment.
        return _solve_share(local, store, part, range(work.blocks), runner.progress)


def run_task(runner: Runner, folder: Path, name: str, task: int, rules: str | None) -> Result:
    """Do one part of the submission called `name`, or its last job.

    No input file is read, except `rules`, which is the submission's copy of a user's functions.
    """
    if task == LAST:
        wait_until_free(folder)
    submission = Submission.read(folder)
    if submission is None or submission.name != name or submission.outcome == "cancelled":
        raise TeuthisError(f"{folder} no longer waits for the jobs named {name}.")
    store = open_store(folder, submission.source)
    check_same_source(store)
    if rules:
        store = Store(store.path, store.work.with_code(RuleCode.of(rules)))
    runner = replace(runner, placement=Placement(workers=submission.profile.options.cores))
    if task != LAST:
        with runner.local(store.work) as local:  # No lock: the job's place in the queue is one.
            part = Part(task, submission.parts)
            return _solve_share(local, store, part, submission.blocks, runner.progress)
    runner = replace(runner, overwrite=submission.overwrite, is_last_job=True)
    result = runner.run(store.work, folder, report=submission.report)
    submission.save(outcome="finished")
    return result


def _solve_share(
    local: Pool, store: Store[Work], part: Part, blocks: Sequence[int], progress: Progress
) -> Result:
    missing = store.missing(share := part.share(blocks))
    solve(local, store, missing, progress)
    counts = f"{len(missing):,} solved, {len(share) - len(missing):,} already stored"
    return Result(f"Part {part} is solved.", written={"Blocks": counts, "Store": store.path})
