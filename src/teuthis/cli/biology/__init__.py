"""The biology commands."""

import typer


def register(app: typer.Typer) -> None:
    """Add the biology commands to `app`."""
