"""The flags of the life-history commands."""

from typing import Annotated, Literal

import typer

from teuthis.cli.commands import add_method, group
from teuthis.cli.options import argument, flag, placement, reading, to_folder

_PANEL, _FIT, _LIFE = "Life history", "Fitting the model", "Mortality from life history"

Job = Annotated[str, argument("JOB", "A TOML job.")]


def register(app: typer.Typer) -> None:
    add_method(app, "yield", seasonal_yield, to_folder, panel=_PANEL)
    add_method(app, "maturity", maturity, to_folder, reading, panel=_PANEL)
    add_method(app, "per-recruit", per_recruit, to_folder, panel=_PANEL)
    inseason = group("Abundance and F from depletion within a season.", "inseason fit job.toml")
    add_method(inseason, "inseason fit", fit, to_folder)
    add_method(inseason, "inseason advise", advise, to_folder)
    add_method(inseason, "inseason selectivity", selectivity, to_folder, reading)
    add_method(inseason, "inseason simulate", simulate, to_folder, placement)
    app.add_typer(inseason, name="inseason", rich_help_panel=_PANEL)


def seasonal_yield(source: Job) -> None:
    """Equilibrium yield and Emsy of a seasonal fishery."""


def per_recruit(source: Job) -> None:
    """Yield and spawning output per recruit, and their reference points."""


def fit(source: Job) -> None:
    """Estimate N0 and F_TOT from a season's catch and effort."""


def advise(source: Job) -> None:
    """The most that may still be caught this season, and the risk of more."""


def selectivity(
    source: Annotated[
        str, argument("TABLE", "Numbers by length in a survey and a fishery. Or a TOML job.")
    ],
) -> None:
    """A fishery's selectivity, from its lengths against a survey's."""


def simulate(source: Job) -> None:
    """Simulate seasons, and measure how well the estimator recovers them."""


def maturity(
    source: Annotated[
        str | None, argument("TABLE", "Aged squid: age and maturity. Or a TOML job.")
    ] = None,
    age_unit: Annotated[
        Literal["days", "weeks"] | None, flag(None, "The unit of the table's ages.", _FIT)
    ] = None,
    mature: Annotated[list[str] | None, flag("A,B", "The stages that are mature.", _FIT)] = None,
    recruited_age: Annotated[
        float | None, flag("AGE", "The first age fully sampled (default: the commonest).", _FIT)
    ] = None,
    fix: Annotated[
        list[str] | None, flag("NAME=VALUE", "Fix a parameter, as in Mns=0.11. Repeatable.", _FIT)
    ] = None,
    form: Annotated[
        list[str] | None, flag("NAME", "Fit this form, such as r0+r1 or ogive. Repeatable.", _FIT)
    ] = None,
    ageing_error: Annotated[
        str | None, flag("TABLE", "A table of true_age, read_age (weeks), probability.", _FIT)
    ] = None,
    ageing_cv: Annotated[float | None, flag("CV", "Normal ageing error, as in 0.05.", _FIT)] = None,
    bootstrap: Annotated[int, flag("N", "Refits of the best form.", _FIT)] = 200,
    lifespan: Annotated[float | None, flag("DAYS", "The maximum age.", _LIFE)] = None,
    fecundity: Annotated[float | None, flag("EGGS", "Gnomonic M: eggs a female.", _LIFE)] = None,
    first_stage: Annotated[float | None, flag("DAYS", "Gnomonic M: egg stage.", _LIFE)] = None,
    stages: Annotated[int, flag("N", "Gnomonic M: stages of life.", _LIFE)] = 7,
) -> None:
    """Maturation and natural mortality, from aged squid or from life history."""
