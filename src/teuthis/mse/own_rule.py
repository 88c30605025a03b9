"""A harvest rule that is a user's Python function: what it sees, and the check of its answer."""

import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from teuthis.arrays import Floats, Integers
from teuthis.errors import InputError


@dataclass(frozen=True)
class RuleData:
    """What a rule may see when it sets the quota of `year`. A missing value is NaN.

    `survey`, `survey_cv`, `catch` (t) and `quota` (t) are by [replicate, year], and `years` labels
    their columns. `last_quota` (t) is by replicate, and is known even when the data lag.
    """

    year: int
    years: Integers
    survey: Floats
    survey_cv: Floats
    catch: Floats
    quota: Floats
    last_quota: Floats


class OwnRule(NamedTuple):
    """A function with its keyword arguments. `place` names the rule in a message."""

    function: Callable[..., Any]
    arguments: Mapping[str, Any]
    place: str

    def quotas(self, data: RuleData) -> Floats:
        """A quota (t) for each replicate. Anything else raises an InputError."""
        try:
            found = np.asarray(np.ma.filled(self.function(data, **self.arguments), np.nan), float)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)[1:]
            own = [each for each in frames if each.filename == frames[0].filename]
            line = own and (own[-1].filename, own[-1].lineno)
            problem = f"{type(error).__name__}: {error}. Correct the function."
            raise self._error(data, problem, *line) from error
        if found.shape != data.last_quota.shape:
            raise self._error(
                data,
                f"the function gave an array of shape {found.shape}. Give one quota for each row "
                "of the data, as np.full(len(data.survey), 30000) does.",
            )
        if not (found.min() >= 0 and found.max() < np.inf):
            bad = found[~((found >= 0) & (found < np.inf))][0]
            raise self._error(
                data,
                f"the function gave a quota of {bad:g}. Give tonnes, from 0 up. The data hold NaN "
                "for a year with no survey, and for the quotas of the real past.",
            )
        return found

    def _error(
        self, data: RuleData, problem: str, file: str = "", line: int | None = None
    ) -> InputError:
        if not file and (code := getattr(self.function, "__code__", None)):
            file, line = code.co_filename, code.co_firstlineno
        at = f", at {file}, line {line}" if file else ""
        return InputError(f"{self.place}, setting the quota of {data.year}{at}: {problem}")
