import openpyxl
import pytest

from teuthis.errors import InputError
from teuthis.inputs.table import Column, TableSource, read_table
from teuthis.inputs.table.hints import FlagHints

YEAR_AND_CATCH = [Column("year", "integer"), Column("catch", allow_blank=True, unit="t")]


@pytest.fixture
def read(tmp_path):
    """Read text, bytes or a workbook as a table, by default of years and catches."""

    def read(content, columns=YEAR_AND_CATCH, sources=None, text_format=None, **source):
        path = tmp_path / "table.dat"
        if isinstance(content, openpyxl.Workbook):
            content.save(path)
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = TableSource(
            file=str(path), columns=sources or {}, table_format=text_format, **source
        )
        return read_table(source, columns, FlagHints())

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses, which must name the file."""

    def refusal(*arguments, **options):
        with pytest.raises(InputError, match=r"table\.dat") as caught:
            read(*arguments, **options)
        return str(caught.value)

    return refusal
