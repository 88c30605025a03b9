import pytest

from tests.small_jobs import write_job
from teuthis import load_job


@pytest.fixture
def job(tmp_path):
    """Load a job whose catch table is `text`. `other` is the text of other.csv."""

    def load(text, other="", **keys):
        (tmp_path / "other.csv").write_text(other)
        path = write_job(tmp_path, "", survey_error=None, **keys)
        (tmp_path / "catches.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return load_job(path)

    return load


@pytest.fixture
def values(job):
    """Each year, catch and survey of such a job."""

    def values(*arguments, **keys):
        rows = job(*arguments, **keys).rows
        return [(row["year"], row["catch"], row["fall_biomass"]) for row in rows]

    return values
