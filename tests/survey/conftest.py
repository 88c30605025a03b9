import textwrap

import pytest


@pytest.fixture
def table(tmp_path):
    """Write a small CSV: `table("tows", "year,weight\\n2020,1")`."""

    def write(name, text):
        path = tmp_path / f"{name}.csv"
        path.write_text(textwrap.dedent(text).strip() + "\n")
        return path

    return write
