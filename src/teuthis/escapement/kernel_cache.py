"""Compiled kernels kept on disk, in a way that can cost time but never a run.

Numba's own index pairs signatures with numbered files. Two writers can cross the pairs, and any
fault in reading or writing is raised. It has no public way to change that, so this module alone
uses its inner names. Should they change, nothing is cached, and a test says so.
"""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from teuthis.files import written_whole

_SEAL_BYTES = hashlib.sha256().digest_size
_LAST_NUMBA_CHECKED = (0, 68)


def keep_on_disk(kernel: Any, *also_made_from: Path) -> None:
    """Cache `kernel` until its own file or one of the others changes, if a folder is writable."""
    with suppress(Exception):
        kernel._cache = _Cache(kernel.py_func, also_made_from)


def _make_ready(context: Any) -> None:
    """Compiled code needs only Numba's runtime. Loading its compiler too takes half a second."""
    if tuple(map(int, numba.__version__.split(".")[:2])) <= _LAST_NUMBA_CHECKED:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    else:
        context.refresh()


class _Cache:
    """Numba chooses the folder and packs the code. Each signature has one file, with a checksum."""

    def __init__(self, function: Callable[..., Any], also_made_from: tuple[Path, ...]) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._packer = CompileResultCacheImpl(function)
        self.cache_path = self._packer.locator.get_cache_path()
        sources = [path.read_bytes() for path in (Path(inspect.getfile(function)), *also_made_from)]
        self._edition = hashlib.sha256(b"".join([numba.__version__.encode(), *sources])).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled code, or None, which has Numba compile it and save it again."""
        with suppress(Exception):
            _make_ready(context)
            path = self._path(signature, context.codegen())
            stored = path.read_bytes()
            seal, packed = stored[:_SEAL_BYTES], stored[_SEAL_BYTES:]
            if seal == self._seal(path, packed):
                saved_for, code = pickle.loads(packed)
                if saved_for == signature:
                    return self._packer.rebuild(context, code)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if self._packer.check_cachable(compiled):
                path = self._path(signature, compiled.codegen)
                packed = dumps((signature, self._packer.reduce(compiled)))
                with written_whole(path) as draft:
                    draft.write_bytes(self._seal(path, packed) + packed)

    def _path(self, signature: Any, codegen: Any) -> Path:
        # The nodes that share a folder may differ in their processors.
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(self.cache_path, f"{self._packer.filename_base}.{key[:16]}.kernel")

    def _seal(self, path: Path, packed: bytes) -> bytes:
        return hashlib.sha256(self._edition + path.name.encode() + packed).digest()
