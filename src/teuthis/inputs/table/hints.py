"""The words for saying more about a table, in the one way that its command understands."""

import json
import shlex
from abc import ABC, abstractmethod
from dataclasses import dataclass


class Hints(ABC):
    @abstractmethod
    def header(self, column: str, header: str = "HEADER") -> str: ...

    @abstractmethod
    def scale(self, column: str, factor: str = "FACTOR") -> str: ...

    @abstractmethod
    def table_format(self, key: str, value: str) -> str: ...

    @abstractmethod
    def sheet(self, name: str) -> str: ...

    @abstractmethod
    def where(self, header: str = "HEADER", value: str = "VALUE") -> str: ...


@dataclass(frozen=True)
class Flags(Hints):
    """`prefix` is empty for a command's first table, and for another is as in "strata."."""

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


@dataclass(frozen=True)
class Keys(Hints):
    """For the table that a job names under `key`."""

    key: str
    file: str

    def header(self, column: str, header: str = "HEADER") -> str:
        return self._entry("columns", f"{column} = {_text(header)}")

    def scale(self, column: str, factor: str = "FACTOR") -> str:
        return self._entry("columns", f"{column} = {{ scale = {factor} }}")

    def table_format(self, key: str, value: str) -> str:
        return self._entry("table_format", f"{key} = {_text(value)}")

    def sheet(self, name: str) -> str:
        return self._setting(f"sheet = {_text(name)}")

    def where(self, header: str = "HEADER", value: str = "VALUE") -> str:
        return self._entry("where", f"{_text(header)} = {_text(value)}")

    def _entry(self, table: str, entry: str) -> str:
        return self._setting(f"{table} = {{ {entry} }}")

    def _setting(self, setting: str) -> str:
        return f"{self.key} = {{ file = {_text(self.file)}, {setting} }}"


class TopKeys(Keys):
    """For a job's main table, which the job's own [columns] and the like describe."""

    def _entry(self, table: str, entry: str) -> str:
        return f"{entry} under [{table}]"

    def _setting(self, setting: str) -> str:
        return f"{setting} below {self.key}"


class EntryKeys(Keys):
    """For one of a list of tables."""

    def _setting(self, setting: str) -> str:
        return f"{{ file = {_text(self.file)}, {setting} }} in the list {self.key}"


class ListKeys(Keys):
    """For a list of values that a section of a job takes from one column."""

    def header(self, column: str, header: str = "HEADER") -> str:
        return self._setting(f"column = {_text(header)}")

    def _setting(self, setting: str) -> str:
        return f"{setting} beside the file in [{self.key}]"


def _text(value: str) -> str:
    return json.dumps(value, ensure_ascii=False)
