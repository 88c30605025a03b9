"""The weeks or days of a season, which tables give as numbers or dates, and across New Year."""

import calendar
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Literal, Self

import numpy as np
import pandas as pd

from teuthis.errors import InputError
from teuthis.inputs.biology.sequences import in_sequence
from teuthis.inputs.reading import Inputs, InputTable
from teuthis.inputs.table import Column
from teuthis.inputs.table.numbers import cleaned, to_number

Step = Literal["week", "day"]

_DAYS, _A_YEAR = {"week": 7, "day": 1}, {"week": 52, "day": 365}
_ISO = ""
_DATE_FORMS = [
    _ISO,
    "%Y/%m/%d",
    *(f"%{a}/%{b}/%{year}" for year in "Yy" for a, b in ("dm", "md", "db")),
]
# The form of dates such as 3-Jun or June 3. They are put in a year with no 29 February.
_NO_YEAR, _NOMINAL_YEAR = "no year", 1900
_DAY_AND_MONTH = re.compile(r"(\d*)[-/. ]*([A-Za-z]{3})[A-Za-z]*[-/. ]*(\d*)")
_TIME_OF_DAY = re.compile(r"[T ]\d\d?:.*")
_MIN_YYYYMMDD = 19000101


@dataclass(frozen=True)
class StepRows:
    """A table and its rows, whose week or day is still the text that was written."""

    table: InputTable
    rows: pd.DataFrame
    step: Step

    @classmethod
    def read(cls, table: InputTable, step: Step, columns: Sequence[Column]) -> Self:
        """Read the week or day, the `date` that may replace it, and `columns`."""
        step_column = Column(step, "step", required=False)
        return cls(table, table.read([step_column, optional_time("date"), *columns]), step)

    @property
    def has_steps(self) -> bool:
        return self.step in self.rows or "date" in self.rows

    @cached_property
    def written(self) -> pd.Series:
        """The column of weeks or days, or else of dates."""
        if not self.has_steps:
            raise InputError(
                f"{self.table.path}: no column '{self.step}' or 'date'. Add one, or name the "
                f"header that holds it: {self.table.hints.header(self.step)}."
            )
        written = self.rows[self.step if self.step in self.rows else "date"]
        self.table.refuse(written.isna(), written, "is blank. Give the date, or delete the row.")
        return written

    @property
    def is_dated(self) -> bool:
        """Whether most cells are dates. By going with most, an error points at the odd one."""
        numbers = self.written.map(_number).astype(float)
        return self.written.name == "date" or (numbers < _MIN_YYYYMMDD).mean() < 0.5

    def whole_numbers(self) -> pd.Series:
        table, written = self.table, self.written
        numbers = written.map(_number).astype(float)
        table.refuse(numbers.isna(), written, "'{}' is not a number. Write the number alone.")
        is_bad = (numbers % 1 != 0) | (numbers.abs() >= _MIN_YYYYMMDD)
        table.refuse(is_bad, written, f"'{{}}' is not the number of a {self.step}. Correct it.")
        return numbers.astype(int)

    def dates(self, form: str) -> pd.Series:
        dates = self.written.map(lambda text: _to_date(text, form))
        problem = "'{}' is not a date. Write every one as in 2024-09-30."
        self.table.refuse(dates.isna(), self.written, problem)
        return dates


def optional_time(name: str) -> Column:
    """A column of dates or years, which may be absent or blank."""
    return Column(name, "step", required=False, allow_blank=True)


@dataclass(frozen=True)
class StepNumbering:
    """The numbering of a season's steps, which counts up by one even across New Year.

    Dates are numbered from 1 at `opening`. Where numbers start again at New Year, those below
    `first` belong to the new year, and are renumbered to follow `year_end`.
    """

    step: Step
    opening: date | None = None
    date_form: str = _ISO
    first: int = 0
    year_end: int = 0

    @classmethod
    def of(cls, step: Step, catches: Sequence[StepRows], inputs: Inputs) -> Self:
        """The calendar that the fleets' tables of catch share."""
        if dated := [each for each in catches if each.is_dated]:
            for odd in (each for each in catches if not each.is_dated):
                problem = f"{odd.written.iloc[0]!r} is a number, but {dated[0].table.path.name}"
                problem += " has dates. Use the same in both."
                raise odd.table.error(odd.rows.index[0], step, problem)
            form = _date_form(dated)
            opening = min(each.dates(form).min() for each in dated)
            by_date = cls(step, opening, form)
            day = by_date.as_written(1)
            inputs.notes.append(f"The dates are numbered by {step}: {step} 1 is that of {day}.")
            return by_date
        numbers = [_in_order_of_time(each) for each in catches]
        crossing = [found for each in numbers if (found := _before_new_year(each, step))]
        if not crossing:
            return cls(step)
        latest = max(each[-1] for each in crossing)
        is_leap = step == "day" and any(_starts_in_leap_year(each.rows) for each in catches)
        year_end = max(latest, _A_YEAR[step] + is_leap)
        inputs.notes.append(
            f"The season crosses New Year, so the new year's {step}s are numbered "
            f"{year_end + 1}, {year_end + 2} and so on."
        )
        # A fleet that fishes in one year only is of the year whose steps are nearer to its own.
        between = np.mean([(each[0], each[-1]) for each in numbers if _before_new_year(each, step)])
        first = min(each[0] for each in numbers if each[0] > between)
        return cls(step, first=first, year_end=year_end)

    def in_order(self, catches: StepRows) -> pd.DataFrame:
        """A catch table's rows, numbered and sorted. Each step must have exactly one."""
        table, rows, written = catches.table, catches.rows, catches.written
        if self.opening:
            days = catches.dates(self.date_form).map(lambda day: (day - self.opening).days)
            problem = f"{{}} is not a whole number of weeks after {self.as_written(1)}."
            hint = 'Give one date for each week, or step = "day".'
            hint += " In a leap year, give the year too." if self.date_form == _NO_YEAR else ""
            table.refuse(days % _DAYS[self.step] != 0, written, f"{problem} {hint}")
        rows = rows.assign(**{self.step: (numbers := self.numbers(catches))})
        table.table.headers.setdefault(self.step, table.table.headers.get("date", self.step))
        if written.name == self.step and "date" in rows:
            _compare_with_dates(catches, numbers * _DAYS[self.step])
        if self.year_end and (last := numbers == self.year_end).sum() > 1:
            table.refuse(
                last & (catches.whole_numbers() == 0),
                written,
                f"{self.step} 0 of the new year is the rest of {self.step} {self.year_end}, where "
                "numbers start again on 1 January. Add its catch and effort to those of "
                f"{self.step} {self.year_end}, so that one row holds both.",
            )
        is_split = not self.opening and np.ptp(numbers) - len(numbers) > _A_YEAR[self.step] / 4
        hint = f" {self.past_new_year}" if is_split else ""
        return in_sequence(table, rows, self.step, self.as_written, hint)

    def numbers(self, step_rows: StepRows) -> pd.Series:
        """The step that each row falls in."""
        table, written = step_rows.table, step_rows.written
        if not step_rows.is_dated:
            return step_rows.whole_numbers().map(self.number)
        if not self.opening:
            problem = f"is a date, but the catch's {self.step}s are numbers. Use the same in both."
            raise table.error(written.index[0], str(written.name), f"{written.iloc[0]!r} {problem}")
        dates = step_rows.dates(_ISO if _all_dates(written, _ISO) else self.date_form)
        if any((day - self.opening).days % _DAYS[self.step] for day in dates):
            table.note("took each date of the catch for the first day of its week.")
        return dates.map(self.number)

    def number(self, given: int | date) -> int:
        if isinstance(given, date):
            assert self.opening
            return (given - self.opening).days // _DAYS[self.step] + 1
        return given + self.year_end if given < self.first else given

    def number_of_key(self, key: str, given: int | date, inputs: Inputs) -> int:
        if isinstance(given, date) and not self.opening:
            raise inputs.error(
                f"{key} = {given} is a date, but the table's {self.step}s are numbers. "
                "Give a number."
            )
        return self.number(given)

    def as_written(self, number: int) -> str:
        if self.opening:
            day = self.opening + timedelta(int(number - 1) * _DAYS[self.step])
            return f"{day.day} {day:%b}" if self.date_form == _NO_YEAR else str(day)
        return str(number - self.year_end if number > self.year_end else number)

    def name(self, number: int) -> str:
        """A step as a message names it, as in "week 54 (2 of the new year)"."""
        if self.opening:
            return f"{self.step} {number} ({self.as_written(number)})"
        if 0 < self.year_end < number:
            return f"{self.step} {number} ({self.as_written(number)} of the new year)"
        return f"{self.step} {number}"

    @property
    def past_new_year(self) -> str:
        year = _A_YEAR[self.step]
        return f"After New Year, keep counting the {self.step}s: {year + 1}, {year + 2}."


def _number(text: str) -> float | None:
    found = to_number(text, ".")
    return to_number(text, ",") if found is None else found


def _to_date(text: str, form: str) -> date | None:
    text = _TIME_OF_DAY.sub("", cleaned(text))
    with suppress(ValueError):
        if form == _ISO:
            return date.fromisoformat(text)
        if form == _NO_YEAR and (found := _DAY_AND_MONTH.fullmatch(text)):
            before, month, after = found.groups()
            text, form = f"{_NOMINAL_YEAR} {month} {before} {after}".strip(), "%Y/%b/%d"
        return datetime.strptime(re.sub(r"[-. ]+", "/", text), form).date()
    return None


def _all_dates(texts: Iterable[str], form: str) -> list[date] | None:
    dates = [_to_date(text, form) for text in texts]
    return None if None in dates else [day for day in dates if day]


def _best_date_reading(texts: Sequence[str]) -> tuple[str, list[date]] | None:
    """The format that reads every date and gives the shortest season, and those dates."""
    readings = [(form, dates) for form in _DATE_FORMS if (dates := _all_dates(texts, form))]
    return min(readings, key=lambda each: max(each[1]) - min(each[1]), default=None)


def _date_form(tables: Sequence[StepRows]) -> str:
    texts = [text for each in tables for text in each.written]
    if found := _best_date_reading(texts):
        form, dates = found
        if form != _ISO:
            tables[0].table.note(f"read dates such as {texts[-1]!r} as {dates[-1]}.")
        return form
    if yearless := _all_dates(texts, _NO_YEAR):
        days = sorted(day.toordinal() for day in yearless)
        # The longest gap between dates is the closed season. It must be the one over New Year.
        if np.diff(days).max(initial=0) >= days[0] + _A_YEAR["day"] - days[-1]:
            raise InputError(
                f"{tables[0].table.path}: dates such as {texts[0]!r} have no year, and seem to "
                "cross New Year. Write every one as in 2024-09-30."
            )
        tables[0].table.note(f"dates such as {texts[0]!r} have no year: February has 28 days.")
    # The format of most dates, so that any error points at the odd one.
    forms = [*_DATE_FORMS, _NO_YEAR]
    return max(forms, key=lambda form: sum(bool(_to_date(text, form)) for text in texts))


def _date_column(rows: pd.DataFrame) -> pd.Series | None:
    """The dates of a `date` column that stands beside the step numbers, if all can be read."""
    if "date" in rows and rows["date"].notna().all():
        found = _best_date_reading(rows["date"].tolist())
        return pd.Series(found[1], rows.index) if found else None
    return None


def _years(rows: pd.DataFrame) -> pd.Series:
    return pd.to_numeric(rows.get("year", pd.Series(index=rows.index)), errors="coerce")


def _starts_in_leap_year(rows: pd.DataFrame) -> bool:
    dates = _date_column(rows)
    year = _years(rows).min() if dates is None else dates.min().year
    return pd.notna(year) and calendar.isleap(int(year))


def _in_order_of_time(step_rows: StepRows) -> list[int]:
    """The step numbers, sorted by any dates or years, and otherwise in the file's order."""
    numbers = step_rows.whole_numbers()
    when = _date_column(step_rows.rows)
    when = _years(step_rows.rows) if when is None else when
    if when.notna().all() and when.nunique() > 1:
        return [number for _, number in sorted(zip(when, numbers, strict=True))]
    return numbers.tolist()


def _before_new_year(numbers: list[int], step: Step) -> list[int]:
    """The old year's numbers, if they run to its end and then start again."""
    falls = [at for at in range(1, len(numbers)) if numbers[at] < numbers[at - 1]]
    if len(falls) != 1 or numbers[-1] >= numbers[0]:
        return []
    is_at_year_end = 0.75 * _A_YEAR[step] < numbers[falls[0] - 1] <= _A_YEAR[step] + 1
    return numbers[: falls[0]] if is_at_year_end else []


def _compare_with_dates(step_rows: StepRows, days: pd.Series) -> None:
    """Warn if the step numbers and the dates disagree, as when a closure has no rows."""
    table, step = step_rows.table, step_rows.step
    if (dates := _date_column(step_rows.rows)) is None:
        table.note(f"the dates are not all readable, so were not compared with the {step}s.")
        return
    lag = (dates.map(date.toordinal) - days).reindex(days.sort_values().index)
    is_off = (lag - lag.iloc[0]).abs() >= _DAYS[step]
    if is_off.any():
        row = is_off.idxmax()
        table.warn(
            f"the dates and the {step}s disagree from row {row}, {dates[row]}. Only the {step}s "
            "were used. Give a closure as rows with no catch and no effort."
        )
