"""The `teuthis` command: its subcommands, and how a failure ends."""

import gc
import io
import os
import signal
import sys
import threading
from typing import Annotated

import typer

from teuthis import __version__
from teuthis.cli import biology, escapement, survey
from teuthis.cli.commands import group
from teuthis.cli.console import say
from teuthis.cli.signals import unwind_on_signals
from teuthis.errors import InputError, TeuthisError
from teuthis.files import reserve_standard_descriptors

app = group(None, "init demo", add_completion=False, pretty_exceptions_enable=False)
escapement.register(app)
biology.register(app)
survey.register(app)


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"teuthis {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback on failure.")] = False,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    """Squid catch limits under uncertainty."""


def execute(arguments: list[str]) -> int:
    """Run one command and return its exit status: 0 done, 2 bad input, 1 any other failure."""
    try:
        # Taken out here so that --debug may stand anywhere on the line.
        app([word for word in arguments if word != "--debug"], prog_name="teuthis")
    except SystemExit as ending:
        if ending.code == 128 + signal.SIGINT:
            say(
                "Interrupted. Run the same command again: any work that it stored is kept.",
                error=True,
            )
            return 1
        return int(ending.code or 0)
    except Exception as error:
        if "--debug" in arguments:
            import traceback

            say(traceback.format_exc().rstrip(), error=True)
        say(f"Error: {_describe(error)}", error=True)
        return 2 if isinstance(error, InputError) else 1
    return 0


def _describe(error: Exception) -> str:
    if isinstance(error, TeuthisError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"{type(error).__name__}: {error}\nRun again with --debug to see where."


def main() -> None:
    reserve_standard_descriptors()
    unwind_on_signals()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A title that the terminal's encoding lacks must not fail a finished run.
        sys.stdout.reconfigure(errors="replace")
    # Importing the libraries makes most of a million lasting objects, and almost no garbage.
    gc.set_threshold(1_000_000)
    status = execute(sys.argv[1:])
    if any(thread.name.startswith("teuthis-local") for thread in threading.enumerate()):
        os._exit(status)  # Python would wait for a task that Ctrl-C left in the local pool.
    gc.freeze()
    sys.exit(status)
