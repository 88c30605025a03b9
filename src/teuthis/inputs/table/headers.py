"""Matching a file's headers to the columns that a command reads."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

from teuthis.errors import InputError
from teuthis.inputs.table.schema import Column, ColumnSource, Wanted
from teuthis.inputs.table.sheet import Sheet
from teuthis.inputs.table.units import in_plain_script, is_unit_word, words_of
from teuthis.inputs.table.vocabulary import SEASONS, VOCABULARY, Synonyms
from teuthis.text import listed, quoted

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_POSITION = re.compile(r"#([1-9][0-9]{0,5})")
# R and pandas number a repeated header: CV.1, CV...6.
_PLAIN_CV = re.compile(r"cv[0-9]*")
MOST_HEADERS_SHOWN = 30
_Missing = Callable[[Column, str], InputError]


@dataclass(frozen=True)
class Header:
    """A header as written, and as words: `Catch ('000 t)` has the name catch and a unit."""

    text: str
    words: tuple[str, ...]  # every word, sorted
    key: str  # every word, joined in the order written
    name: tuple[str, ...]
    unit: tuple[str, ...]


@lru_cache(maxsize=4096)
def parse_header(text: str) -> Header:
    """Split a header into its name and its unit, which is in brackets or in the last words."""
    plain = in_plain_script(text)
    name = list(words_of(_BRACKETS.sub(" ", plain)))
    unit = [word for inside in _BRACKETS.findall(plain) for word in words_of(f"({inside})")]
    if name[:1] == ["%"]:
        name.append(name.pop(0))
    # In "prey fraction (%)", the fraction is no unit.
    while len(name) > 1 and is_unit_word(name[-1]) and not (unit and name[-1] == "fraction"):
        unit.insert(0, name.pop())
    words = words_of(text)
    line = " ".join(text.split())
    return Header(line, tuple(sorted(words)), "".join(words), tuple(name), tuple(unit))


def has_keyword(header: Header, words: Collection[str]) -> bool:
    """Whether the header has one of the words, ignoring final digits as in CRUISE6."""
    return any(word.rstrip("0123456789") in words for word in (*header.words, header.key))


def is_label_of(header: Header, words: Collection[str]) -> bool:
    """Whether the header is one of the words, as "Vessel name" is and "Vessel speed" is not."""
    allowed = {*words, "name", "id", "code", "no", "type", "survey", "research"}
    return has_keyword(header, words) and allowed.issuperset(header.words)


def season_in(text: str) -> str:
    """The season or quarter that a label names, with "fall" for autumn; "" unless there is one."""
    named = (word for word in words_of(text) if word in SEASONS or re.fullmatch("q[1-4]", word))
    found = {word.replace("autumn", "fall") for word in named}
    return found.pop() if len(found) == 1 else ""


def candidates(column: Column, source: ColumnSource, headers: Sequence[Header]) -> list[int]:
    """The positions of the headers that fit `column` best. More than one is a tie."""
    if source.name:
        return positions_named(_parts(source, headers)[0], headers)
    own = Synonyms(column.aliases, column.ignored_words)
    for aliases, ignored in (own, VOCABULARY.get(column.name, Synonyms())):
        for name in (column.name, *aliases):
            if found := _matching(parse_header(name), headers, ignored):
                return found
    return []


def _parts(source: ColumnSource, headers: Sequence[Header]) -> list[str]:
    """The headers that a user named. "A+B" is two, unless one header is written so."""
    if not isinstance(source.name, str) or positions_named(source.name, headers):
        return source.names
    # A header may end in a plus, as "age 5+" does.
    return [part.strip() for part in re.split(r"(?<=.)\+(?=\s*[^+\s])", source.name)]


def known_words(columns: Iterable[Column]) -> set[str]:
    """The words of the columns' names and aliases."""
    names: list[str] = []
    for column in columns:
        names += [column.name, *column.aliases, *VOCABULARY.get(column.name, Synonyms()).aliases]
    return {word for name in names for word in words_of(name) if len(word) > 1}


def positions_named(name: str, headers: Sequence[Header]) -> list[int]:
    """The positions of the header that a user named, or numbered as `#6`."""
    wanted = parse_header(name)
    if exact := [position for position, header in enumerate(headers) if header.text == wanted.text]:
        return exact
    if number := _POSITION.fullmatch(name):
        return [int(number[1]) - 1] if int(number[1]) <= len(headers) else []
    return _matching(wanted, headers, ())


def _matching(wanted: Header, headers: Sequence[Header], ignored: Sequence[str]) -> list[int]:
    def fits(header: Header) -> bool:
        name = [word for word in header.name if word not in ignored]
        with_unit = [word for word in (*header.name, *header.unit) if word not in ignored]
        is_reordered = wanted.words in (tuple(sorted(name)), tuple(sorted(with_unit)))
        return is_reordered or wanted.key in (header.key, "".join(name))

    if not wanted.words:
        return []
    clue = wanted.words[0]  # rules out most headers at little cost
    found = [at for at, header in enumerate(headers) if clue in header.key and fits(header)]
    if not found and (joinable := "|".join(word for word in ignored if len(word) > 2)):
        joined = re.compile(f"(?:{joinable})*{wanted.key}(?:{joinable})*")  # as in totalcatch
        found = [at for at, header in enumerate(headers) if joined.fullmatch("".join(header.name))]
    # Case tells symbols apart, such as M and m.
    symbols = [at for at in found if len(wanted.text) <= 2 and headers[at].text == wanted.text]
    return symbols or found


class HeaderMatcher:
    """Finds columns among the headers that end in `row`, noting each guess on the sheet."""

    def __init__(self, sheet: Sheet, row: int, headers: Sequence[Header]) -> None:
        self._sheet, self._row, self._headers = sheet, row, headers
        self._hints, self._error = sheet.hints, partial(sheet.error, row=row)

    def match(self, wanted: Wanted, missing: _Missing) -> dict[Column, list[int]]:
        """The position of each column that the file has, or those of its parts to add up.

        Fails on a tie, or with the error that `missing` gives for a column and its header.
        """
        found: dict[str, list[int]] = {}
        renamed = []
        for column, source in wanted.items():
            if source.name:
                found[column.name] = self._named(column, _parts(source, self._headers), missing)
            elif fits := candidates(column, source, self._headers):
                found[column.name] = [self._only(column, fits)]
                if self._headers[fits[0]].key != parse_header(column.name).key:
                    renamed.append(f"{self._quoted(fits[0])} as {column.name}")
            elif (column.required and not column.may_be_absent) or (
                source.scale and not column.cv_of
            ):
                raise missing(column, column.name)
        if renamed:
            self._sheet.notes.append(f"read {', '.join(renamed)}.")
        # The CV beside one part of a sum is not that of the sum.
        single = {name: parts[0] for name, parts in found.items() if len(parts) == 1}
        found |= {name: [at] for name, at in self._assign_plain_cvs(wanted, single).items()}
        for column, source in wanted.items():
            if source.scale and column.name not in found:
                self._sheet.notes.append(f"there is no {column.name}, so its scale has no effect.")
        return {column: found[column.name] for column in wanted if column.name in found}

    def _named(self, column: Column, names: Sequence[str], missing: _Missing) -> list[int]:
        found = []
        for name in names:
            if not (fits := positions_named(name, self._headers)):
                raise missing(column, name)
            found.append(self._only(column, fits))
        if len(set(found)) < len(found):
            raise self._error(f"{column.name} would add up one column twice. Name each once.")
        if len(found) > 1 and (column.kind not in ("number", "integer") or column.measures):
            raise self._error(f"{column.name} cannot be a sum of columns. Name one column.")
        return found

    def _only(self, column: Column, fits: Sequence[int]) -> int:
        if len(fits) > 1:
            # Only the user knows which is right, or whether they are parts.
            cure = f"choose by number: {self._hints.header(column.name, '#NUMBER')}"
            if self._sheet.origins:  # the numbers are not those of the file's columns
                cure = "give the parts of one series one label and one unit"
            problem = f"{self._numbered(fits)} could each be {column.name}"
            raise self._error(f"{problem}. Rename all but one, or {cure}.")
        return fits[0]

    def position_of(self, name: str, action: str = "choose") -> int:
        """The position of the one header that `where` or `sum_over` names."""
        fits = positions_named(name, self._headers)
        if len(fits) != 1:
            named = [quoted(header.text) for header in self._headers if header.text]
            problem = (
                f"{self._numbered(fits)} are alike. Give one by number, as #{fits[0] + 1}."
                if fits
                else f"there is no such column. Use one of {listed(named, MOST_HEADERS_SHOWN)}."
            )
            raise self._error(f"cannot {action} rows by {quoted(name)}: {problem}")
        return fits[0]

    def _assign_plain_cvs(self, wanted: Wanted, found: Mapping[str, int]) -> dict[str, int]:
        """Give each header that says only "CV" to the estimate on its left."""
        plain = {
            position
            for position, header in enumerate(self._headers)
            if _PLAIN_CV.fullmatch("".join(header.name)) and position not in found.values()
        }
        beside = {
            column: found[column.cv_of] + 1
            for column in wanted
            if column.cv_of and column.cv_of in found and column.name not in found
        }
        taken = {column.name: position for column, position in beside.items() if position in plain}
        if len(plain) == len(beside) == 1 and not taken:
            # A lone "cv" belongs to a lone "biomass", wherever it stands.
            ((column, after),) = beside.items()
            if set(self._headers[after - 1].name) <= set(column.ignored_words):
                self._sheet.notes.append(f"read {self._quoted(min(plain))} as {column.name}.")
                return {column.name: min(plain)}
        spare = sorted(plain - set(taken.values()))
        if taken and spare and len(taken) < len(beside):
            # Perhaps each CV stands before its estimate, and not after it.
            problem = f"cannot tell what {self._numbered(sorted(plain))} belong to"
            hint = self._hints.header(next(iter(beside)).name, f"#{spare[0] + 1}")
            raise self._error(f"{problem}. Rename them, or choose by number: {hint}.")
        for name, position in taken.items():
            self._sheet.notes.append(
                f"read the {self._quoted(position)} after {self._quoted(position - 1)} as {name}."
            )
        return taken

    def _quoted(self, position: int) -> str:
        return quoted(self._headers[position].text)

    def _numbered(self, positions: Sequence[int]) -> str:
        return listed([f"{self._quoted(position)} (#{position + 1})" for position in positions])
