"""Running one of a batch system's commands."""

import os
import subprocess
import textwrap
from dataclasses import dataclass
from pathlib import Path

_SECONDS_FOR_A_COMMAND = 120
# A user's defaults in these variables could hide jobs from a listing, or from a cancellation.
_HIDDEN_VARIABLES = ("SQUEUE_", "SCANCEL_", "LSB_BJOBS_")


@dataclass(frozen=True)
class CommandResult:
    program: str
    succeeded: bool
    output: str
    errors: str

    @property
    def text(self) -> str:
        return f"{self.output.strip()}\n{self.errors.strip()}".strip()

    def quoted(self) -> str:
        return textwrap.indent(self.text or "(nothing)", "  ")


def run_command(command: list[str], folder: Path, text: str = "") -> CommandResult:
    """Run `command` in `folder`, with `text` as its input. A failure is returned, not raised."""
    kept = {key: it for key, it in os.environ.items() if not key.startswith(_HIDDEN_VARIABLES)}
    if not folder.is_dir():  # Jobs must still be cancelled after the results are deleted.
        folder = Path(folder.anchor)
    try:
        done = subprocess.run(
            command,
            input=text,
            capture_output=True,
            errors="replace",
            cwd=folder,
            env=kept | {"PWD": str(folder)},
            timeout=_SECONDS_FOR_A_COMMAND,
            start_new_session=True,  # Ctrl-C must not lose the id of a submitted job.
        )
    except subprocess.TimeoutExpired:
        problem = f"timed out after {_SECONDS_FOR_A_COMMAND} seconds"
    except OSError as error:
        problem = f"{command[0]}: {error.strerror}. Run this where jobs can be submitted."
    else:
        return CommandResult(command[0], done.returncode == 0, done.stdout, done.stderr)
    return CommandResult(command[0], False, "", problem)
