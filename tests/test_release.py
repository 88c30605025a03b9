"""The digest of the source, and the three places that carry it."""

import hashlib
import json
import pickle
import shutil
import sys
from pathlib import Path

import pytest

from tests.small_jobs import write_job
from teuthis import TeuthisError, __version__, release
from teuthis.batch.clusters.admission import admit_and_run

PACKAGE = Path(release.__file__).parent
SOURCE = {"a.py": b"x = 1\n", "page/b.js": b"let y;\n"}


def digest_of(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text)
    return release.source_digest(folder)


# Written out by hand, so that a digest in a stored record keeps its meaning.
EXPECTED = hashlib.sha256(b"a.py\0x = 1\n\0page/b.js\0let y;\n\0").hexdigest()[:16]


@pytest.mark.parametrize(
    "others",
    [
        {},
        {"a.py": b"x = 1\r\n"},
        {"__pycache__/a.cpython-311.pyc": b"1", "__pycache__/a.0f.kernel": b"2"},
        {"examples/jobs/make.py": b"1"},
        {"a.py~": b"1", "._a.py": b"2", ".ipynb_checkpoints/a.py": b"3"},
    ],
    ids=["alone", "line endings", "caches", "examples", "editors' files"],
)
def test_only_the_source_decides_the_digest(tmp_path, others):
    assert digest_of(tmp_path, SOURCE | others) == EXPECTED


@pytest.mark.parametrize("change", [{"a.py": b"x = 2\n"}, {"page/b.js": b""}, {"c.py": b""}])
def test_any_change_to_the_source_changes_the_digest(tmp_path, change):
    assert digest_of(tmp_path, SOURCE | change) != EXPECTED


def test_every_kind_of_file_in_the_package_counts_as_source(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", ".*", "*~", "py.typed", "examples")
    copy = shutil.copytree(PACKAGE, tmp_path / "elsewhere", ignore=ignored)
    assert {path.suffix for path in copy.rglob("*.*")} <= set(release.SOURCE_SUFFIXES)
    assert release.source_digest(copy) == release.identity()["source"]


def test_the_record_and_the_store_name_the_release(teuthis, tmp_path):
    job, out = write_job(tmp_path, method="count"), tmp_path / "out"
    assert teuthis("run", job, "--out", out, "--no-report").status == 0
    record = json.loads((out / "run.json").read_text())
    attributes = json.loads((out / "counts.zarr/zarr.json").read_text())["attributes"]
    for versions in (record["versions"], attributes["versions"]):
        assert versions["teuthis"] == __version__ != "0.1.0"
        assert versions["source"] == release.source_digest(PACKAGE)


@pytest.mark.parametrize(
    ("driver", "difference"),
    [
        ("teuthis 0.1.0 on Python {python}", "version of teuthis"),
        ("teuthis {teuthis} (source 0123456789abcdef) on Python {python}", "source code"),
        ("teuthis {teuthis} (source {source}) on Python 3.9", "version of Python"),
    ],
)
def test_a_worker_says_how_it_differs_from_the_driver(driver, difference):
    own = release.identity() | {"python": "{}.{}".format(*sys.version_info)}
    call = None, pickle.dumps(abs), pickle.dumps(-1)
    same = "teuthis {teuthis} (source {source}) on Python {python}"
    assert admit_and_run(same.format(**own), *call) == 1
    with pytest.raises(TeuthisError, match=f"its {difference}.* differs"):
        admit_and_run(driver.format(**own), *call)
