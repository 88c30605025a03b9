"""Rules that are Python functions. The expected numbers are those of the built-in rules."""

import datetime
import importlib
import os
import re
import subprocess
import sys

import numpy as np
import pytest

import teuthis
from tests.small_jobs import table, table_bytes
from tests.small_mse import BEFORE, CONSTANT, OWN, RULES_FILE, performance, series_of, write_mse
from teuthis import InputError

BUILT_IN = {"name": "own", "kind": "harvest-rate", "rate": [2, 6]}


@pytest.fixture
def mse(teuthis, tmp_path):
    def mse(code=RULES_FILE, rule=OWN, command="mse", **keys):
        (tmp_path / "rules.py").write_text(code)
        file, flags = write_mse(tmp_path, rule=[rule], **keys), ["--no-report"] * (command == "mse")
        rules = ["--rules", tmp_path / "rules.py"] if code else []
        return teuthis(command, file, "--out", tmp_path / "out", *flags, *rules)

    return mse


@pytest.mark.parametrize(
    ("job", "lag", "limits"),
    [(None, 1, {}), (None, 3, {"every": 2}), (BEFORE, 1, {"max_change": 0.2, "max_quota": 15000})],
)
def test_a_copy_of_a_built_in_rule_gives_its_tables(mse, teuthis, tmp_path, job, lag, limits):
    keys = {"job_changes": job, "model": {"survey_missing": 0.3}, "lag": lag}
    assert mse(rule=OWN | limits, **keys).status == 0
    file = write_mse(tmp_path / "peer", rule=[BUILT_IN | limits], **keys)
    teuthis("mse", file, "--out", tmp_path / "peer/out", "--no-report")
    assert table_bytes(tmp_path / "out") == table_bytes(tmp_path / "peer/out")


@pytest.mark.parametrize(("job", "lag"), [(None, 1), (None, 2), (BEFORE, 0)])
def test_a_function_sees_the_past_and_its_own_future_up_to_the_lag(tmp_path, job, lag):
    def note(data):
        if data.year == 2013:
            np.savez(tmp_path / "seen", **vars(data))
        return 1000.0 * (data.year - 2000) + 0 * data.survey[:, 0]

    rule = {"name": "own", "kind": "function", "function": "note"}
    file = write_mse(tmp_path, job, {"lag": lag or 1, "uptake": 0.5}, rule=[rule])
    out = teuthis.run_mse(file, tmp_path / "out", report=False, rules=note)
    seen, years = np.load(tmp_path / "seen.npz"), range(2001, 2014 - lag)
    assert [*seen["years"]] == [*years]
    assert set(seen["last_quota"]) == {12000}
    truth = series_of(out, "own").unstack("replicate").reindex(years)
    truth.loc[2004, "catch"] = 4000  # A year with no survey is in no replicate's past.
    if not lag:
        truth.loc[2013, ["catch", "quota"]] = np.nan
    for name in ("survey", "survey_cv", "catch", "quota"):
        np.testing.assert_allclose(seen[name], truth[name].T, rtol=1e-7)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return -data.survey[:, -1]", r"2008, at .*rules\.py, line 1: .* a quota of -2300"),
        ("return data.last_quota", "a quota of nan"),
        (
            "import numpy\n    return numpy.ma.array(data.survey[:, -1], mask=True)",
            "a quota of nan",
        ),
        ("return 5000", r"shape \(\)"),
        ("return 'x'", "ValueError"),
        (
            "x = data.survey[:, -1]\n    return x * (1 / (2011 - data.year))",
            "2011, .* line 3: Zero",
        ),
        ("data.survey[:] = 0", "line 2: ValueError: .*read-only"),
        ("raise SystemExit", "SystemExit"),
        ("return data.survey[:, -1] * 0 + data.survey[:, -1].max()", "on the other replicates"),
    ],
)
def test_a_bad_function_is_refused_by_rule_year_and_line(mse, tmp_path, body, words):
    outcome = mse(f"def latest(data, rate):\n    {body}\n")
    assert outcome.status == 2
    assert "rule 'own (rate = 2)'" in (said := " ".join(outcome.err.split()))
    assert re.search(words, said)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("code", "rule", "words"),
    [
        ("", OWN, "with --rules"),
        (RULES_FILE, OWN | {"function": "lates"}, "Did you mean 'latest'"),
        (RULES_FILE, OWN | {"rat": 1}, "unexpected keyword argument 'rat'"),
        (RULES_FILE, OWN | {"until": datetime.date(2030, 1, 1)}, "a date or a time. Put it in"),
        ("import no_such_package", OWN, "line 1: ModuleNotFoundError"),
        ("def f(:", OWN, "SyntaxError"),
        ("", {"name": "m", "kind": "model", "years.first": -3}, "no rolling window"),
    ],
)
def test_a_rule_that_cannot_run_is_refused(mse, code, rule, words):
    assert words in " ".join(mse(code, rule).err.split())


def test_a_function_is_tried_under_every_operating_model(mse):
    """This one looks at the other replicates only when a survey is missing."""
    code = (
        "import numpy as np\ndef latest(data, rate):\n"
        "    return rate * np.nan_to_num(data.survey[:, -1], nan=np.nanmean(data.survey))\n"
    )
    models = [{"name": "sound", "A": 1}, {"name": "gaps", "A": 1, "survey_missing": 0.3}]
    assert "on the other replicates" in " ".join(mse(code, operating_model=models).err.split())


def test_a_file_that_no_rule_uses_is_pointed_out(mse):
    assert "has no effect, since no rule has" in " ".join(mse(rule=CONSTANT).out.split())


@pytest.mark.usefixtures("undrawn")
def test_only_the_flag_runs_code_and_an_edit_makes_another_test(mse, teuthis, tmp_path):
    marker, out = tmp_path / "ran", tmp_path / "out"
    code = f"{RULES_FILE}\nopen({str(marker)!r}, 'w').close()\n"
    assert mse(code).status == 0
    assert "0 solved" in mse(code).out
    marker.unlink()
    tables = table_bytes(out)
    for command in ("status", "reduce", "report", "verify"):
        assert (outcome := teuthis(command, out)).status == 0, outcome.err
    assert "not run again" in " ".join(outcome.out.split())
    assert "np.isnan" not in (out / "mse.zarr/zarr.json").read_text()
    assert (table_bytes(out), marker.exists()) == (tables, False)
    assert "the function 'latest'" in mse(code.replace("rate *", "2 * rate *")).err


def test_a_python_function_is_another_test_when_a_value_that_it_uses_changes(tmp_path):
    def scaled(factor):
        return {"latest": lambda data, rate: factor * rate * np.nanmax(data.survey, axis=1)}

    file, out = write_mse(tmp_path, rule=[OWN]), tmp_path / "out"
    catches = table(teuthis.run_mse(file, out, report=False, rules=scaled(1)), "performance")
    again = table(teuthis.run_mse(file, out, report=False, rules=scaled(1)), "performance")
    assert again.equals(catches)
    with pytest.raises(InputError, match="the function"):
        teuthis.run_mse(file, out, report=False, rules=scaled(2))
    with pytest.raises(InputError, match="with rules="):
        teuthis.run_mse(file, out, report=False)


def test_a_function_that_is_edited_and_reloaded_runs_as_edited(tmp_path, monkeypatch):
    """The stock can bear either quota, so each is the mean catch."""
    monkeypatch.syspath_prepend(tmp_path)
    file = write_mse(tmp_path, rule=[{"name": "own", "kind": "function", "function": "small"}])
    for quota in (1, 20):
        code = f"def small(data):\n    return [{quota}] * len(data.survey)\n"
        (tmp_path / "edited_rules.py").write_text(code)
        importlib.invalidate_caches()
        small = importlib.reload(importlib.import_module("edited_rules")).small
        out = teuthis.run_mse(file, tmp_path / str(quota), report=False, rules=small)
        assert performance(out).value["truth", "own", "mean_catch"] == pytest.approx(quota)


SCRIPT = """
import dataclasses, enum
from teuthis.inputs.mse.functions import RuleCode

NAMES = {"a", "b", "c", "d"}
Kind = enum.Enum("Kind", "low high")

@dataclasses.dataclass
class Cap:
    most: float
    _share = 0.5
    def of(self, survey):
        return self._share * survey.clip(0, self.most)

cap = Cap(900)
def rule(data):
    return cap.of(data.survey[:, -1]) * len(NAMES) * Kind.low.value

print(RuleCode.of(rule).digest("rule"))
"""


def test_a_scripts_function_is_the_same_in_a_new_process_until_what_it_uses_is_edited():
    def digest(seed, script=SCRIPT):
        environment = os.environ | {"PYTHONHASHSEED": str(seed)}
        return subprocess.check_output([sys.executable, "-c", script], env=environment)

    edits = [("900", "901"), ("0.5", "0.6"), ("clip(0", "clip(1"), ('"d"', '"d", "e"')]
    assert (first := digest(1)) == digest(2, f"\n\n{SCRIPT}")
    assert first not in [digest(1, SCRIPT.replace(*edit)) for edit in edits]
