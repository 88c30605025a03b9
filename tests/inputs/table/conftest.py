import openpyxl
import pytest

from teuthis.errors import InputError
from teuthis.inputs.table import Column, read_table

YEAR_AND_CATCH = [Column("year", "integer"), Column("catch", allow_blank=True, unit="t")]


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a workbook as a table, by default of years and catches."""

    def read(content, columns=YEAR_AND_CATCH, **options):
        path = tmp_path / "table.dat"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, columns, **options)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses, which must name the file."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError, match=r"table\.dat") as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal
