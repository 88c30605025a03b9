"""A job's warnings, shared between the advice sheet and the next page, which is the analyst's."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import takewhile

from teuthis.report.escapement.job.headline import tables_are_standing
from teuthis.report.escapement.job.sensitivity import grid_cure, grid_verdict
from teuthis.report.parts import Remark
from teuthis.results.job import TOO_COARSE, JobResults

# Marks of a sentence for whoever wrote the job: a question, a key, a file or an instruction.
_TO_THE_ANALYST = re.compile(
    r"\?$|[=\[_]|\.csv|(^|[,:] )(add|check|choose|give|name|put|set|widen|write) ", re.IGNORECASE
)


def place_warnings(
    results: JobResults, warnings: Iterable[str]
) -> tuple[list[Remark], list[Remark]]:
    """The remarks for the advice sheet, and those for the next page.

    The sheet says what is wrong with the headline. The next page says what to do about it, and has
    the warnings that are not true of the headline.
    """
    verdict, sheet, later = grid_verdict(results), [], []
    for text in warnings:
        if text.startswith(TOO_COARSE) and results.finer_grid:
            # It asks for a finer grid. The report has tried one, so the verdict answers it.
            reason = without_cure(text).removeprefix(TOO_COARSE)
            doubt = f"The evidence rests on few of this grid's values{reason}"
            verdict = replace(verdict, text=f"{verdict.text} {doubt}")
            continue
        brief = "" if text in tables_are_standing(results.job) else without_cure(text)
        if brief:
            sheet.append(Remark(brief, "Warning:", is_warning=True))
        if brief != text:
            later.append(Remark(text, "Warning:", is_warning=True))
    if verdict.is_warning:
        return [*sheet, verdict], [*later, Remark(grid_cure(results), verdict.lead)]
    return sheet, [*later, verdict]


def without_cure(warning: str) -> str:
    """What a warning finds wrong: its sentences up to the first that speaks to the analyst."""
    first, *rest = re.split(r"(?<=[.?]) ", warning)
    return " ".join([first, *takewhile(lambda each: not _TO_THE_ANALYST.search(each), rest)])
