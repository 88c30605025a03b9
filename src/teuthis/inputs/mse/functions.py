"""The Python functions of a closed-loop test's rules, from `--rules` or `rules=` and nowhere else.

A store holds only a digest of each function, so opening a results folder never runs its code.
"""

import hashlib
import io
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any, Self, TypeAlias
from uuid import UUID, uuid4

import cloudpickle

from teuthis.errors import InputError
from teuthis.files import user_path

Function: TypeAlias = Callable[..., Any]
Rules: TypeAlias = "str | os.PathLike[str] | Function | Iterable[Function] | Mapping[str, Function]"
_MODULE = "teuthis_rules"


@dataclass(frozen=True)
class RuleCode:
    """What a worker needs to call the functions: a file's `content`, or else a pickle of them."""

    content: bytes
    file: str = ""
    # No cache may outlive a run: the same content can refer to a module that is since reloaded.
    run: UUID = field(default_factory=uuid4)

    @classmethod
    def of(cls, rules: Rules) -> Self:
        if isinstance(rules, str | os.PathLike):
            try:
                return cls((path := user_path(rules)).read_bytes(), str(path))
            except OSError as error:
                raise InputError(f"{rules}: {error.strerror}. Give a Python file.") from error
        try:
            listed = [rules] if callable(rules) else rules
            named = listed if isinstance(listed, Mapping) else {f.__name__: f for f in listed}
            return cls(cloudpickle.dumps(dict(named)))
        except Exception as error:
            raise InputError(
                f"rules= could not be made ready for workers ({error}). Give the path of a Python "
                "file, a list of Python functions, or a dict of them by name."
            ) from error

    @property
    def place(self) -> str:
        return self.file or "rules="

    @property
    def functions(self) -> dict[str, Function]:
        return _functions(self)

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def digest(self, name: str) -> str:
        """What changes when a function is edited: its whole file, or else all that it refers to."""
        if self.file:
            return self.sha256
        return hashlib.sha256(b"\0".join(_parts(self.functions[name], set()))).hexdigest()


@lru_cache(maxsize=4)
def _functions(code: RuleCode) -> dict[str, Function]:
    """The functions by name. A file is run once a run in each process."""
    module = sys.modules[_MODULE] = ModuleType(_MODULE)
    module.__file__ = code.file
    try:
        if not code.file:
            return cloudpickle.loads(code.content)
        exec(compile(code.content, code.file, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == code.file
        ]
        line = f", line {lines[-1]}" if lines else ""
        raise InputError(
            f"{code.place}{line}: {type(error).__name__}: {error}. Correct that, and install "
            "what it imports on every worker."
        ) from error
    return {name: each for name, each in vars(module).items() if callable(each)}


def _parts(value: Any, seen: set[int]) -> Iterator[bytes]:
    """A function's code and the values that it uses, without the cell or line that defined it."""
    if isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        names = [name for code in _codes(value.__code__) for name in code.co_names]
        used = [value.__globals__[name] for name in names if name in value.__globals__]
        used += [cell.cell_contents for cell in value.__closure__ or ()]
        for code in _codes(value.__code__):
            plain = (each for each in code.co_consts if not isinstance(each, CodeType))
            constants = [sorted(map(repr, c)) if isinstance(c, frozenset) else c for c in plain]
            yield code.co_code + repr((constants, code.co_names)).encode()
        for each in (value.__defaults__, value.__kwdefaults__, *used):
            is_library = isinstance(each, FunctionType) and each.__module__ != value.__module__
            yield from [each.__qualname__.encode()] if is_library else _parts(each, seen)
    elif not isinstance(value, FunctionType):
        with suppress(TypeError):  # Such as a lock, in a module that workers import.
            _StablePickler(buffer := io.BytesIO(), seen).dump(value)
            yield buffer.getvalue()


class _StablePickler(cloudpickle.Pickler):
    """Pickles a value alike in every process, for a digest. The result cannot be loaded.

    An ordinary pickle has a set in an arbitrary order, and a random id for a notebook's class.
    """

    def __init__(self, file: io.BytesIO, seen: set[int]) -> None:
        super().__init__(file)
        self._seen = seen

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if not isinstance(value, type | FunctionType) or value.__module__ != "__main__":
            return None
        if not isinstance(value, type):
            return [*_parts(value, self._seen)]
        own = {} if id(value) in self._seen else vars(value)
        self._seen.add(id(value))
        kept = [
            item for item in own.items() if not re.match("__|_abc_", item[0]) or callable(item[1])
        ]
        return [value.__qualname__, value.__bases__, kept]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for each in code.co_consts:
        yield from _codes(each) if isinstance(each, CodeType) else ()
