"""Showing a Result on the terminal."""

import re
import textwrap
from collections.abc import Iterable
from typing import TYPE_CHECKING

import typer

from teuthis.files import writing_to

if TYPE_CHECKING:
    from teuthis.results.result import Result

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNBROKEN = re.compile(r"\d t\b| [=<>] ")
WIDTH = 80


def say(text: str = "", *, error: bool = False) -> None:
    """Print text as it is: a user's title is neither markup nor an escape sequence."""
    with writing_to("Standard error" if error else "Standard output"):
        typer.echo(_CONTROL_CHARACTERS.sub("?", text), err=error)


def show(result: "Result") -> None:
    """Print a result, with its headline and its warnings first."""
    from teuthis.report.formats import as_text

    opening = [result.headline, *result.lead] if result.headline else [result.title]
    paragraphs = [
        _wrapped([*opening, *(f"Warning: {text}" for text in result.warnings)]),
        _wrapped([result.title if result.headline else "", *result.details]),
        *(as_text(rows) for rows in result.excerpts),
        _wrapped(f"Note: {text}" for text in result.notes),
        "\n".join(f"{what + ':':<7} {where}" for what, where in result.written.items()),
    ]
    say("\n\n".join(filter(None, paragraphs)))


def _wrapped(texts: Iterable[str]) -> str:
    """Wrap to the terminal's width, without breaking a path, "46,000 t" or "P* = 0.2"."""
    wrapper = textwrap.TextWrapper(
        WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    lines = (line for text in texts for line in text.splitlines())
    tied = (_UNBROKEN.sub(lambda found: found[0].replace(" ", "\0"), line) for line in lines)
    return "\n".join(map(wrapper.fill, tied)).replace("\0", " ")
