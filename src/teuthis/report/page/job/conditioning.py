"""The advice under each choice of evidence, read back from evidence.csv."""

from pathlib import Path

from teuthis.arrays import Floats
from teuthis.inputs.job import Job
from teuthis.model.criteria import criterion_labels
from teuthis.model.evidence import choices
from teuthis.report.formats import advice_in_words
from teuthis.report.layout import table_path
from teuthis.report.page.reading import untidy

_FOUND = ("share_kept", "effective_sets", "max_quota", "break_even_quota")


def conditioning(folder: Path, job: Job) -> str:
    """The headline's second sentence, if there is evidence."""
    if not (count := len(job.grid.evidence)):
        return ""
    return (
        f" That is conditioned on {f'{count} items' if count > 1 else 'one item'} of evidence; "
        f"unconditioned, it is {advice_in_words(by_choice(folder, job)[2, 0], job.grid.quotas)}."
    )


def by_choice(folder: Path, job: Job) -> Floats:
    """For the main criterion and the first B/Bmsy, by [each of _FOUND, choice]."""
    settings, every = job.settings, choices(len(job.grid.evidence))
    main = criterion_labels([settings.thresholds.main_criterion()])
    focus: dict = {**main, "b_over_bmsy": settings.statuses()[:1]}
    # Rows are found by their order, since a name may have been changed to be safe in a CSV file.
    rows = len(settings.thresholds.criteria()) * len(settings.statuses())
    path = table_path(folder, "evidence")
    return untidy(path, [focus, {"block": range(len(every))}], *_FOUND, rows_a_block=rows)[:, 0]
