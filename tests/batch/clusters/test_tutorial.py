"""docs/tutorial.md, followed as a reader would. It is here because its last step needs Slurm.

A block of CSV or TOML is added to the file last named before it. A block of `sh` is run, and each
line of a block of `text` must be in its output. The page's results are the numbers in bold.
"""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests.batch.clusters.helpers import ROOT, until

PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
_, *STEPS = re.split(r"^## \d\. ", PAGE, flags=re.MULTILINE)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks(step):
    return re.findall(r"(.*?)```(\w+)\n(.*?)```", step, re.DOTALL)


def write_files(step):
    for prose, language, text in blocks(step):
        if language in ("csv", "toml"):
            with Path(re.findall(rf"`(\w+\.{language})`", prose)[-1]).open("a") as file:
                file.write(text)


def follow(teuthis, *steps, wait=lambda: None):
    """Do what the steps say, and return the numbers that they show in bold."""
    for step in steps:
        write_files(step)
        for _, language, text in blocks(step):
            if language == "sh":
                wait()
                program, *arguments = shlex.split(text)
                outcome = teuthis(*arguments)
                assert (program, outcome.status) == ("teuthis", 0), outcome.err
                assert "Warning" not in outcome.out + outcome.err
            elif language == "text":
                for line in text.splitlines():
                    assert " ".join(line.split()) in " ".join(outcome.out.split())
    return re.findall(r"\*\*(\d.*?)\*\*", "".join(steps))


def table(folder, name):
    return pd.read_csv(f"results/{folder}/tables/{name}.csv")


def headline(name):
    return table("veined", name).query("escapement_below == 0.5 and f_over_m_above.isna()")


@pytest.mark.usefixtures("undrawn")
def test_from_the_catch_table_to_an_experiment(teuthis):
    shown = follow(teuthis, *STEPS[:3])
    quota = headline("summary").set_index("basis")["max_quota"]
    assert shown == [f"{quota[basis]:,.0f} t" for basis in ("start", "end")]

    shown = follow(teuthis, *STEPS[3:5])
    (advice,) = headline("advice").itertuples()
    risk = headline("mean_risk").set_index("quota")["probability"]
    assert shown == [
        f"{advice.max_quota:,.0f} t",
        *(f"{each:.1%}" for each in risk.loc[advice.max_quota :].head(2)),
        f"{advice.break_even_quota:,.0f} t",
    ]
    assert {"explore.html", "tables.xlsx"} <= {own.name for own in Path("results/veined").iterdir()}

    shown = follow(teuthis, STEPS[5])
    growth, mortality = table("tipping", "tipping").itertuples()
    assert shown == [f"{growth.tipping_value:.1%}", f"{mortality.tipping_value:.3f}"]
    assert (growth.passes, mortality.passes) == ("below", "above")


@pytest.mark.xdist_group("slurm")
def test_on_a_cluster(teuthis, slurm):
    *earlier, last = STEPS
    for step in earlier:
        write_files(step)
    shown = follow(teuthis, last, wait=lambda: until(lambda: not slurm.jobs(), 180, pause=0.5))
    (outcome,) = table("sample", "outcomes").itertuples()
    share = table("sample", "drivers").set_index("key")["share_of_variance"]["season.growth"]
    assert shown == [f"{outcome.failing / outcome.scenarios:.0%}", f"{share:.0%}"]
    report = Path("results/sample/report.html").read_text(encoding="utf-8")
    assert all(number in report for number in shown)
