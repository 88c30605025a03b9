"""The survey commands."""

import typer

from teuthis.cli.survey import calibrate, consumption, daytime, depth, diel, index, zenith


def register(app: typer.Typer) -> None:
    """Add the survey commands to `app`."""
    survey = typer.Typer(no_args_is_help=True, help="Survey indices, calibration and consumption.")
    for command in (
        index.index,
        zenith.zenith,
        daytime.daytime,
        diel.diel,
        depth.depth,
        calibrate.calibrate,
        consumption.consumption,
    ):
        survey.command()(command)
    app.add_typer(survey, name="survey", rich_help_panel="Surveys")
