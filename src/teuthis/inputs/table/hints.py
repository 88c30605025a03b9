"""The flag or job key that a message tells a user to set, when a table needs an option."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class FlagHints:
    """Hints as flags. `prefix` is empty for a command's first table, or else as in "strata."."""

    prefix: str = ""

    def header(self, column: str, header: str = "HEADER") -> str:
        return f"--column {shlex.quote(f'{self.prefix}{column}={header}')}"

    def scale(self, column: str, factor: str = "FACTOR") -> str:
        return f"--column '{self.prefix}{column}=*{factor}'"

    def table_format(self, key: str, value: str) -> str:
        return f"--table-format '{self.prefix}{key}={value}'"

    def sheet(self, name: str) -> str:
        return f"--sheet '{self.prefix}{name}'"

    def where(self, header: str = "HEADER", value: str = "VALUE") -> str:
        return f"--where {shlex.quote(f'{self.prefix}{header}={value}')}"

    def sum_over(self, headers: Sequence[str]) -> str:
        return " ".join(f"--sum-over {shlex.quote(self.prefix + header)}" for header in headers)

    def added(self, column: str, headers: Sequence[str]) -> str:
        return self.header(column, "+".join(headers))


@dataclass(frozen=True)
class KeyHints:
    """Hints as TOML, for the table that a job names under `key`."""

    key: str
    file: str

    def header(self, column: str, header: str = "HEADER") -> str:
        return self._entry("columns", f"{column} = {_toml_string(header)}")

    def scale(self, column: str, factor: str = "FACTOR") -> str:
        return self._entry("columns", f"{column} = {{ scale = {factor} }}")

    def table_format(self, key: str, value: str) -> str:
        return self._entry("table_format", f"{key} = {_toml_string(value)}")

    def sheet(self, name: str) -> str:
        return self._setting(f"sheet = {_toml_string(name)}")

    def where(self, header: str = "HEADER", value: str = "VALUE") -> str:
        return self._entry("where", f"{_toml_string(header)} = {_toml_string(value)}")

    def sum_over(self, headers: Sequence[str]) -> str:
        return self._setting(f"sum_over = {_toml_string(headers)}")

    def added(self, column: str, headers: Sequence[str]) -> str:
        return self._entry("columns", f"{column} = {_toml_string(headers)}")

    def _entry(self, table: str, entry: str) -> str:
        return self._setting(f"{table} = {{ {entry} }}")

    def _setting(self, setting: str) -> str:
        return f"{self.key} = {{ file = {_toml_string(self.file)}, {setting} }}"


class TopLevelHints(KeyHints):
    """Hints for a job's main table, whose [columns] and the like stand at the job's top level."""

    def _entry(self, table: str, entry: str) -> str:
        return f"{entry} under [{table}]"

    def _setting(self, setting: str) -> str:
        return f"{setting} below {self.key}"


class ListEntryHints(KeyHints):
    """Hints for one table in a list of tables."""

    def _setting(self, setting: str) -> str:
        return f"{{ file = {_toml_string(self.file)}, {setting} }} in the list {self.key}"


class ValueListHints(KeyHints):
    """Hints for a section, such as [quotas], that takes its values from one column of a file."""

    def header(self, column: str, header: str = "HEADER") -> str:
        return self._setting(f"column = {_toml_string(header)}")

    def _setting(self, setting: str) -> str:
        return f"{setting} beside the file in [{self.key}]"


# Each spells the table reader's options in the form in which the user gave the table.
Hints = FlagHints | KeyHints


def _toml_string(value: str | Sequence[str]) -> str:
    return json.dumps(value, ensure_ascii=False)
