"""Wording that several of a study's figures and tables share."""

import json
from typing import Any

import numpy as np
import pandas as pd

from teuthis.report.escapement.study.results import StudyResults
from teuthis.report.formats import TONNES, span_in_words


def break_even_range(results: StudyResults, quotas: pd.Series, opening: str) -> str:
    """A figure's finding: the range of some break-even quotas (t), if any is known."""
    if quotas.isna().all():
        return ""
    span = span_in_words(quotas.to_numpy(float), TONNES)
    extrapolation = results.break_even_format.footnote(quotas, "Part of that is")
    return f"{opening}, the break-even quota is {span} t.{extrapolation}"


def setting(value: Any) -> str | float:
    """The value of a job key for a table's cell: a number if it is one, and otherwise text."""
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return np.nan if value is None else value
