import pytest

import teuthis
from tests.small_jobs import table_bytes, write_job


@pytest.fixture(scope="session")
def clean_tables(tmp_path_factory):
    """The tables of the small job, from an untroubled run in one block a year."""
    folder = tmp_path_factory.mktemp("clean")
    return table_bytes(teuthis.run(write_job(folder), folder / "out", report=False))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def run(teuthis, tmp_path, out):
    """Run the small job into `out`, with changes to its keys."""

    def run(*flags, **changes):
        return teuthis("run", write_job(tmp_path, **changes), "--out", out, "--no-report", *flags)

    return run
