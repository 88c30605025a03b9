"""The sentences that open a job's page, and the terminal's summary."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from teuthis.arrays import Floats
from teuthis.escapement.axes import Basis
from teuthis.escapement.counting.risk import break_even
from teuthis.escapement.criteria import Criterion, criterion_labels
from teuthis.escapement.evidence import choices
from teuthis.escapement.grid import Grid
from teuthis.escapement.policy import listed_within
from teuthis.inputs.escapement.job import Job
from teuthis.report.escapement.job import recount
from teuthis.report.escapement.reading import untidy
from teuthis.report.formats import advice_in_words, advice_sentence, break_even_format
from teuthis.report.layout import table_path

_FOUND = ("share_kept", "effective_sets", "max_quota", "break_even_quota")


@dataclass(frozen=True)
class Headline:
    """The advice for the job's main criterion, at its first B/Bmsy."""

    folder: Path
    job: Job

    @property
    def criterion(self) -> Criterion:
        return self.job.settings.thresholds.main_criterion()

    @property
    def sentence(self) -> str:
        settings, quotas = self.job.settings, self.job.grid.quotas
        advice = advice_in_words(self._own[0], quotas)
        text = advice_sentence(self.criterion, settings.statuses()[0], settings.p_star()[0], advice)
        if count := len(self.job.grid.evidence):
            items = f"{count} items" if count > 1 else "one item"
            without = advice_in_words(by_choice(self.folder, self.job)[2, 0], quotas)
            text += f" That is conditioned on {items} of evidence; unconditioned, it is {without}."
        return text

    @property
    def bases(self) -> str:
        """The advice and the break-even quota under each basis that has a meaning."""
        grid, in_words = self.job.grid, break_even_format(self.job.grid).in_words
        if len(self.break_even) == 1:
            return (
                f"The break-even quota is {in_words(self._own[1])}, under the basis “{grid.basis}”."
            )
        text = (
            f"Under the basis “{grid.basis}”, which this job chose, the break-even quota is "
            f"{in_words(self._own[1])}."
        )
        for basis, exact in list(self.break_even.items())[1:]:
            advice = advice_in_words(listed_within(grid.quotas, np.array([exact]))[0], grid.quotas)
            text += (
                f" Under “{basis}” the {'conditioned ' * bool(grid.evidence)}advice is {advice}, "
                f"and breaks even at {in_words(exact)}"
                f"{'' if recount.is_quick(grid) else ' (approximate)'}."
            )
        return text

    @cached_property
    def break_even(self) -> dict[Basis, float]:
        """By basis, the job's own first."""
        found: dict[Basis, float] = {self.job.grid.basis: self._own[1]}
        if other := recount.under_other_basis(self.job):
            found[other.basis] = self.break_even_on(other)
        return found

    def break_even_on(self, grid: Grid) -> float:
        return float(break_even(grid, [self.criterion], self.job.settings.p_star()[:1])[0, 0])

    @cached_property
    def _own(self) -> Floats:
        return untidy(table_path(self.folder, "advice"), [_focus(self.job)], *_FOUND[2:])[:, 0]


def _focus(job: Job) -> dict:
    main = criterion_labels([job.settings.thresholds.main_criterion()])
    return {**main, "b_over_bmsy": job.settings.statuses()[:1]}


def by_choice(folder: Path, job: Job) -> Floats:
    """For the main criterion and the first B/Bmsy, by [each of _FOUND, choice]."""
    settings, every = job.settings, choices(len(job.grid.evidence))
    # Rows are found by their order, since a name may have been changed to be safe in a CSV file.
    rows = len(settings.thresholds.criteria()) * len(settings.statuses())
    path = table_path(folder, "evidence")
    axes: list[dict] = [_focus(job), {"block": range(len(every))}]
    return untidy(path, axes, *_FOUND, rows_a_block=rows)[:, 0]
