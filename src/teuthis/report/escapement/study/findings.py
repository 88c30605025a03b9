"""What a study found, in sentences that open both its page and the terminal's summary."""

from collections.abc import Iterator

import numpy as np

from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.formats import TONNES, advice_in_words


def findings(results: StudyResults) -> list[str]:
    """The first is the headline."""
    headline, *others = [*_found(results)] or ["Each scenario's advice is in advice.csv."]
    if results.study.span.has_evidence:
        headline += " Advice is conditioned on the evidence that each scenario has."
    return [headline, *others]


def _found(results: StudyResults) -> Iterator[str]:
    study, in_words = results.study, results.break_even_format.in_words
    quotas = np.array(study.span.quotas)
    for group in results.alternatives:
        axes: list = [{"group": [group]}, {"quota": quotas}]
        shares = results.in_focus("robustness", axes, "share_meeting_p_star", optional=True)[0, 0]
        half, most = (
            advice_in_words(max(quotas[shares >= share], default=np.nan), quotas)
            for share in (0.5, 0.9)
        )
        if not np.isnan(shares).all():
            yield (
                f"For {results.focus}, the largest quota that meets P* in half of the {group} "
                f"scenarios is {half}, and in 90% of them {most}."
            )
    if keys := list(study.settings.tornado):
        swings = results.in_focus("tornado", [{"key": keys}], "swing", optional=True)[0]
        if not np.isnan(swings).all():
            yield (
                f"For {results.focus}, {keys[np.nanargmax(swings)]} moves the break-even quota "
                f"most, by {TONNES.text(np.nanmax(swings))} t."
            )
    for name, (_, known) in [*results.if_known.items()][:1]:
        yield (
            f"For {results.focus}, knowing {name} could move the break-even quota most: to "
            f"between {in_words(np.nanmin(known))} and {in_words(np.nanmax(known))}."
        )
    if "base" in results.sizes:
        yield _unchanged(results)


def _unchanged(results: StudyResults) -> str:
    grid, (advice, break_even) = results.study.base.grid, results.base
    if np.isnan(break_even):
        return "Unchanged, the job has no advice: its evidence keeps nothing."
    conditioned = " and conditioned on its evidence" if grid.evidence else ""
    return (
        f"Unchanged, with the basis “{grid.basis}”{conditioned}, the job's advice is "
        f"{advice_in_words(advice, grid.quotas)} for {results.focus}. It breaks even at "
        f"{results.break_even_format.in_words(break_even)}."
    )
