"""The survey commands."""

import typer


def register(app: typer.Typer) -> None:
    """Add the survey commands to `app`."""
