"""What each job of `teuthis submit` does. It reads the store's settings, and no input file."""

from dataclasses import replace
from pathlib import Path

from teuthis.analyses.escapement.runner import Runner
from teuthis.batch.clusters import Placement
from teuthis.batch.clusters.array_dialects import LAST
from teuthis.batch.folder import open_store
from teuthis.batch.lock import wait_until_free
from teuthis.batch.parts import Part, check_same_source
from teuthis.batch.submission import Submission
from teuthis.errors import TeuthisError
from teuthis.results.result import Result


def run_task(runner: Runner, folder: Path, name: str, task: int) -> Result:
    """Do one part of the submission called `name`, or its last job."""
    if task == LAST:
        wait_until_free(folder)
    submission = Submission.read(folder)
    if submission is None or submission.name != name or submission.outcome == "cancelled":
        raise TeuthisError(f"{folder} no longer waits for the jobs named {name}.")
    store = open_store(folder, submission.source)
    check_same_source(store)
    placement = Placement(workers=submission.profile.options.cores)
    runner = replace(runner, placement=placement)
    if task != LAST:
        return runner.solve_share(store, Part(task, submission.parts), submission.blocks)
    runner = replace(runner, overwrite=submission.overwrite, is_last_job=True)
    result = runner.run(store.work, folder, report=submission.report)
    submission.save(outcome="finished")
    return result
