import csv

import numpy as np
import pandas as pd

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


def test_parts_share_one_header(tmp_path):
    parts = (pd.DataFrame({"year": [year]}) for year in (2001, 2002))
    assert written(tmp_path, parts) == [["year"], ["2001"], ["2002"]]
