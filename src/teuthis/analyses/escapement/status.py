"""`teuthis status`: how far a run has come."""

from pathlib import Path

from teuthis.analyses.escapement.array_status import ArrayStatus
from teuthis.batch.folder import open_store
from teuthis.batch.lock import is_live
from teuthis.batch.submission import Submission
from teuthis.report.layout import OutputLayout
from teuthis.results.result import Result


def status(folder: Path) -> Result:
    store = open_store(folder)
    layout, total = OutputLayout(store.path.parent), store.work.blocks
    submission = Submission.read(layout.folder)
    array = ArrayStatus(submission, store) if submission else None
    done = total - len(array.missing if array else store.missing())
    has_tables = layout.table(store.work.main_table).exists()
    if is_live(layout.folder):
        state = "running"
    elif array and array.state:
        state = array.state
    elif done < total:
        state = "incomplete, and stopped: run the same command again to resume"
    else:
        state = "complete" if has_tables else "solved: `teuthis reduce` writes the tables"
    written: dict[str, Path | str] = {
        "Store": store.path,
        "Blocks": f"{done:,} of {total:,} ({100 * done // total}%)",
        "Tables": "written" if has_tables else "not written",
        "Report": "written" if layout.page.exists() else "not written",
    }
    if array:
        written |= array.lines()
    return Result(f"State:  {state}", warnings=array.warnings if array else (), written=written)
