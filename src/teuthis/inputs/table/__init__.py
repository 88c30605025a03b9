"""The one table reader."""

from teuthis.inputs.table.reader import Table, read_table
from teuthis.inputs.table.schema import Column
from teuthis.inputs.table.source import ColumnSource, TableSource, TextFormat

__all__ = ["Column", "ColumnSource", "Table", "TableSource", "TextFormat", "read_table"]
