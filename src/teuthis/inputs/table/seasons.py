"""Columns which say that the rows of a survey differ in season or vessel."""

from collections.abc import Iterable, Sequence

import pandas as pd

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body, Cells
from teuthis.inputs.table.headers import is_label_of, parse_header, season_in
from teuthis.inputs.table.numbers import is_blank, to_year
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.vocabulary import SURVEY_LABEL_WORDS, VESSEL_WORDS
from teuthis.text import listed, quoted


def by_season(
    frame: pd.DataFrame,
    present: dict[Column, list[int]],
    columns: Iterable[Column],
    body: Body,
    labels: Sequence[int],
    over: Sequence[int],
) -> tuple[pd.DataFrame, int]:
    """Make the rows that a column at `labels` calls spring the spring survey, in `present` too.

    That is for a survey whose header names no season. The two rows of a year become one, unless
    each has its own catch. Also returns the position of that column, or -1.
    """
    fall = [column for column in present if column.season == "fall"]
    spring = [column for column in columns if column.season == "spring"]
    if not fall or spring[0] in present or season_in(body.cells(present[fall[0]][0]).header):
        return frame, -1
    for cells in map(body.cells, labels):
        named = {text: season_in(text) for text in cells.distinct}
        seasons = pd.Series(map(named.get, cells.texts), frame.index)
        if {*seasons[frame[fall[0].name].notna()]} == {"spring", "fall"}:
            break
    else:
        return frame, -1
    for old, new in zip(fall, spring, strict=False):
        present[new], values = present[old], frame[old.name]
        frame[new.name] = values.where(seasons == "spring")
        frame[old.name] = values.where(seasons == "fall")
    cells.sheet.notes.append(f"took the spring and fall surveys apart by {quoted(cells.header)}.")
    if cells.position in over:
        if "catch" not in frame:  # nothing else can have been meant
            cells.sheet.warnings.append(
                "a spring and a fall survey are not parts, so not added up."
            )
        return frame, cells.position
    keys = pd.DataFrame({at: body.columns[at] for at in over}, frame.index).assign(year=frame.year)
    groups = frame.groupby([keys[name] for name in keys])
    if keys.assign(season=seasons).duplicated().any() or groups.nunique().max(axis=None) > 1:
        return frame, cells.position
    body.keep((is_first := ~keys.duplicated()).tolist())
    return frame.fillna(groups.transform("first"))[is_first], cells.position


def mixed_surveys(cells: Cells, years: Iterable[tuple[int, object]]) -> str:
    """A warning if `cells` say that a survey changes season or vessel; otherwise "".

    `years` has the position and the year of each row that holds a value of the survey.
    """
    by_year: dict[object, set[str]] = {}
    for at, year in years:
        if not is_blank(text := cells.texts[at]) and not to_year(text):
            by_year.setdefault(year, set()).add(season_in(text) or plain_label(text))
    found = sorted(set().union(*by_year.values()))
    # Under "survey" or "season", a new value in every year is an amount or a serial number.
    words = SURVEY_LABEL_WORDS if len(found) < max(3, len(by_year)) else VESSEL_WORDS
    is_label = is_label_of(parse_header(cells.header), words)
    if len({*map(frozenset, by_year.values())}) < 2 or not (is_label or all(map(season_in, found))):
        return ""
    return (
        f"the survey's rows differ in {quoted(cells.header)} ({listed(map(quoted, found))}), but "
        "are read as one series. Put them on one scale, or choose rows: "
        f"{cells.sheet.hints.where(cells.header)}."
    )
