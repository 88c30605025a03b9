"""Delimited text: its encoding, its delimiter and its rows."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from teuthis.errors import InputError
from teuthis.inputs.table.hints import Hints
from teuthis.inputs.table.numbers import has_number, is_blank, is_number, to_year
from teuthis.inputs.table.schema import TextFormat
from teuthis.inputs.table.sheet import HEAD_ROWS, Row, Sheet, check_rows, filled
from teuthis.text import quoted

# In order of preference: the delimiters that are least often part of a cell come first.
_DELIMITERS = {"tab": "\t", ";": ";", "|": "|", ",": ",", "space": " "}
_NO_DELIMITER = "\0"
_BYTE_ORDER_MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8",
}
_EXCEL_DELIMITER_LINE = re.compile(r'"?sep=([\t;|,])"?[\t;|,]*(?=\n)', re.IGNORECASE)
_LONGEST_SAMPLED_LINE = 10_000


def read_text(path: Path, content: bytes, stated: TextFormat, hints: Hints) -> Sheet:
    """The rows of a text file."""
    notes: list[str] = []
    text, encoding_hint = _decoded(path, content, stated.encoding, hints, notes)
    # A file converted twice has several byte-order marks, and DOS programs end one with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path}, line {line}: a NUL character, which text does not hold. "
            "Save the table as CSV or .xlsx."
        )
    check_rows(path, text.count("\n") - 1)

    declared = _EXCEL_DELIMITER_LINE.match(text)
    text = text[declared.end() :] if declared else text
    sample = [line[:_LONGEST_SAMPLED_LINE].rstrip("\n") for line in islice(_lines(text), HEAD_ROWS)]
    uncommented = [line for line in filled(sample) if not line.startswith("#")] or filled(sample)
    if stated.delimiter:
        delimiter: str | None = _DELIMITERS[stated.delimiter]
    elif declared:
        delimiter = declared[1]
    elif (delimiter := _likeliest_delimiter(uncommented)) not in (",", None):
        name = next(name for name, mark in _DELIMITERS.items() if mark == delimiter)
        notes.append(f"split the columns at each {name if name.isalpha() else quoted(name)}.")

    if delimiter and _has_r_row_names(sample, delimiter):
        text = f'""{delimiter}{text}'
        notes.append("took the first cell of each row for an R row name.")
    rows = _rows(path, text, delimiter or _NO_DELIMITER)
    sheet = Sheet(path, hints, rows, delimiter=delimiter, notes=notes, encoding_hint=encoding_hint)
    sheet.ends_in_mid_line = text[-1:] != "\n"
    return sheet


def _decoded(
    path: Path, content: bytes, stated: str | None, hints: Hints, notes: list[str]
) -> tuple[str, str]:
    """The text and, if its encoding is a guess, a sentence on that for errors."""
    marked = (name for marks, name in _BYTE_ORDER_MARKS.items() if content.startswith(marks))
    encoding = next(marked, stated or _unmarked_utf16(content))
    try:
        return content.decode(encoding or "utf-8"), ""
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        key = hints.table_format("encoding", _likeliest_encoding(content))
        if encoding:
            raise InputError(
                f"{path}, line {line}: not {encoding} text. Save the file as UTF-8, or give its "
                f"encoding: {key}."
            ) from error
    # Digits are the same in every code page, so a wrong guess can only garble a name.
    guess = f"line {line} is not UTF-8, so read the file as Windows-1252. For another code page,"
    notes.append(f"{guess} set {key}.")
    hint = f" The file is not UTF-8. If its text is garbled here, first set {key}."
    return content.decode("cp1252", errors="replace"), hint


def _likeliest_encoding(content: bytes) -> str:
    """The encoding to suggest in place of Windows-1252. Short text misleads any detector."""
    import chardet

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    found = chardet.detect(b"".join(islice(lines, HEAD_ROWS))[:_LONGEST_SAMPLED_LINE])["encoding"]
    with suppress(LookupError):
        if (name := codecs.lookup(found or "cp1252").name) not in ("cp1252", "iso8859-1"):
            return name
    return "cp1250"


def _unmarked_utf16(content: bytes) -> str | None:
    """The encoding of UTF-16 text that has no byte-order mark, told by its zero bytes."""
    start = content[:1000]
    for encoding, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _lines(text: str) -> Iterator[str]:
    # Through bytes, because StringIO would hold four for every character.
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")


def _split(line: str, delimiter: str) -> Row:
    return next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))


def _likeliest_delimiter(lines: list[str]) -> str | None:
    """The delimiter that separates numbers on most lines; None for a single column."""
    votes = {
        mark: sum(_separates_numbers(line, mark) for line in lines) for mark in _DELIMITERS.values()
    }
    if not any(votes.values()):
        votes = {mark: sum(mark in line for line in lines) for mark in votes} | {" ": 0}
    most = max(votes.values())
    best = next((mark for mark, count in votes.items() if most and count >= most / 2), None)
    if best in (",", " ") and _is_one_column(lines, best):
        return None
    text_lines = [line for line in lines if re.search(r"[^\W\d]{3}", line)]
    if best == "," and votes[" "] >= votes[","] and not any("," in line for line in text_lines):
        return " "  # the commas are inside numbers
    return best


def _is_one_column(lines: list[str], delimiter: str) -> bool:
    """Whether a line such as `24,000`, `24 000` or `0,35` is one number rather than two."""
    numbers = {row: line for row, line in enumerate(lines) if is_number(line.strip(' "'))}
    others = [line for row, line in enumerate(lines) if row not in numbers]
    if not numbers or len(numbers) < sum(_separates_numbers(line, delimiter) for line in others):
        return False
    numbered = enumerate(numbers.values(), start=1)
    if all(re.match(rf"({count}|\d{{4,}}),\d{{4}}", line) for count, line in numbered):
        return False  # such as 1,24000 or 1997,14358
    header = _split(lines[min(numbers) - 1], ",") if min(numbers) else []
    return len(header) <= 1 or not any("," in line for line in numbers.values())


def _separates_numbers(line: str, delimiter: str) -> bool:
    cells = _split(line, delimiter)
    if len(cells) < 2 or cells[0].endswith((",", ";")):
        return False
    if delimiter == " ":
        # Titles hold spaces too, and often a year.
        return sum(is_number(cell) or is_blank(cell) for cell in cells) >= len(cells) / 2
    return has_number(cells)


def _has_r_row_names(lines: list[str], delimiter: str) -> bool:
    """Whether the header is one cell short, as R's write.table() leaves it for row names."""
    if len(lines) < 2:
        return False
    header, first = (_split(line, delimiter) for line in lines[:2])
    if not header or len(first) != len(header) + 1 or not first[-1] or not first[0].isdigit():
        return False
    if to_year(first[0]) and not re.search("year|yr", lines[0], re.IGNORECASE):
        return {len(_split(line, delimiter)) for line in filled(lines[1:])} == {len(first)}
    return lines[1].startswith('"') or (first[0] == "1" and delimiter != ",")


def _closed_comment(line: re.Match[str]) -> str:
    """A comment with no open quotation mark, which would take in the rows below it."""
    return line[0].replace('"', "") if line[0].count('"') % 2 else line[0]


def _rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    mark = re.escape(delimiter)
    if "#" in text:
        text = re.sub(r"(?m)^#.*", _closed_comment, text)
    if delimiter == " ":
        text = "\n".join(line.strip() for line in text.split("\n"))
        # The # before a row of headers is no column.
        text = re.sub(r"(?m)^(#+) +", r"\1", text)
    elif '" ' in text:
        text = re.sub(rf'" +(?={mark}|\n|\Z)', '"', text)
    swallowed_row = re.compile(rf"\n\d+{mark}")
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    number = lines_read = 0
    try:
        for row in reader:
            if reader.line_num > lines_read + 1 and any(map(swallowed_row.search, row)):
                raise csv.Error("it takes in the next row")
            number, lines_read = number + 1, reader.line_num
            yield row
    except csv.Error as error:
        line = next(islice(_lines(text), lines_read, None))
        raise InputError(
            f"{path}, row {number + 1}: {quoted(line)} has a stray quotation mark or a cell that "
            f"is too long ({error}). Remove the mark, or close it at the cell's end."
        ) from error
