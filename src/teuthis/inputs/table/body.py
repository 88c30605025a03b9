"""The rows of values under a heading, apart from empty rows, totals and footnotes."""

import re
from collections import Counter, deque
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from operator import itemgetter

from teuthis.errors import InputError
from teuthis.inputs.table.heading import Heading
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_year
from teuthis.inputs.table.sheet import (
    SPREADSHEET_ERROR,
    FileRemark,
    Row,
    Sheet,
    UncomputedFormula,
    UnknownClass,
    filled,
    is_comment,
    unmerged,
)
from teuthis.inputs.table.vocabulary import TOTAL
from teuthis.text import counted, listed, quoted

_MOST_FOOTER_ROWS = 100
_MOST_MARGINS = 100
_ROWS_A_BATCH = 50  # rows that live longer set off Python's slowest garbage collection
_SUMMARY = re.compile(
    r"\W*(grand |sub-?)?(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|sd|all years)\b",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(
    r"[*†‡#¹²³⁴-⁹ᵃᵇᶜᵈᵉ].*[^\W\d]|(sources?|notes?)\b|[^\W\d]+:|```", re.IGNORECASE
)
_WORD = re.compile(r"[^\W\d]{3}")


@dataclass(frozen=True)
class Cells:
    """One column's cells, and the row that each is in. Errors quote `row_labels`: the years."""

    sheet: Sheet
    position: int
    header: str
    rows: Sequence[int]
    texts: Sequence[str]
    row_labels: "Cells | None" = None

    @cached_property
    def distinct(self) -> list[str]:
        """Each text once, in order of appearance. Survey files repeat most of theirs."""
        return list(dict.fromkeys(self.texts))

    def row_of(self, text: str) -> int:
        return self.rows[self.texts.index(text)]

    def error(self, text: str, problem: str) -> InputError:
        """An error that points at the first cell that holds `text`."""
        subject = quoted(text) if text.strip() else "the cell"
        if self.row_labels and (name := self.row_labels.texts[self.texts.index(text)].strip()):
            subject += f" for {name}"
        return self.sheet.error(f"{subject} {problem}", self.row_of(text), self.header)

    def column_error(self, problem: str) -> InputError:
        return self.sheet.error(problem, header=self.header)

    def refuse_unreadable(self) -> None:
        """Fail on a formula with no value, or an R column whose class is not known."""
        for text in self.distinct:
            if isinstance(text, UnknownClass):
                raise self.column_error(
                    f"cannot read an R column of class {quoted(text)}. In R, convert it with "
                    "as.numeric() or as.character(), and save it again, with version = 2."
                )
            if isinstance(text, UncomputedFormula):
                raise self.error(
                    text,
                    "is a formula with no stored value. Open the workbook in a spreadsheet, "
                    "recalculate it and save it.",
                )
            if SPREADSHEET_ERROR.fullmatch(text):
                raise self.error(text, "is a spreadsheet error. Correct the formula, or clear it.")


@dataclass
class Body:
    """The rows of values: their numbers, and their cells in the columns that are needed."""

    heading: Heading
    rows: list[int]
    columns: Mapping[int, Sequence[str]]

    def cells(self, at: int, row_labels: Cells | None = None) -> Cells:
        header = self.heading.headers[at].text or f"#{at + 1}"
        return Cells(self.heading.sheet, at, header, self.rows, self.columns[at], row_labels)

    def keep(self, wanted: Sequence[bool]) -> None:
        self.rows = list(compress(self.rows, wanted))
        self.columns = {at: list(compress(texts, wanted)) for at, texts in self.columns.items()}

    def refuse_subtotals(self) -> None:
        """Fail on a row of totals among the values, which would be counted twice."""
        first = self.cells(self.heading.named[0])
        totals = [text for text in first.distinct if TOTAL.fullmatch(text)]
        if 0 < len(totals) < len(first.distinct):
            raise first.error(totals[0], "marks a total among the rows. Delete that row.")


def read_body(
    heading: Heading,
    positions: Collection[int],
    labels: Collection[int],
    is_unused: Callable[[Row], bool],
    *,
    keeps_totals: bool = False,
) -> Body:
    """Read the columns at `positions`. Those at `labels` hold text, so "mean" there is a value.

    A row with the wrong number of cells is refused, unless it `is_unused`.
    """
    sheet = heading.sheet
    annotations = heading.titles
    lengths = _RowLength(heading, is_unused)
    rows: list[int] = []
    columns: dict[int, list[str]] = {at: [] for at in sorted({heading.named[0], *positions})}
    found = _value_rows(heading, labels, annotations, keeps_totals)
    while batch := list(islice(found, _ROWS_A_BATCH)):
        rows += map(itemgetter(0), batch)
        padded = [
            row
            if len(row) == lengths.length and not lengths.has_margin
            else lengths.padded(at, row)
            for at, row in batch
        ]
        for at, cells in columns.items():
            cells += map(itemgetter(at), padded)

    for number, row in sorted(annotations.items()):
        sheet.notes.append(f"skipped row {number}: {quoted(' '.join(filled(row)))}.")
        sheet.remarks.append(FileRemark(f"row {number}", ": ".join(row), is_binding=True))
    if not rows:
        raise sheet.error("no rows of values below the headers. Add some.", heading.last)
    if rows[-1] - heading.last > len(rows) and (
        gaps := set(range(heading.last + 1, rows[-1])).difference(rows, annotations)
    ):
        sheet.notes.append(f"skipped empty {_row_list(sorted(gaps))}.")
    lengths.note_short_rows(rows[-1])
    return Body(heading, rows, columns)


def _value_rows(
    heading: Heading, labels: Collection[int], annotations: dict[int, Row], keeps_totals: bool
) -> Iterator[tuple[int, Row]]:
    """The rows that hold values. Comments, closing totals and footnotes go to `annotations`."""
    recent: deque[tuple[int, Row]] = deque()
    width, is_workbook = heading.named[-1] + 1, heading.sheet.name is not None
    # If every row starts with #, those are labels such as #12.
    numeric = [row for row in heading.sheet.head[heading.last :] if has_number(row)]
    has_comments = not numeric or not all(map(is_comment, numeric))
    for number, row in heading.sheet.rows_after(heading.last):
        if not any(map(str.strip, row)):
            continue
        if is_workbook and not filled(row := unmerged(row)):
            continue
        is_stray = is_workbook and not any(row[:width])
        if is_stray or (has_comments and row[0].startswith("#") and is_comment(row)):
            annotations[number] = row
            continue
        recent.append((number, row))
        if len(recent) > _MOST_FOOTER_ROWS:
            yield recent.popleft()
    while recent and _is_footer(heading, labels, [row for _, row in recent]):
        number, row = recent[-1]
        if keeps_totals and TOTAL.fullmatch(filled(row)[0]) and has_number(row):
            break
        recent.pop()
        annotations[number] = row
    yield from recent


def _is_footer(heading: Heading, labels: Collection[int], rows: list[Row]) -> bool:
    """Whether the last of `rows` is a total or a footnote, and not a mistyped row of values."""
    *above, row = rows
    position, text = next((at, cell.strip()) for at, cell in enumerate(row) if cell.strip())
    is_marked_year = to_year(text) and len(filled(row)) > 1
    if is_number(text) or is_marked_year or is_blank(text) or _is_failed_formula(row[position]):
        return False
    earlier = [cell for other in above for cell in filled(other[position : position + 1])]
    if text in earlier:
        return False
    is_label = position in labels or not any(map(is_number, earlier))
    if TOTAL.fullmatch(text) or (_SUMMARY.match(text) and not is_label):
        return True
    if _FOOTNOTE.match(text) and not any(map(is_number, row[position + 2 :])):
        return True
    if heading.sheet.delimiter == " ":
        return not any(map(is_number, row[:2])) and not is_label
    words = len(text.split()) if _WORD.search(text) else 0
    if len(heading.named) == 1:
        return words > 2
    if len(filled(row)) == 1:
        return words > (1 if is_label else 0)
    # Commas split a footnote into cells, of which one may be a year.
    most_numbers = 1 if words > 2 and not text[0].isdigit() else 0
    return not is_label and words > 0 and sum(map(is_number, row)) <= most_numbers


class _RowLength:
    """Checks the number of cells in each row. In text, a wrong number shifts the columns."""

    def __init__(self, heading: Heading, is_unused: Callable[[Row], bool]) -> None:
        self._is_unused = is_unused
        self._sheet = sheet = heading.sheet
        self._headers = len(heading.headers)
        self._named = heading.named[-1] + 1
        self._margins = 0
        self._short_rows: list[int] = []
        self.length = self._headers
        below = sheet.head[heading.last :]
        lengths = Counter(len(row) for row in below if has_number(row) and not is_comment(row))
        if sheet.name is None and lengths and self.length not in lengths:
            # Some programs end either the header or every other row with a delimiter.
            self.length = max(lengths.most_common(1)[0][0], self._named)
        self.has_margin = self.length != self._named or self.length != self._headers

    def padded(self, number: int, row: Row) -> Row:
        """The row with a cell for each header. Fails if its cells may have shifted."""
        is_text = self._sheet.name is None
        beyond = "".join(row[self._named : self._named + 1])
        is_split_number = self._sheet.delimiter == "," and len(beyond) == 3 and beyond.isdigit()
        is_long = len(row) > self.length or filled(row[self._headers :]) or is_split_number
        if is_text and (is_long or (len(row) < self.length and self._sheet.delimiter == " ")):
            if not self._is_unused(row):
                raise self._length_error(number, row)
            return row + [""] * (self._headers - len(row))
        if is_text and len(row) < self._named:
            self._short_rows.append(number)
        if self._margins < _MOST_MARGINS and (margin := filled(row[self._named :])):
            if not self._margins:
                self._sheet.notes.append(
                    f"some cells lie right of the last header, such as {quoted(margin[0])} in row "
                    f"{number}."
                )
            self._margins += 1
            self._sheet.remarks.append(FileRemark(f"row {number}", " ".join(margin)))
        return row + [""] * (self._headers - len(row))

    def note_short_rows(self, last: int) -> None:
        """Note the rows that were padded, and warn if the file seems to be cut short."""
        if rows := self._short_rows:
            note = f"took the cells that are missing from {_row_list(rows)} for blanks at the end."
            self._sheet.notes.append(note)
        if last in rows and self._sheet.ends_in_mid_line:
            self._sheet.warnings.append(f"it stops in the middle of row {last}. Was it cut short?")

    def _length_error(self, number: int, row: Row) -> InputError:
        hint = (
            'Remove the extra ones, and put quotes round any that holds the delimiter: "14,358".'
            if len(row) > self._named
            else "Give each column a cell, with NA where there is no value."
        )
        line = quoted((self._sheet.delimiter or "").join(row))
        count = counted(len(row), "cell")
        expected = self._named if len(row) == self.length else self.length
        return self._sheet.error(f"{line} has {count} where {expected} belong. {hint}", number)


def _is_failed_formula(cell: str) -> bool:
    return isinstance(cell, UncomputedFormula) or bool(SPREADSHEET_ERROR.fullmatch(cell))


def _row_list(numbers: Sequence[int]) -> str:
    return f"{'rows' if len(numbers) > 1 else 'row'} {listed(numbers)}"
