"""A rerun gives the tables of a fresh folder, or is refused with the true difference."""

import copy
import random
import re
import shutil
from collections import Counter
from functools import partial

import pytest
import tomli_w

from tests.small_jobs import CATCHES, DRAWS, job_keys, table_bytes, uniform
from tests.small_mse import SERIES
from teuthis.batch.folder import open_store
from teuthis.errors import TeuthisError
from teuthis.inputs.escapement.job_schema import Settings
from teuthis.inputs.toml_file import fields_at

TAGS = {"name": "tags", "quantity": "fishing_mortality", "max": 1.5}
SIZE = {"name": "size", "quantity": "initial_biomass", "years": [2001], "min": 45000}
FEW = {"escapement": [0.5], "f_over_m": [], "joint_f_over_m": []}
JOB = job_keys(thresholds=FEW, risk_policy={"p_star": 0.3}, percentiles=[50])
# A new value for every job key, and what a refusal may then name. None: it is never refused.
JOB_EDITS = {
    "title": ("New", None),
    "data": ("revised.csv", "data"),
    "sheet": ("", None),
    "columns": ({"catch": {"scale": 2}}, "data"),
    "where": ({"year": [2001, 2002, 2005]}, "data|years"),
    "sum_over": ([], None),
    "table_format": ({"missing": [8500]}, "data|years"),
    "years": ({"exclude": [2002]}, "years"),
    "survey_timing": ("before", "survey_timing|years"),
    "relative_index": (True, "data"),
    "season_weeks": (20, "season_weeks"),
    "season": ({"growth": 0.02}, "season"),
    "catchability": (uniform(0.078, 0.3, 5), "catchability.max"),
    "availability": (uniform(0.3, 0.73, 4), "availability.min"),
    "natural_mortality": (uniform(0.01, 0.13, 2), "natural_mortality.points"),
    "joint": (None, None),  # It replaces priors, so it has a test of its own.
    "spacing": ("midpoints", "spacing"),
    "rank_correlation": (0.5, "rank_correlation"),
    "survey_error": (JOB["survey_error"] | {"interval": 0.7}, "survey_error.interval"),
    "evidence": ([SIZE], None),
    "quotas": (JOB["quotas"] | {"min": 20000}, "quotas"),
    "thresholds": (FEW | {"escapement": [0.4]}, None),
    "risk_policy": ({"p_star": 0.2}, None),
    "percentiles": ([25], None),
    "report": ({"year": 2001}, None),
    "method": ("cube", None),
    "dtype": ("float64", "dtype"),
    "block_cells": (100, "block_cells"),
}
STUDY = {
    "sweep": {"catchability.max": [0.3, 0.4], "availability.min": [0.3]},
    "scenario": [
        {"name": "a", "season_weeks": 20, "data": "revised.csv", "spacing": "midpoints"},
        {"name": "b", "evidence.1.max": 2.0, "evidence": [TAGS], "thresholds.escapement": [0.4]},
    ],
    "sample": {
        "size": 4,
        "vary": {
            "catchability.max": {"min": 0.2, "max": 0.4},
            "availability.min": {"min": 0.2, "max": 0.4},
        },
    },
    "tornado": {"catchability.max": [0.2, 0.5], "availability.min": [0.35, 0.39]},
}
MSE = {
    "years": 3,
    "replicates": 6,
    "operating_model": [
        {"name": "a", "A": 0.9, "catchability.max": 0.3},
        {"name": "b", "data": "revised.csv", "A": 0.95},
    ],
    "rule": [
        {"name": "a", "kind": "constant", "quota": [10000, 20000]},
        {"name": "b", "season_weeks": 20, "kind": "model", "max_quota": 30000},
    ],
}


class Project:
    """A job, and perhaps a study or a closed-loop test of it, run into one folder."""

    def __init__(self, teuthis, folder, command, own=None, **job):
        self.teuthis, self.folder, self.command = teuthis, folder, command
        self.keys = copy.deepcopy({"job": JOB | job, "own": own or {}})
        (folder / "catches.csv").write_text(SERIES if command == "mse" else CATCHES)
        self.revise(14001)
        assert self.run("out").status == 0

    def revise(self, catch):
        text = (self.folder / "catches.csv").read_text()
        (self.folder / "revised.csv").write_text(text.replace("14000", str(catch)))

    def run(self, out, *flags):
        (self.folder / "job.toml").write_text(tomli_w.dumps(self.keys["job"]))
        (self.folder / "own.toml").write_text(tomli_w.dumps({"job": "job.toml"} | self.keys["own"]))
        file = self.folder / ("own.toml" if self.keys["own"] else "job.toml")
        return self.teuthis(self.command, file, "--out", self.folder / out, "--no-report", *flags)

    def rerun(self, may_name):
        """Run again, hold the outcome to the rule, and say whether the folder was refused."""
        before, outcome = table_bytes(out := self.folder / "out"), self.run("out")
        if outcome.status:
            named = re.search(r"differ from \S+ in (.*)\. Choose", outcome.err)
            assert named, outcome.err
            assert may_name, outcome.err
            assert all(re.match(may_name, key) for key in named[1].split(", ")), outcome.err
            assert table_bytes(out) == before
            assert self.run("out", "--overwrite").status == 0
            return True
        shutil.rmtree(fresh := self.folder / "fresh", ignore_errors=True)
        assert self.run("fresh").status == 0
        assert table_bytes(out) == table_bytes(fresh)
        return False


def test_every_job_key_has_an_edit():
    assert JOB_EDITS.keys() == Settings.model_fields.keys()


def test_a_key_added_to_a_table_that_no_store_depends_on_is_noticed():
    """Such a key has its table's role. Count it here only if it changes no stored number."""
    tables = (key for key in Settings.model_fields if not Settings.role(key).stores)
    sizes = {key: len(fields_at(Settings, (key,))) for key in tables}
    assert {key: size for key, size in sizes.items() if size} == {
        **{"data": 7, "columns": 2, "table_format": 5, "years": 4},
        **{"quotas": 10, "thresholds": 6, "risk_policy": 3, "report": 4},
    }


def test_the_order_of_columns_is_no_difference(teuthis, tmp_path):
    columns = {"catch": "catch", "fall_biomass": "fall_biomass"}
    sweep = {f"columns.{name}.scale": [1, 2] for name in columns}
    project = Project(teuthis, tmp_path, "study", {"sweep": sweep}, columns=columns)
    project.keys["job"]["columns"] = dict(reversed(columns.items()))
    assert not project.rerun(None)


@pytest.mark.parametrize("method", ["cube", "count"])
def test_a_job_edited_one_key_at_a_time(teuthis, tmp_path, method):
    project, refused = Project(teuthis, tmp_path, "run", method=method), set()
    for key in random.Random(method).sample([*JOB_EDITS], len(JOB_EDITS)):
        value, may_name = (method, None) if key == "method" else JOB_EDITS[key]
        project.keys["job"] |= {} if value is None else {key: value}
        if project.rerun(may_name):
            refused.add(key)
    assert refused > {"season_weeks", "data", "quotas"}
    assert ("dtype" in refused) == (method == "cube")


@pytest.mark.parametrize("method", ["cube", "count"])
def test_a_joint_sample_or_a_factor_that_changes_is_other_work(teuthis, tmp_path, method):
    own = {"joint": DRAWS, **{key: {} for key in DRAWS}}
    project = Project(teuthis, tmp_path, "run", method=method, **own)
    assert not project.rerun(None)
    project.keys["job"]["joint"]["availability"].reverse()
    assert project.rerun("joint.availability")
    project.keys["job"]["catchability"]["factor_from"] = {"2002": 1.1}
    assert project.rerun("catchability.factor_from")


def test_an_experiment_is_reused_only_for_the_same_questions(teuthis, tmp_path):
    (design := tmp_path / "design.csv").write_text("season_weeks\n20\n22\n")
    ranges = {"season_weeks": {"min": 10, "max": 40}, "availability.min": {"min": 0.1, "max": 0.7}}
    own = {
        "design": {"file": "design.csv"},
        "cross": {"spacing": ["endpoints", "midpoints"], "quotas.basis": ["end", "start"]},
        "tipping": {"vary": ranges},
        "bounds": {"factors": [2]},
    }
    policy = {"risk_policy": {}, "thresholds": FEW | {"b_over_bmsy": [0.5, 1]}}
    project = Project(teuthis, tmp_path, "study", own, **policy)
    keys = project.keys["own"]
    design.write_text("season_weeks\n22\n20\n")
    assert project.rerun("design")
    for path, table in (
        (("cross",), keys["cross"]),
        (("tipping", "vary"), keys["tipping"]["vary"]),
    ):
        assert project.rerun(move_a_line(table, path))
    keys["bounds"]["factors"] = [3]
    assert project.rerun("bounds.factors")
    keys["focus"] = {"b_over_bmsy": 1}
    assert not project.rerun(None)


def places(value, path=()):
    """The path of each table, list and number in a file's keys."""
    yield path, value
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def move_a_line(table, path):
    """Put a table's first line last, and return a pattern for what a refusal may then name."""
    table[first] = table.pop(first := next(iter(table)))
    is_numbering = path in [("sweep",), ("tornado",), ("cross",)] or path[1:] == ("vary",)
    return rf"the order of \[{'.'.join(path)}\]$" if is_numbering else None


def reverse(items, path):
    items.reverse()
    return rf"the order of \[{path[0]}\]$" if len(path) == 1 else path[0]


def change_a_number(keys, rng):
    found = dict([*places(keys["own"]), *places(keys["job"], ("job",))])
    path = rng.choice([path for path, value in found.items() if type(value) is float])
    found[path[:-1]][path[-1]] = round(found[path] * rng.uniform(0.97, 0.99), 4)
    return ".*".join(re.escape(part) for part in (path[0], path[-1]) if isinstance(part, str))


@pytest.mark.parametrize(("command", "own"), [("study", STUDY), ("mse", MSE)], ids=["study", "mse"])
def test_a_file_edited_at_random(teuthis, tmp_path, command, own):
    project, rng = Project(teuthis, tmp_path, command, own), random.Random(1)
    parts = [(value, path) for path, value in places(project.keys["own"])]
    tables = [each for each in parts if isinstance(each[0], dict) and "min" not in each[0]]
    lists = [each for each in parts if isinstance(each[0], list) and len(each[0]) > 1]
    edits = [
        *(partial(move_a_line, *each) for each in tables),
        *(partial(reverse, *each) for each in rng.sample(lists, 3)),
        *[partial(change_a_number, project.keys, rng)] * 3,
        lambda: project.revise(9000) or "data 'revised.csv'",
    ]
    outcomes = Counter(project.rerun(edit()) for edit in rng.sample(edits, len(edits)))
    assert min(outcomes[True], outcomes[False]) >= 5


@pytest.mark.parametrize("path", [("tornado",), ("sample", "vary")])
def test_a_worker_of_the_same_lines_in_another_order_cannot_write(teuthis, tmp_path, path):
    project = Project(teuthis, tmp_path, "study", STUDY)
    worker, table = open_store(tmp_path / "out"), dict(places(project.keys["own"]))[path]
    table["catchability.max"] = table.pop("catchability.max")
    assert project.rerun(rf"the order of \[{'.'.join(path)}\]$")
    with pytest.raises(TeuthisError, match="a different job"):
        worker.write(0)


def test_an_added_scenario_is_all_that_a_refusal_names(teuthis, tmp_path):
    project = Project(teuthis, tmp_path, "study", {"sweep": STUDY["sweep"]})
    project.keys["own"]["scenario"] = [{"name": "short season", "season_weeks": 20}]
    assert project.rerun("scenario 'short season'$")


@pytest.mark.parametrize(
    ("command", "own", "job"),
    [
        ("run", None, {"method": "cube"}),
        ("run", None, {"method": "count"}),
        ("study", {"scenario": STUDY["scenario"][1:], "sobol": {}}, {}),
        ("mse", MSE | {"operating_model": MSE["operating_model"][:1]}, {}),
    ],
    ids=["cube", "count", "study", "mse"],
)
def test_damage_to_any_array_is_named_and_mended(teuthis, tmp_path, command, own, job):
    project = Project(teuthis, tmp_path, command, own, **job)
    store, tables = open_store(out := tmp_path / "out"), table_bytes(tmp_path / "out")
    for name in store.work.arrays:
        file = min(path for path in (store.path / name / "c").rglob("*") if path.is_file())
        file.write_bytes(b"XX" + file.read_bytes()[2:])
        assert name in teuthis("reduce", out).err
        assert "Blocks: 1 solved" in project.run("out").out
    assert teuthis("verify", out).status == 0
    assert table_bytes(out) == tables


@pytest.mark.parametrize("path", [("tornado",), ("sample", "vary")])
def test_verify_finds_swapped_scenarios_anywhere_in_a_block(teuthis, tmp_path, monkeypatch, path):
    monkeypatch.setattr("teuthis.batch.study._FEWEST_BLOCKS", 1)
    sweep = {"catchability.max": {"min": 0.2, "max": 0.4, "points": 40}, "availability.min": [0.3]}
    project = Project(teuthis, tmp_path, "study", STUDY | {"sweep": sweep})
    table = dict(places(project.keys["own"]))[path]
    table["catchability.max"] = table.pop("catchability.max")
    assert project.run("swapped").status == teuthis("verify", tmp_path / "swapped").status == 0
    right = table_bytes(tmp_path / "swapped")
    for name in open_store(tmp_path / "out").work.arrays:
        blocks = (tmp_path / out / "study.zarr" / name / "c" for out in ("out", "swapped"))
        shutil.copytree(*blocks, dirs_exist_ok=True)
    outcome = teuthis("verify", tmp_path / "swapped")
    assert outcome.status == 1
    assert re.search(r"block 0, scenarios 1 to 51.*--overwrite", outcome.err, re.DOTALL)
    assert project.run("swapped", "--overwrite").status == 0
    assert table_bytes(tmp_path / "swapped") == right
