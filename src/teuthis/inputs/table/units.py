"""The units that headers name, and the factors between them."""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from teuthis.inputs.table.sheet import SUPERSCRIPTS

POUND = 0.45359237
_NAUTICAL_MILE = 1852.0
_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "mg milligram milligrams": 1e-6,
        "g gram grams": 1e-3,
        "kg kgs kilo kilos kilogram kilograms": 1,
        "t mt tonne tonnes megagram megagrams": 1e3,
        "kt kmt kilotonnes": 1e6,
        "lb lbs pound pounds": POUND,
    },
    "length": {
        "mm": 1e-3,
        "cm": 1e-2,
        "m metre meter metres meters": 1,
        "km": 1e3,
        "nm nmi": _NAUTICAL_MILE,
        "inch inches": 0.0254,
        "ft feet": 0.3048,
        "fm fath fathom fathoms": 1.8288,
    },
    "area": {
        "m2": 1,
        "ha hectares": 1e4,
        "km2 sqkm": 1e6,
        "nm2 nmi2 sqnm sqnmi": _NAUTICAL_MILE**2,
    },
    "time": {
        "sec secs seconds": 1 / 60,
        "min mins minutes": 1,
        "h hr hrs hour hours": 60,
        "d day days": 1440,
        "wk week weeks": 10080,
    },
    "share": {"% pct percent percentage": 0.01, "fraction proportion": 1},
    "angle": {"deg degree degrees": 1, "rad radians": 180 / math.pi},
    "temperature": {"degc celsius": 1},
}
_UNITS = {
    word: (dimension, size)
    for dimension, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_MULTIPLES = {
    **dict.fromkeys(("000", "000s", "1000", "1000s", "x1000", "thousand", "thousands"), 1e3),
    "10000": 1e4,
    **dict.fromkeys(("million", "millions"), 1e6),
    **dict.fromkeys(("billion", "billions"), 1e9),
}
_FILLERS = {"in", "of", "x", "live", "wet", "whole", "decimal"}
# Words that belong to a unit, but give no factor.
_NO_FACTOR = {
    *("ton", "tons", "per", "k", "month", "months", "years"),
    *("degf", "fahrenheit", "mi2", "miles"),
}
# Only a capital tells mg from Mg, and programs that tidy headers change it.
_UNLIKELY_FOR = {"mg": ("t", "tonnes"), "megagrams": ("g",)}
_SPELLINGS = {
    # Chinese, Japanese and Korean put no space between a multiple and its unit.
    r"(百[万萬]|백만)(?=\s*(?:トン|[吨噸톤尾t]|kg))": " million ",
    r"[万萬만](?=\s*(?:トン|[吨噸톤尾t]|kg))": " 10000 ",
    r"[千천](?=\s*(?:トン|[吨噸톤尾t]|kg))": " 1000 ",
    r"\b(тыс|тысяч|mil(?= toneladas)|miles de|milliers de|tausend|tusen)\b": "thousands",
    r"\b(млн|millones de|millions de|mio)\b": "millions",
    r"(?<![ァ-ー])(トン|公?[吨噸]|톤)|\b(т|тонн|toneladas|tonn|tonnen)\b": " tonnes ",
    r"\b(t|mt|tonnes|kg)\W+(live|round|wet|whole) weight": r"\1",
    r"\bpound\W(?=nets?\b)": "pound",  # a gear, and no unit
    r"metric[\W_]*ton(ne)?s?": "tonnes",
    r"\b(1[, .']?)?000[, .']?000|10(\^6|⁶)": "million",
    r"\b1[, .]000|10(\^3|³)": "1000",
    r"(\bx|\u00d7) ?1000\b": " thousands",
    r"(?<=\d),000": "",
    r"(?<=[mi])(\^2|²)": "2",
    r"\bsq(uare)?[\W_]*(km|kilomet(re|er)s)": "km2",
    r"\bsq(uare)?[\W_]*(nmi?|nautical[\W_]*miles)": "nmi2",
    r"/": " per ",
    r"(?:°\s*|\bdeg(?:rees?)?\W*|(?<=\())([cf])\b(?=\)|$)": r" deg\1",
    "⁻¹": " per",
    f"[{''.join(SUPERSCRIPTS.values())}]": "",
}


def in_plain_script(text: str) -> str:
    """The text with full-width letters, signs such as ㎏ and all brackets in their usual form."""
    return text if text.isascii() else "".join(map(_plain_character, text))


def _plain_character(character: str) -> str:
    if bracket := {"Ps": "(", "Pe": ")"}.get(unicodedata.category(character)):
        return bracket
    # Folding a superscript would turn a footnote's mark into a digit or a letter.
    return unicodedata.normalize("NFKC", character) if character >= "\u3000" else character


@lru_cache(maxsize=4096)
def words_of(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and with one spelling for each unit."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", in_plain_script(text))
    text = re.sub(r"(?<![A-Za-z])Mg(?![A-Za-z])", "megagrams", text).casefold()
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return tuple(re.findall(r"[^\W_]+|%", text))


def is_unit_word(word: str) -> bool:
    """Whether the word can be part of a unit."""
    return word in _UNITS or word in _MULTIPLES or word in _FILLERS or word in _NO_FACTOR


def rescales(words: Sequence[str]) -> bool:
    """Whether the words say that the numbers are in thousands, millions or percent."""
    return any(word in _MULTIPLES or _UNITS.get(word) == _UNITS["%"] for word in words)


def factor(stated: Sequence[str], wanted: str) -> float | None:
    """The factor from the unit `stated` to the unit `wanted`; None if it is not known."""
    measure, size = _UNITS.get(wanted, ("count", _MULTIPLES.get(wanted, 1)))
    # For a mass, any unknown word may be a unit. Elsewhere it is a comment: "depth (bottom)".
    words = [word for word in stated if word not in _FILLERS]
    words = words if measure == "mass" else [word for word in words if is_unit_word(word)]
    if measure == "share" and rescales(words):
        words = [word for word in words if word != "fraction"]
    if measure == "count":
        words = words[: words.index("per")] if "per" in words else words
    if not words:
        return 1.0
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    units = {_UNITS.get(word) for word in words if word not in _MULTIPLES}
    unit = units.pop() if len(units) == 1 else None if units else ("count", 1)
    if not unit or unit[0] != measure or len(multiples) > 1:
        return None
    if wanted in _UNLIKELY_FOR.get(words[-1], ()):
        return None
    return (multiples[0] if multiples else 1) * unit[1] / size


def dimension(unit: str | None) -> str | None:
    """What a unit measures, such as "mass"; None if the word is no unit."""
    return _UNITS[unit][0] if unit in _UNITS else None


def words_for(measure: str) -> list[str]:
    """Every word for a unit of this dimension."""
    return [word for word in _UNITS if dimension(word) == measure]


def unit_of(words: Sequence[str], measure: str) -> str | None:
    """The first of the words that is a unit of this dimension."""
    return next((word for word in words if dimension(word) == measure), None)


def units_among(words: Sequence[str], wanted: str) -> list[str]:
    """The words of a phrase that name a unit like `wanted`, with the multiple before each."""
    if dimension(wanted) not in ("mass", "share"):  # "day" and "min" are as often names as units
        return []
    words = [word for word in words if word not in _FILLERS]
    found = [word for word in words if word in ("thousands", "millions")]
    for before, word in zip(["", *words], words, strict=False):
        is_unit = dimension(word) == dimension(wanted) or word in ("ton", "tons")
        if is_unit and before in _MULTIPLES:
            found += [before, word]
        elif is_unit and word not in ("t", "g"):  # alone, these are as often initials
            found.append(word)
    return list(dict.fromkeys(found))
