"""Opening a table as a command would."""

from teuthis.inputs.reading import Inputs
from teuthis.inputs.table import TableSource


def opened(path, drop_incomplete=False, **source):
    source = TableSource(file=str(path), **source)
    return Inputs().table("data", source, drop_incomplete=drop_incomplete)
