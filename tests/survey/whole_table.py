import io
import textwrap

import pandas as pd


def frame(text):
    """A table from CSV text, which may be indented."""
    return pd.read_csv(io.StringIO(textwrap.dedent(text)))


def assert_table(table, expected, rtol=1e-9):
    """Every column, in order: one with no expected value fails."""
    expected = pd.DataFrame(expected).reset_index(drop=True)
    pd.testing.assert_frame_equal(
        table.reset_index(drop=True),
        expected,
        check_dtype=False,
        check_names=False,
        check_column_type=False,
        rtol=rtol,
        atol=1e-12,
    )
