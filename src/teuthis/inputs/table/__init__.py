"""The reader of every input table, whatever its file format. Start at `reader.read_table`."""

from teuthis.inputs.table.reader import Table, read_table
from teuthis.inputs.table.schema import Column, ColumnSource, TableSource, TextFormat

__all__ = ["Column", "ColumnSource", "Table", "TableSource", "TextFormat", "read_table"]
