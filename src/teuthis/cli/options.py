"""Declaring flags, and those that several commands share.

Paths stay text, since a Path would lose the slash of `res/`.
"""

import inspect
from typing import Any, NamedTuple

import typer


class Flag(NamedTuple):
    """A flag or an argument. `usage` is as the help shows it: "--out DIR", "--select" or "JOB".

    A `default` of `...` makes it required. `least` is the smallest number that is allowed.
    """

    usage: str
    help: str
    kind: Any = str
    default: Any = None
    least: int | None = None
    panel: str | None = None
    # An argument's parameter. A flag's is named for the flag.
    name: str = "source"

    def parameter(self) -> inspect.Parameter:
        """The parameter that Typer makes this flag from."""
        flag, _, metavar = self.usage.partition(" ")
        if flag.startswith("--"):
            name = flag.removeprefix("--").replace("-", "_")
            declared = typer.Option(self.default, flag, help=self.help, min=self.least)
            declared.metavar, declared.rich_help_panel = metavar or None, self.panel
        else:
            name, declared = self.name, typer.Argument(self.default, metavar=flag, help=self.help)
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=declared, annotation=self.kind
        )


def argument(name: str, text: str) -> Flag:
    return Flag(name, text, default=...)


def switch(name: str, text: str) -> Flag:
    return Flag(name, text, bool, False)


def panel(title: str, *flags: Flag) -> list[Flag]:
    """Flags that the help shows together, under `title`."""
    return [flag._replace(panel=title) for flag in flags]


# The kind of a flag that may be given several times.
MANY = list[str]

OUT = Flag("--out DIR", "The results folder (default: results/NAME).")
OVERWRITE = switch("--overwrite", "Replace files that teuthis did not write.")
NO_REPORT = switch("--no-report", "Write the tables only.")
TO_FOLDER = [OUT, NO_REPORT, OVERWRITE]
PLACEMENT = panel(
    "Where to run",
    Flag("--cluster PROFILE", "Submit workers as this profile says."),
    Flag("--scheduler ADDRESS", "Join a Dask scheduler that is running."),
    Flag("--workers N", "Use N cores of this machine (default: all).", int, least=1),
)
READING = panel(
    "Reading the tables",
    Flag(
        "--column NAME=HEADER[*SCALE]",
        "Read NAME from HEADER (or A+B), times SCALE. Repeatable.",
        MANY,
    ),
    Flag("--where HEADER=A,B", "Keep the rows that hold A or B under HEADER. Repeatable.", MANY),
    Flag("--sum-over HEADER", "Add up a year's rows that differ under HEADER. Repeatable.", MANY),
    Flag("--sheet NAME", "The sheet of a workbook.", MANY),
    Flag(
        "--table-format KEY=VALUE",
        "State the decimal, delimiter, encoding or missing. Repeatable.",
        MANY,
    ),
)
