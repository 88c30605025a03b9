"""Adding a command: its help, and for a method the one body that all of them share."""

import inspect
from collections.abc import Callable, Iterable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from teuthis.catalogue import EXAMPLES
from teuthis.cli.console import show
from teuthis.cli.options import PLACEMENT, Flag
from teuthis.progress_display import shown_progress


class _PlainSwitches:
    """A mixin that keeps Typer's help from showing a switch, even --help, as taking a <bool>."""

    def get_params(self, context: Any) -> list[Any]:
        parameters = super().get_params(context)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class Command(_PlainSwitches, TyperCommand): ...


class Group(_PlainSwitches, TyperGroup): ...


def group(text: str | None, example: str, **more: Any) -> typer.Typer:
    return typer.Typer(
        cls=Group, no_args_is_help=True, help=text, epilog=example_of(example), **more
    )


def example_of(*commands: str) -> str:
    return "\n\n".join(["Example:", *(f"teuthis {command}" for command in commands)])


def add_method(
    app: typer.Typer, command: str, text: str, flags: list[Flag], panel: str | None = None
) -> None:
    """Add a life-history or survey command, whose help is `text`."""

    def body(
        context: typer.Context,
        source: str,
        out: str,
        overwrite: bool,
        no_report: bool,
        **values: Any,
    ) -> None:
        from teuthis.analyses.method import Workers, run_method

        # A flag that was not given must not override the job's key.
        given = {name: value for name, value in values.items() if _is_given(context, name)}
        with shown_progress() as advance:
            workers = Workers(given, advance) if PLACEMENT[0] in flags else None
            keys = {} if workers else given
            result = run_method(
                command,
                source,
                keys,
                out=out,
                overwrite=overwrite,
                report=not no_report,
                workers=workers,
            )
        show(result)

    kind = next(name for name, example in EXAMPLES.items() if example.command == command)
    example = example_of(f"init demo --example {kind}", f"{command} demo/job.toml")
    add = app.command(
        command.split()[-1], cls=Command, help=text, epilog=example, rich_help_panel=panel
    )
    add(with_flags(body, flags))


def _is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def with_flags(body: Any, flags: Iterable[Flag]) -> Callable[..., None]:
    """Give `body` a parameter for each flag, where Typer looks for them. It keeps its `context`."""
    context = inspect.signature(body).parameters.get("context")
    parameters = ([context] if context else []) + [flag.parameter() for flag in flags]
    body.__signature__ = inspect.Signature(parameters)
    body.__annotations__ = {each.name: each.annotation for each in parameters}
    return body
