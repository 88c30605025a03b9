"""`teuthis status`: how far a run has come."""

from pathlib import Path

from teuthis.batch.folder import open_store
from teuthis.batch.lock import is_live
from teuthis.report.layout import OutputLayout
from teuthis.results.result import Result


def status(folder: Path) -> Result:
    store = open_store(folder)
    layout, total = OutputLayout(store.path.parent), store.work.blocks
    done = total - len(store.missing())
    has_tables = layout.table(store.work.main_table).exists()
    if is_live(layout.folder):
        state = "running"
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
    return Result(f"State:  {state}", written=written)
