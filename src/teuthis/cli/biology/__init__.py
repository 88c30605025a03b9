"""The biology commands."""

import typer

from teuthis.cli.biology import inseason, maturity, per_recruit, seasonal_yield

_PANEL = "Life history"


def register(app: typer.Typer) -> None:
    """Add the biology commands to `app`."""
    app.command("yield", rich_help_panel=_PANEL)(seasonal_yield.seasonal_yield)
    app.command("maturity", rich_help_panel=_PANEL)(maturity.maturity)
    app.command("per-recruit", rich_help_panel=_PANEL)(per_recruit.per_recruit)
    app.add_typer(inseason.app, name="inseason", rich_help_panel=_PANEL)
