"""Signals that end a command as Ctrl-C does, so that its batch jobs are cancelled."""

import os
import signal
import sys
from types import FrameType

_STANDARD_OUTPUTS = (1, 2)


def unwind_on_signals() -> None:
    """Raise KeyboardInterrupt on a batch system's SIGTERM, and on a dropped session's SIGHUP."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if sys.platform != "win32":
        terminals = [output for output in _STANDARD_OUTPUTS if os.isatty(output)]

        def hang_up(number: int, frame: FrameType | None) -> None:
            # The shell and the kernel may each send one, and a second must not stop the clean-up.
            signal.signal(signal.SIGHUP, signal.SIG_IGN)
            for output in terminals:  # Writing to them would now fail.
                os.dup2(os.open(os.devnull, os.O_WRONLY), output)
            raise KeyboardInterrupt

        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # As nohup leaves it.
            signal.signal(signal.SIGHUP, hang_up)
