"""The lines of a job's logs that say why it failed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# A job's script begins its log with this, and then the name of its node.
NODE_LINE = "teuthis runs on "

_MOST_BYTES = 100_000
_MOST_LINES = 8
_MOST_CHARACTERS_A_LINE = 400
# Progress notes, and the indented body of a traceback, whose last line names the error.
_NOISE = re.compile(r"^\s|^$| - INFO - |^Traceback |^During handling |^The above exception ")


def log_tail(logs: Iterable[Path]) -> str:
    """The last informative lines of `logs`, indented for quoting."""
    lines: list[str] = []
    for log in logs:
        with suppress(OSError), log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _MOST_BYTES))
            lines += file.read().decode(errors="replace").splitlines()
    lines = [line for line in lines if not line.startswith(NODE_LINE)]
    useful = [line for line in lines if not _NOISE.search(line)] or list(filter(None, lines))
    shown = list(dict.fromkeys(useful))[-_MOST_LINES:]
    return "\n".join(f"  {line[:_MOST_CHARACTERS_A_LINE]}" for line in shown)


def node_in(logs: Iterable[Path]) -> str:
    for log in logs:
        with suppress(OSError), log.open(errors="replace") as file:
            if found := re.search(rf"^{NODE_LINE}(\S+)$", file.read(_MOST_BYTES), re.MULTILINE):
                return found[1]
    return ""
