"""Adding a command: its help, and for a method the one body that all of them share."""

import inspect
from collections.abc import Callable
from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup

from teuthis.catalogue import EXAMPLES
from teuthis.cli import options
from teuthis.cli.console import show
from teuthis.progress_display import shown_progress

# A function whose parameters declare flags. It is never called.
Flags = Callable[..., None]


class _PlainSwitches:
    """Typer would show a switch as taking a <bool>, which it does not."""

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
    app: typer.Typer, command: str, own: Flags, *shared: Flags, panel: str | None = None
) -> None:
    """Add a life-history or survey command. `own` declares its help, argument and own flags."""

    def body(context: typer.Context, **values: Any) -> None:
        from teuthis.analyses.method import Workers, run_method

        source, out, overwrite = (values.pop(name) for name in ("source", "out", "overwrite"))
        # A flag that was not given must not override the job's key.
        flags = {name: value for name, value in values.items() if _is_given(context, name)}
        with shown_progress() as advance:
            workers = Workers(flags, advance) if options.placement in shared else None
            result = run_method(
                command,
                source,
                {} if workers else flags,
                out=out,
                overwrite=overwrite,
                workers=workers,
            )
        show(result)

    _declare(body, own, *shared)
    kind = next(name for name, example in EXAMPLES.items() if example.command == command)
    example = example_of(f"init demo --example {kind}", f"{command} demo/job.toml")
    name = command.split()[-1]
    app.command(name, cls=Command, help=own.__doc__, epilog=example, rich_help_panel=panel)(body)


def _is_given(context: typer.Context, name: str) -> bool:
    source = context.get_parameter_source(name)
    return source is not None and source.name != "DEFAULT"


def _declare(body: Any, *groups: Flags) -> None:
    """Give `body` the parameters of all the groups, where Typer looks for them."""
    context = inspect.signature(body).parameters["context"]
    declared = [each for flags in groups for each in inspect.signature(flags).parameters.values()]
    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (context, *declared)]
    body.__signature__ = inspect.Signature(parameters)
    body.__annotations__ = {each.name: each.annotation for each in parameters}
