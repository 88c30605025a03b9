"""A job's warnings, shared between the advice sheet and the next page, which is the analyst's."""

from collections.abc import Iterable
from dataclasses import replace

from teuthis.report.escapement.job.headline import tables_are_standing
from teuthis.report.escapement.job.sensitivity import grid_cure, grid_verdict
from teuthis.report.parts import Remark
from teuthis.results.job import TOO_COARSE, JobResults
from teuthis.text import Caution, counted


def place_warnings(
    results: JobResults, warnings: Iterable[str]
) -> tuple[list[Remark], list[Remark]]:
    """The remarks for the advice sheet, and those for the next page.

    The sheet has the finding of each `Caution`, and counts the other warnings, since those name
    keys and files. The next page has every warning in full.
    """
    verdict, unanswered = answer_coarse_grid(results, warnings)
    of_headline = [text for text in unanswered if text not in tables_are_standing(results.job)]
    findings = [text.finding for text in of_headline if isinstance(text, Caution)]
    if others := len(of_headline) - len(findings):
        findings.append(
            "An input may be mistaken or misread, and the advice with it. “What the advice rests "
            f"on”, below, has {counted(others, 'warning')} about that."
        )
    sheet, later = (
        [Remark(text, "Warning:", is_warning=True) for text in texts]
        for texts in (findings, unanswered)
    )
    if verdict.is_warning:
        return [*sheet, verdict], [*later, Remark(grid_cure(results), verdict.lead)]
    return sheet, [*later, verdict]


def answer_coarse_grid(results: JobResults, warnings: Iterable[str]) -> tuple[Remark, list[str]]:
    """The verdict of a finer grid, and the warnings that it leaves standing.

    A warning that the grid is too coarse asks for a finer one. If one has been tried, the verdict
    takes the warning's place and gives its reason.
    """
    verdict, unanswered = grid_verdict(results), []
    for text in warnings:
        if isinstance(text, Caution) and text.startswith(TOO_COARSE) and results.finer_grid:
            doubt = text.finding.replace(
                TOO_COARSE, "The evidence rests on few of this grid's values"
            )
            verdict = replace(verdict, text=f"{verdict.text} {doubt}")
        else:
            unanswered.append(text)
    return verdict, unanswered
