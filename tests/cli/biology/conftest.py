import re
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]
# Cuts the in-season examples down to jobs that fit quickly, and that every method can read.
_SIMPLER = [
    ("weights|ages|lengths", r"= \[0.05, 0.07\]", "= 0.06"),
    ("ages|lengths", r"= \[0.45, 0.65\]", "= 0.55"),
    (
        "weights|ages|lengths|fleets|advise",
        r"(?m)^(hyperstability|weight_by|growth_per|emigration|autocorrelation|estimate).*\n",
        "",
    ),
]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Work in a copy of the examples. `examples(path, old, new)` edits one, and gives its path."""
    for folder in ("jobs", "data/examples", "data/yield-1976"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for kinds, pattern, simpler in _SIMPLER:
        for job in (Path(f"jobs/inseason-{kind}.toml") for kind in kinds.split("|")):
            job.write_text(re.sub(pattern, simpler, job.read_text()))

    def edit(path, old, new):
        text = Path(path).read_text()
        assert old in text
        Path(path).write_text(text.replace(old, new, 1))
        return path

    return edit


@pytest.fixture
def field():
    """The folder of other people's real data, which is no part of the project."""
    folder = ROOT.parent / "shared/field"
    if not folder.is_dir():
        pytest.skip("no field data here")
    return folder
