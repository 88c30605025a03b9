"""The one table reader."""

from teuthis.inputs.table.reader import Table, read_table
from teuthis.inputs.table.schema import Column, ColumnSource

__all__ = ["Column", "ColumnSource", "Table", "read_table"]
