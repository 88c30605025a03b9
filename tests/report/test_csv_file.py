import csv
import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from teuthis.report.csv_file import write_csv


def written(tmp_path, table):
    write_csv(tmp_path / "table.csv", table)
    with (tmp_path / "table.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.reader(file))


def test_text_cannot_become_a_formula_but_numbers_keep_their_sign(tmp_path):
    frame = pd.DataFrame({"=a": ["=1+1", "@x", "a,\r=b", None], "n": [-1.5, np.nan, np.inf, 1 / 3]})
    assert written(tmp_path, frame) == [
        ["'=a", "n"],
        ["'=1+1", "-1.5"],
        ["'@x", ""],
        ["a,\n=b", "inf"],
        ["", "0.3333333333"],
    ]


def test_spaces_do_not_hide_a_formula(tmp_path):
    """A spreadsheet may trim them as it reads the file."""
    assert written(tmp_path, pd.DataFrame({"a": ["  =1+1"]})) == [["a"], ["'  =1+1"]]


def test_parts_share_one_header(tmp_path):
    parts = (pd.DataFrame({"year": [year]}) for year in (2001, 2002))
    assert written(tmp_path, parts) == [["year"], ["2001"], ["2002"]]


@pytest.mark.parametrize("names", [["x"], ["text"], ["x", "text", "mixed, too", "n", "blank"]])
def test_the_bytes_are_those_of_the_csv_module(tmp_path, names):
    rng, size = np.random.default_rng(1), 9000
    numbers = rng.normal(size=size) * 10.0 ** rng.integers(-120, 120, size)
    numbers[:4] = np.nan, -np.inf, -1.234567891e-100, 0
    texts = ["", " a b ", 'a "b"', "a,b", "a\nb", "\0a\0", "ÿ 烏賊", None]
    columns = {
        "x": numbers.tolist(),
        "text": rng.choice(np.array(texts, object), size),
        "mixed, too": rng.choice(np.array([True, 12345678901, 0.5, "a", None], object), size),
        "n": range(size),
        "blank": [None] * size,
    }

    def text(value):
        return "" if pd.isna(value) else f"{value:.10g}" if isinstance(value, float) else value

    expected = io.StringIO()
    rows = zip(*(map(text, columns[name]) for name in names), strict=True)
    csv.writer(expected, lineterminator="\n").writerows([names, *rows])
    frame = pd.DataFrame(columns)[names]
    write_csv(tmp_path / "table.csv", [frame[:0], frame])
    assert (tmp_path / "table.csv").read_bytes() == expected.getvalue().encode()


def test_one_long_cell_does_not_widen_the_others(tmp_path):
    """The expected text is pandas' own."""
    frame = pd.DataFrame({"text": ["a,b" * 7000, *map(str, range(9000))], "number": 1.5})
    tracemalloc.start()
    write_csv(tmp_path / "long.csv", frame)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (tmp_path / "long.csv").read_text() == frame.to_csv(index=False, lineterminator="\n")
    assert peak < 10**7
