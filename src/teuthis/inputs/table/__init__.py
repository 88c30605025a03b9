"""The one table reader."""

from teuthis.inputs.table.reader import Table, read_table
from teuthis.inputs.table.schema import Column, ColumnSource, TextFormat

__all__ = ["Column", "ColumnSource", "Table", "TextFormat", "read_table"]
