import os
import pty
import signal
import subprocess
import sys

from tests.batch.clusters.helpers import heed_hang_ups, until

SCRIPT = """
import os, pathlib, signal, time
from teuthis.cli.signals import unwind_on_signals
unwind_on_signals()
try:
    pathlib.Path("working").touch()
    time.sleep(60)
except KeyboardInterrupt:
    os.kill(os.getpid(), signal.SIGHUP)
    print("tidied", flush=True)
"""


def test_a_dropped_session_unwinds_once_and_can_still_print(tmp_path):
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, stdout=theirs, preexec_fn=heed_hang_ups
    ) as command:
        os.close(theirs)
        until((tmp_path / "working").exists)
        os.close(ours)
        command.send_signal(signal.SIGHUP)
        assert command.wait(timeout=30) == 0


def test_under_nohup_a_hang_up_is_ignored():
    code = (
        "import os, signal; from teuthis.cli.signals import unwind_on_signals;"
        "unwind_on_signals(); os.kill(os.getpid(), signal.SIGHUP); print('went on')"
    )
    assert subprocess.check_output(["nohup", sys.executable, "-c", code]) == b"went on\n"
