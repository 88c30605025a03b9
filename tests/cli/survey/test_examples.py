"""What holds for every survey command."""

import re
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest

from tests.survey.simulated import EXAMPLES
from tests.tables import opened
from teuthis.inputs.escapement.catch_table import read_catch_table

ROOT = EXAMPLES.parents[2]
COMMANDS = ["index", "zenith", "daytime", "diel", "depth", "calibrate", "consumption"]


def documented(command, out):
    """The first example on a command's page, writing to `out`."""
    page = (ROOT / "docs" / "survey" / f"{command}.md").read_text().replace("\\\n", " ")
    words = shlex.split(re.search(r"^teuthis (survey .*)$", page, re.MULTILINE)[1])
    words[words.index("--out") + 1] = out
    return words


@pytest.mark.parametrize("command", COMMANDS)
def test_the_documented_example_writes_documented_tables_and_a_figure(
    teuthis, command, tmp_path, monkeypatch
):
    monkeypatch.chdir(EXAMPLES)
    outcome = teuthis(*documented(command, tmp_path / "out.csv"))
    assert (outcome.status, outcome.err) == (0, "")
    assert next(tmp_path.rglob("*.png")).read_bytes().startswith(b"\x89PNG")
    page = (ROOT / "docs" / "survey" / f"{command}.md").read_text()
    named = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", page))))
    for path in tmp_path.rglob("*.csv"):
        if path.is_file():
            assert set(pd.read_csv(path).columns) <= named, path.name


@pytest.mark.usefixtures("undrawn")
def test_the_job_table_is_read_as_it_is(teuthis, tmp_path, monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    teuthis(*documented("index", tmp_path / "index.csv"))
    index = pd.read_csv(tmp_path / "index.csv")
    table = read_catch_table(opened(tmp_path / "index-job.csv"))
    assert table["fall_biomass"].tolist() == pytest.approx(index["biomass"].tolist())
    assert table["fall_cv"].tolist() == pytest.approx(index["cv"].tolist())


@pytest.mark.parametrize("out", ["simulated-tows.csv", "simulated-strata.csv", "simulated.csv"])
def test_an_input_is_never_overwritten(teuthis, out, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "copy"))
    outcome = teuthis(*documented("index", tmp_path / "copy" / out))
    assert outcome.status == 2
    assert "is an input" in outcome.err
    assert {path.name: path.read_bytes() for path in (tmp_path / "copy").iterdir()} == {
        path.name: path.read_bytes() for path in EXAMPLES.iterdir()
    }


def test_only_some_commands_need_the_extra(tmp_path):
    commands = ["index", "calibrate", "consumption", "zenith", "diel"]
    script = f"""
import sys
from teuthis.cli.app import execute
assert not {{"numpy", "pandas"}} & set(sys.modules)
sys.modules.update(pvlib=None, skmisc=None, statsmodels=None)
import matplotlib.figure, teuthis.report.figures
teuthis.report.figures.write_png = lambda _, path, dpi: path.touch()
matplotlib.figure.Figure.savefig = lambda _, path, **more: path.touch()
print([execute(words) for words in {[documented(name, str(tmp_path / name)) for name in commands]}])
"""
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=EXAMPLES, capture_output=True, text=True
    )
    assert run.stdout.endswith("[0, 0, 0, 1, 1]\n"), run.stderr
    assert run.stderr.count("pip install 'teuthis[survey]'") == 2
