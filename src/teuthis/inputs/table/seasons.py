"""Columns which say that the rows of a survey differ in season or vessel."""

from collections.abc import Iterable, Sequence

import pandas as pd

from teuthis.inputs.labels import plain_label
from teuthis.inputs.table.body import Body, Cells
from teuthis.inputs.table.headers import has_keyword, is_label_of, parse_header, season_in
from teuthis.inputs.table.numbers import has_number, is_blank, to_year
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.units import words_of
from teuthis.inputs.table.vocabulary import SURVEY_LABEL_WORDS, VESSEL_WORDS
from teuthis.text import listed, quoted


def season_column(
    frame: pd.DataFrame, present: dict[Column, list[int]], body: Body, labels: Iterable[int]
) -> Cells | None:
    """The column at `labels` that calls a survey's rows spring and fall, if its header does not."""
    surveys = [column for column in present if column.season]
    if {own.season for own in surveys} != {"fall"}:
        return None
    if season_in(body.cells(present[surveys[0]][0]).header):
        return None
    is_surveyed = frame[surveys[0].name].notna()
    for cells in map(body.cells, labels):
        seasons = _seasons(cells, frame)[is_surveyed]
        # Under another header, the seasons may be those of spawning, or words in a comment.
        is_label = is_label_of(parse_header(cells.header), (*SURVEY_LABEL_WORDS, "cruise"))
        is_paired = frame["year"][is_surveyed].duplicated().any()
        if (is_label or is_paired) and {*seasons} == {"spring", "fall"}:
            return cells
    return None


def _seasons(cells: Cells, frame: pd.DataFrame) -> pd.Series:
    named = {text: season_in(text) for text in cells.distinct}
    return pd.Series(map(named.get, cells.texts), frame.index)


def split_by_season(
    frame: pd.DataFrame,
    spring_of: dict[Column, Column],
    cells: Cells,
    body: Body,
    over: Sequence[int],
) -> pd.DataFrame:
    """Move the survey in the rows that `cells` call spring to the columns in `spring_of`.

    The two rows of a year then become one, in `body` too, unless each has its own catch.
    """
    seasons = _seasons(cells, frame)
    for fall, spring in spring_of.items():
        frame[spring.name] = frame[fall.name].where(seasons == "spring")
        frame[fall.name] = frame[fall.name].where(seasons == "fall")
    cells.sheet.notes.append(f"took the spring and fall surveys apart by {quoted(cells.header)}.")
    if cells.position in over:
        if "catch" not in frame:  # nothing else can have been meant
            cells.sheet.warnings.append(
                "a spring and a fall survey are not parts, so not added up."
            )
        return frame
    keys = pd.DataFrame({at: body.columns[at] for at in over}, frame.index).assign(year=frame.year)
    groups = frame.groupby([keys[name] for name in keys])
    repeats_a_season = keys.assign(season=seasons).duplicated().any()
    if repeats_a_season or groups.nunique().max(axis=None) > 1:
        return frame
    is_first = ~keys.duplicated()
    body.keep(is_first.tolist())
    return frame.fillna(groups.transform("first"))[is_first]


def mixed_surveys(cells: Cells, years: Iterable[tuple[int, object]]) -> str:
    """A warning if `cells` say that a survey changes season or vessel; otherwise "".

    `years` has the position and the year of each row that holds a value of the survey.
    """
    by_year: dict[object, set[str]] = {}
    spellings: dict[str, str] = {}
    for at, year in years:
        if not is_blank(text := cells.texts[at]) and not to_year(text):
            label = spellings.setdefault(season_in(text) or plain_label(text), text)
            by_year.setdefault(year, set()).add(label)
    # Two vessels that share the survey in every year are no change.
    if len({*map(frozenset, by_year.values())}) < 2:
        return ""
    header, found = parse_header(cells.header), [*spellings.values()]
    are_seasons = all(season_in(text) and len(words_of(text)) == 1 for text in found)
    are_vessels = has_keyword(header, VESSEL_WORDS) and not has_number(found)
    # A new value in most years is an amount or a serial number.
    are_labels = is_label_of(header, SURVEY_LABEL_WORDS) and len(found) <= max(2, len(by_year) / 2)
    if not (are_seasons or are_vessels or are_labels):
        return ""
    return (
        f"the survey's rows differ in {quoted(cells.header)} ({listed(map(quoted, found))}), but "
        "are read as one series. Put them on one scale, or choose rows: "
        f"{cells.sheet.hints.where(cells.header)}."
    )
