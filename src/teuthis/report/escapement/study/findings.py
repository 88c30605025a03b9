"""A study's sentences: the findings that open its page and summary, and what its figures share."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from teuthis.escapement.axes import AXIS_NAMES
from teuthis.escapement.criteria import at_status
from teuthis.report.escapement.formats import (
    advice_in_words,
    break_even_format,
    changed_value,
    outcome_in_words,
)
from teuthis.report.escapement.study.answers import (
    SCENARIOS_OF,
    answer_warnings,
    answers,
    key_in_words,
)
from teuthis.report.formats import SHARE, TONNES, span_in_words
from teuthis.results.study import FEW_SCENARIOS, Robustness, StudyResults
from teuthis.text import counted


def findings(results: StudyResults) -> list[str]:
    """The study's findings, of which the first is its headline."""
    plain_words = [*answers(results)]
    if plain_words:
        outcome = outcome_in_words(results.criterion, results.grid.calendar)
        plain_words.insert(
            1,
            f"A catch is too risky if there is more than a {SHARE.text(results.p_star)} chance "
            f"that {outcome}.",
        )
    sentences = [*plain_words, *_sentences(results)]
    headline, *others = sentences or ["Each scenario's advice is in advice.csv."]
    own = f"{results.headline_criterion}{at_status(results.headline_b_over_bmsy)}"
    if results.focus != own:
        headline += f" This is for {results.focus}, and the job's own headline is for {own}."
    if results.any_has_evidence:
        headline += " Advice is conditioned on the evidence that each scenario has."
    return [headline, *others]


def result_warnings(results: StudyResults) -> list[str]:
    """The warnings that only a study's results can show."""
    return [*_evidence_warnings(results), *answer_warnings(results)]


def _evidence_warnings(results: StudyResults) -> Iterator[str]:
    """Warnings about scenarios whose evidence keeps no parameter set, or too few."""
    for state, row in results.weak_evidence.iterrows():
        names = [f"'{name}'" for name in row["first_names"]]
        if row["scenarios"] > len(names):
            names.append("...")
        scenarios = f"{counted(row['scenarios'], 'scenario')} ({', '.join(names)})"
        if state == "empty":
            yield (
                f"The evidence keeps nothing in {scenarios}. Such a scenario has no advice, and "
                "is left out of every share and spread."
            )
        else:
            yield (
                f"The grid is too coarse for the evidence in {scenarios}: fewer than "
                f"{results.fewest_sets} sets of q, v and M carry the weight. scenarios.csv gives "
                "each scenario's effective number of sets. Give the axes more points."
            )


def _sentences(results: StudyResults) -> Iterator[str]:
    if results.robustness:
        for group, count in results.robustness.scenarios.items():
            # Tables from before version 0.3 have no outcomes, which describe a small group.
            if count > FEW_SCENARIOS or results.outcomes is None:
                yield f"For {results.focus}, {_largest_quotas(results.robustness, str(group))}."
    if results.tornado is not None and (swings := results.tornado["swing"]).notna().any():
        by = f"by {TONNES.text(swings.max())} t" if swings.max() < np.inf else "to or from infinity"
        key = key_in_words(str(swings.idxmax()))
        yield f"For {results.focus}, {key} moves the break-even quota most, {by}."
    if (known := results.if_known_swings) is not None and known["swing"].notna().any():
        widest = str(known["swing"].idxmax())
        least, most = map(
            break_even_format(results.grid).in_words, known.loc[widest][["least", "most"]]
        )
        yield (
            f"For {results.focus}, knowing {AXIS_NAMES[widest].name} could move the break-even "
            f"quota most: to between {least} and {most}."
        )
    if results.base is not None:
        yield _unchanged_job(results, results.base)


def _largest_quotas(robustness: Robustness, group: str) -> str:
    quotas, largest = robustness.shares.index.to_numpy(), robustness.largest_quotas.loc[group]
    in_half = f"meets P* in half of the {SCENARIOS_OF[group]}"
    if np.isnan(largest[0.5]):
        return f"no listed quota {in_half}"
    text = f"the largest listed quota that {in_half} is {advice_in_words(largest[0.5], quotas)}"
    if np.isnan(largest[0.9]):
        return f"{text}. No listed quota meets it in as many as 90% of them"
    return f"{text}, and in 90% of them {advice_in_words(largest[0.9], quotas)}"


def _unchanged_job(results: StudyResults, advice: pd.Series) -> str:
    if pd.isna(advice["break_even_quota"]):
        return "Unchanged, the job has no advice: its evidence keeps nothing."
    conditioned = " and conditioned on its evidence" if results.job_has_evidence else ""
    break_even = break_even_format(results.grid).in_words(advice["break_even_quota"])
    return (
        f"Unchanged, with the basis “{results.basis}”{conditioned}, the job's advice is "
        f"{advice_in_words(advice['max_quota'], results.job_quotas)} for {results.focus}. Its "
        f"break-even quota is {break_even}."
    )


def break_even_range(results: StudyResults, quotas: pd.Series, opening: str) -> str:
    """A figure's finding: the range of some break-even quotas (t), if any is known."""
    if quotas.isna().all():
        return ""
    span = span_in_words(quotas.to_numpy(float), TONNES)
    extrapolation = break_even_format(results.grid).footnote(quotas, "Part of that is")
    return f"{opening}, the break-even quota is {span} t.{extrapolation}"


def setting(key: str, value: Any) -> str | float:
    """The value of a job key for a table's cell: a number if it is one, and otherwise text."""
    if isinstance(value, bool | list | dict):
        return changed_value(key, value)
    return np.nan if value is None else value
