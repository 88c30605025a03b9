import gc
import signal
from dataclasses import dataclass

import pytest
from hypothesis import settings

from teuthis.cli.app import execute

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # As the command does.
# Started in the background, we and the commands under test would ignore Ctrl-C.
signal.signal(signal.SIGINT, signal.default_int_handler)


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def teuthis(capsys, monkeypatch):
    """Run a command in this process: `teuthis("run", job, "--out", folder)`. No line is wrapped."""
    monkeypatch.setattr("teuthis.cli.console.WIDTH", 10_000)

    def run(*arguments):
        status = execute([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture
def undrawn(monkeypatch):
    """Draw figures but neither lay them out nor render them: that is most of a command's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, path, **more: path.touch())
    monkeypatch.setattr("teuthis.report.figures.write_png", lambda _, path, dpi: path.touch())
    monkeypatch.setattr("matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None)
