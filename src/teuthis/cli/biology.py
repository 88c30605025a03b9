"""The help and the flags of the life-history commands."""

from typing import Literal

import typer

from teuthis.cli.commands import add_method, group
from teuthis.cli.options import MANY, PLACEMENT, READING, TO_FOLDER, Flag, argument, panel

_PANEL = "Life history"

_JOB = [argument("JOB", "A TOML job."), *TO_FOLDER]
_AGES = Flag("TABLE", "Aged squid: age and maturity. Or a TOML job.")
_LENGTHS = argument("TABLE", "Numbers by length in a survey and a fishery. Or a TOML job.")
_FIT = panel(
    "Fitting the model",
    Flag("--age-unit", "The unit of the table's ages.", Literal["days", "weeks"]),
    Flag("--mature A,B", "The stages that are mature.", MANY),
    Flag("--recruited-age AGE", "The first age fully sampled (default: the commonest).", float),
    Flag("--fix NAME=VALUE", "Fix a parameter, as in Mns=0.11. Repeatable.", MANY),
    Flag("--form NAME", "Fit this form, such as r0+r1 or ogive. Repeatable.", MANY),
    Flag("--ageing-error TABLE", "A table of true_age, read_age (weeks), probability."),
    Flag("--ageing-cv CV", "Normal ageing error, as in 0.05.", float),
    Flag("--bootstrap N", "Refits of the best form.", int, 200),
)
_LIFE = panel(
    "Mortality from life history",
    Flag("--lifespan DAYS", "The maximum age.", float),
    Flag("--fecundity EGGS", "Gnomonic M: eggs a female.", float),
    Flag("--first-stage DAYS", "Gnomonic M: egg stage.", float),
    Flag("--stages N", "Gnomonic M: stages of life.", int, 7),
)

_COMMANDS = {
    "yield": ("Equilibrium yield and Emsy of a seasonal fishery.", _JOB),
    "maturity": (
        "Maturation and natural mortality, from aged squid or from life history.",
        [_AGES, *_FIT, *_LIFE, *TO_FOLDER, *READING],
    ),
    "per-recruit": ("Yield and spawning output per recruit, and their reference points.", _JOB),
}
_INSEASON_COMMANDS = {
    "fit": ("Estimate N0 and F_TOT from a season's catch and effort.", _JOB),
    "advise": ("The most that may still be caught this season, and the risk of more.", _JOB),
    "selectivity": (
        "A fishery's selectivity, from its lengths against a survey's.",
        [_LENGTHS, *TO_FOLDER, *READING],
    ),
    "simulate": (
        "Simulate seasons, and measure how well the estimator recovers them.",
        [*_JOB, *PLACEMENT],
    ),
}


def register(app: typer.Typer) -> None:
    for name, (text, flags) in _COMMANDS.items():
        add_method(app, name, text, flags, _PANEL)
    inseason = group("Abundance and F from depletion within a season.", "inseason fit job.toml")
    for name, (text, flags) in _INSEASON_COMMANDS.items():
        add_method(inseason, f"inseason {name}", text, flags)
    app.add_typer(inseason, name="inseason", rich_help_panel=_PANEL)
