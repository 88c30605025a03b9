"""Sentences about a table of estimates: `parameter`, `estimate`, `lower`, `upper` and `status`."""

import pandas as pd

from teuthis.report.formats import with_limits

_MISSING_LIMITS = {"not identified": "", "no lower limit": "lower ", "no upper limit": "upper "}


def estimate_in_words(estimates: pd.DataFrame, parameter: str, scale: float = 1) -> str:
    """One parameter's estimate and its 95% limits, each divided by `scale`."""
    row = estimates.set_index("parameter").loc[parameter]
    if row.status == "fixed":
        return f"fixed at {row.estimate / scale:.4g}"
    return with_limits(row.estimate / scale, row.lower / scale, row.upper / scale)


def estimate_warnings(converged: bool, estimates: pd.DataFrame) -> list[str]:
    """Warnings of a fit that did not converge, and of each parameter that lacks a limit."""
    warnings = [] if converged else ["The fit did not converge: do not use its estimates."]
    return warnings + [
        f"The data cannot identify {row.parameter}: "
        f"they set no {_MISSING_LIMITS[row.status]}limit on it."
        for row in estimates.itertuples()
        if row.status in _MISSING_LIMITS
    ]
