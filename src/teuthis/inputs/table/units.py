"""The units that headers name, and the factors between them."""

import re
from collections.abc import Sequence

_POUND = 0.45359237
_NAUTICAL_MILE = 1852.0
_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "mg": 1e-6,
        "g gram grams": 1e-3,
        "kg kgs kilo kilos kilogram kilograms": 1,
        "t mt tonne tonnes": 1e3,
        "kt kmt kilotonnes": 1e6,
        "lb lbs pound pounds": _POUND,
    },
    "length": {
        "mm": 1e-3,
        "cm": 1e-2,
        "m metres meters": 1,
        "km": 1e3,
        "nm nmi": _NAUTICAL_MILE,
        "ft feet": 0.3048,
        "fm fathoms": 1.8288,
    },
    "area": {"m2": 1, "ha": 1e4, "km2 sqkm": 1e6, "nm2 nmi2 sqnm sqnmi": _NAUTICAL_MILE**2},
    "time": {"min minutes": 1, "h hr hour hours": 60, "d day days": 1440, "wk week weeks": 10080},
    "share": {"% pct percent percentage": 0.01, "fraction proportion": 1},
    "angle": {"deg degrees": 1},
}
_UNITS = {
    word: (dimension, size)
    for dimension, sizes in _SIZES.items()
    for words, size in sizes.items()
    for word in words.split()
}
_MULTIPLES = {
    **dict.fromkeys(("000", "000s", "1000", "1000s", "x1000", "thousand", "thousands"), 1e3),
    **dict.fromkeys(("million", "millions"), 1e6),
}
_FILLERS = {"in", "of", "x", "live", "wet", "whole", "decimal"}
# These are units, but of no fixed size.
_VAGUE = {"ton", "tons", "per", "k", "month", "months", "years"}
_SPELLINGS = {
    r"metric[\W_]*ton(ne)?s?": "tonnes",
    r"\b(1[, .']?)?000[, .']?000|10(\^6|⁶)": "million",
    r"\b1[, .]000|10(\^3|³)": "1000",
    r"(?<=\d),000": "",
    r"(?<=[mi])(\^2|²)": "2",
    r"\bsq(uare)?[\W_]*(km|kilomet(re|er)s)": "km2",
    r"\bsq(uare)?[\W_]*(nmi?|nautical[\W_]*miles)": "nmi2",
    r"/": " per ",
    r"[⁰¹²³⁴-⁹ᵃᵇᶜ]": "",
}


def words_of(text: str) -> tuple[str, ...]:
    """The words of a header, in lower case and with one spelling for each unit."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).casefold()
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    return tuple(re.findall(r"[^\W_]+|%", text))


def is_unit_word(word: str) -> bool:
    """Whether the word can be part of a unit."""
    return word in _UNITS or word in _MULTIPLES or word in _FILLERS or word in _VAGUE


def rescales(words: Sequence[str]) -> bool:
    """Whether the words say that the numbers are in thousands, millions or percent."""
    return any(word in _MULTIPLES or _UNITS.get(word) == _UNITS["%"] for word in words)


def factor(stated: Sequence[str], wanted: str) -> float | None:
    """What turns a value in the unit `stated` into one in `wanted`; None if that is not known."""
    words = [word for word in stated if word not in _FILLERS]
    if not words or tuple(words) == words_of(wanted):
        return 1.0
    target = _UNITS.get("".join(words_of(wanted)))
    multiples = [_MULTIPLES[word] for word in words if word in _MULTIPLES]
    units = {_UNITS.get(word) for word in words if word not in _MULTIPLES}
    unit = units.pop() if len(units) == 1 else None
    if not unit or not target or unit[0] != target[0] or len(multiples) > 1:
        return None
    return (multiples[0] if multiples else 1) * unit[1] / target[1]


def units_among(words: Sequence[str], wanted: str) -> list[str]:
    """The words of a phrase that name a unit like `wanted`, with the multiple before each."""
    dimension = _UNITS.get(wanted, ("",))[0]
    if dimension not in ("mass", "share"):  # "day" and "min" are as often names as units
        return []
    words = [word for word in words if word not in _FILLERS]
    found = [word for word in words if word in ("thousands", "millions")]
    for before, word in zip(["", *words], words, strict=False):
        is_unit = _UNITS.get(word, ("",))[0] == dimension or word in ("ton", "tons")
        if is_unit and before in _MULTIPLES:
            found += [before, word]
        elif is_unit and word not in ("t", "g"):  # alone, these are as often initials
            found.append(word)
    return list(dict.fromkeys(found))
