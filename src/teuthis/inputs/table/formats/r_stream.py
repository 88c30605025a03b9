"""R's serialisation format, as `save` and `saveRDS` write it: binary (XDR) or ASCII.

Every kind of object is parsed, so that code and models can be passed over, but only vectors, lists
and attributes are kept. The rdata package is far slower on text, and fails on some functions.
"""

import codecs
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import starmap
from typing import Any

import numpy as np

# R's codes for the types of object.
_SYMBOL, _ENVIRONMENT, _STRING, _LOGICAL, _INTEGER, _REAL, _COMPLEX = 1, 4, 9, 10, 13, 14, 15
_CHARACTER, _BYTECODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4 = 16, 21, 22, 23, 24, 25
_ALTREP, _SHARED_CALL, _CALL_REFERENCE, _NULL, _REFERENCE = 238, 244, 243, 254, 255
_PAIRS, _BUILTINS, _LISTS = (2, 3, 5, 6, 17), (7, 8), (19, 20)
_CONSTANTS, _NAMESPACES = (241, 242, 250, 251, 252, 253, _NULL), (247, 248, 249)
_CALLS, _CALLS_WITH_ATTRIBUTES = (2, 6), (239, 240)
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN1, _IS_UTF8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_NA_INTEGER = -(2**31)
_TWO_INTEGERS = struct.Struct(">ii")
# Compressed, a few kilobytes can stand for more objects than memory holds.
_MOST_OBJECTS = 3_000_000
_SHORT_SEQUENCE = 100_000

# A string's flags, and its bytes or None for NA.
_String = tuple[int, bytes | None]


@dataclass(slots=True)
class RObject:
    """An R object. `kind` is "logical", "integer", "real", "character", "list" or "S4", if known.

    Numbers are a range, or an array of floats with NaN for NA. Texts are a list, with None for NA.
    """

    kind: str
    values: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        """An attribute's values; none if it is absent."""
        return list(self.attributes[name].values) if name in self.attributes else []


def parse_r(content: bytes) -> RObject:
    """The object in an .rds file, or a workspace as a list with names.

    Raises RecursionError if objects are nested too deeply, and MemoryError if they are too many.
    """
    if content.startswith(b"RD"):
        content = content[content.index(b"\n") + 1 :]
    return _Parser(_Ascii(content) if content[:1] == b"A" else _Xdr(content), len(content)).item()


class _Xdr:
    def __init__(self, content: bytes) -> None:
        self._content, self._at = content, 2

    def text(self, length: int) -> bytes:
        start, self._at = self._at, self._at + length
        if not start <= self._at <= len(self._content):
            raise EOFError("it is cut short")
        return self._content[start : self._at]

    skip_bytes = text

    def integer(self) -> int:
        return int.from_bytes(self.text(4), signed=True)

    def numbers(self, count: int, *, are_whole: bool) -> np.ndarray:
        if are_whole:
            return np.frombuffer(self.text(4 * count), ">i4")
        return np.frombuffer(self.text(8 * count), ">f8").astype(float)

    def strings(self, count: int) -> Iterator[_String]:
        # Most of a large file's time is spent in this loop.
        content, at, unpack = self._content, self._at, _TWO_INTEGERS.unpack_from
        for _ in range(count):
            flags, length = unpack(content, at)
            at += 8
            yield flags, None if length < 0 else content[at : (at := at + length)]
        self.text(at - self._at)


class _Ascii:
    def __init__(self, content: bytes) -> None:
        self._lines = iter(content.splitlines()[1:])

    def _line(self) -> bytes:
        if (line := next(self._lines, None)) is None:
            raise EOFError("it is cut short")
        return line

    def text(self, length: int) -> bytes:
        return self._line().replace(b"\\?", b"?").decode("unicode_escape").encode("latin-1")

    def skip_bytes(self, length: int) -> None:
        for _ in range(length):
            self._line()

    def integer(self) -> int:
        return _NA_INTEGER if (line := self._line()) == b"NA" else int(line)

    def numbers(self, count: int, *, are_whole: bool) -> np.ndarray:
        return np.array([self.integer() if are_whole else self._real() for _ in range(count)])

    def _real(self) -> float:
        line = self._line().decode()
        return math.nan if line == "NA" else float.fromhex(line) if "x" in line else float(line)

    def strings(self, count: int) -> Iterator[_String]:
        for _ in range(count):
            flags, length = self.integer(), self.integer()
            yield flags, None if length < 0 else self.text(length)


class _Parser:
    def __init__(self, stream: _Xdr | _Ascii, size: int) -> None:
        self._stream, self._objects = stream, 0
        # A sequence with more values than the file has bytes cannot stand beside stored ones.
        self._longest_sequence = max(size, _SHORT_SEQUENCE)
        self._references: list[RObject] = []
        version, _, _ = (stream.integer() for _ in range(3))
        native = stream.text(stream.integer()).decode() if version > 2 else "utf-8"
        try:
            self._native = codecs.lookup(native).name.replace("ascii", "utf-8")
        except LookupError:
            self._native = "utf-8"

    def _count(self, objects: int) -> None:
        self._objects += objects
        if self._objects > _MOST_OBJECTS:
            raise MemoryError

    def item(self, flags: int | None = None) -> RObject:
        self._count(1)
        stream = self._stream
        flags = stream.integer() if flags is None else flags
        code = flags & 255
        if code in _CONSTANTS:
            return RObject("other")
        if code == _REFERENCE:
            return self._references[(flags >> 8 or stream.integer()) - 1]
        if code in _PAIRS:
            return self._pairs(flags)
        if code == _ALTREP:
            return self._expanded(self.item(), self.item(), self._attributes())
        found = RObject("other")
        if code in (_SYMBOL, _ENVIRONMENT, _POINTER, _WEAK_REFERENCE, *_NAMESPACES):
            self._references.append(found)
        found.kind, found.values = self._contents(code)
        if flags & _HAS_ATTRIBUTES:
            found.attributes = self._attributes()
        return found

    def _contents(self, code: int) -> tuple[str, Any]:
        """The kind and the values of an object of the type `code`."""
        stream = self._stream
        if code in (_LOGICAL, _INTEGER):
            whole = stream.numbers(self._length(), are_whole=True)
            kind = "logical" if code == _LOGICAL else "integer"
            return kind, np.where(whole == _NA_INTEGER, np.nan, whole)
        if code == _REAL:
            return "real", stream.numbers(self._length(), are_whole=False)
        if code == _CHARACTER:
            return "character", self._strings(self._length())
        if code in _LISTS:
            return "list", [self.item() for _ in range(self._length())]
        if code == _SYMBOL:
            return "other", self._strings(1)
        if code == _S4:
            return "S4", ()
        if code == _COMPLEX:
            stream.numbers(2 * self._length(), are_whole=False)
        elif code == _RAW:
            stream.skip_bytes(stream.integer())
        elif code in _BUILTINS or code == _STRING:
            stream.text(max(stream.integer(), 0))
        elif code in _NAMESPACES:
            stream.integer()
            self._strings(self._length())
        elif code == _ENVIRONMENT:
            stream.integer()
            for _ in ("parent", "frame", "hash table", "attributes"):
                self.item()
        elif code == _POINTER:
            self.item(), self.item()
        elif code == _BYTECODE:
            stream.integer()
            self._skip_bytecode()
        elif code != _WEAK_REFERENCE:
            raise ValueError(f"no R object has the type {code}")
        return "other", ()

    def _length(self) -> int:
        if (length := self._stream.integer()) < 0:
            raise ValueError("a vector is longer than the file")
        return length

    def _strings(self, count: int) -> list[str | None]:
        return list(starmap(cache(self._decoded), self._stream.strings(count)))

    def _decoded(self, flags: int, raw: bytes | None) -> str | None:
        if raw is None:
            return None
        encoding = "utf-8" if flags & _IS_UTF8 else "cp1252" if flags & _IS_LATIN1 else self._native
        try:
            return raw.decode(encoding)
        except UnicodeError:
            return raw.decode("cp1252", errors="replace")

    def _pairs(self, flags: int) -> RObject:
        """A pairlist, as a list with names. A function or a call is of the kind "other"."""
        kind, names, values = "list" if flags & 255 == _PAIRS[0] else "other", [], []
        while flags & 255 in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item().values if flags & _HAS_TAG else ()
            names.append(tag[0] if tag else "")
            values.append(self.item())
            flags = self._stream.integer()
        self.item(flags)
        return RObject(kind, values, {"names": RObject("character", names)})

    def _attributes(self) -> dict[str, RObject]:
        pairs = self.item()
        return dict(zip(pairs.attribute("names"), pairs.values, strict=True))

    def _expanded(self, info: RObject, state: RObject, attributes: dict[str, RObject]) -> RObject:
        """A vector that R stores in a short form (ALTREP), such as 1:n by its length and start."""
        form = info.values[0].values[0]
        if form.startswith("compact_"):
            length, start, step = map(int, state.values)
            if length > self._longest_sequence:
                return RObject("long sequence")
            kind = "integer" if form == "compact_intseq" else "real"
            return RObject(kind, range(start, start + step * length, step), attributes)
        if form.startswith("arrow::"):
            return RObject(state.kind, state.values, state.attributes | attributes)
        if form.startswith("wrap_"):
            return RObject(state.values[0].kind, state.values[0].values, attributes)
        if form == "deferred_string":
            numbers = state.values[0].values
            self._count(len(numbers) if isinstance(numbers, range) else 0)
            texts = [None if math.isnan(x) else f"{x:.15g}" for x in numbers]
            return RObject("character", texts, attributes)
        return RObject(form, (), attributes)

    def _skip_bytecode(self) -> None:
        self.item()
        for _ in range(self._stream.integer()):
            if (code := self._stream.integer()) == _BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_constant(code)

    def _skip_constant(self, code: int) -> None:
        """Pass over a constant of compiled code, where calls have a format of their own."""
        integer = self._stream.integer
        while code in (*_CALLS, *_CALLS_WITH_ATTRIBUTES, _SHARED_CALL):
            if code == _SHARED_CALL:
                _, code = integer(), integer()
            if code in _CALLS_WITH_ATTRIBUTES:
                self.item()
            self.item()
            self._skip_constant(integer())
            code = integer()
        integer() if code == _CALL_REFERENCE else self.item()
