"""A disk cache of compiled kernels, in which any fault only causes them to be compiled again.

Numba's own cache maps signatures to numbered files. Two writers can mix up that map, and any fault
in reading or writing is raised. Numba has no public way to change that, so this module alone uses
its private names. Should they change, nothing is cached, and a test fails.
"""

import hashlib
import inspect
import logging
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from teuthis.files import written_whole

_log = logging.getLogger(__name__)

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_LAST_NUMBA_CHECKED = (0, 68)


def keep_on_disk(kernel: Any, *other_sources: Path) -> None:
    """Cache `kernel` until its own file or one of the others changes, if a folder is writable."""
    with suppress(Exception):
        kernel._cache = _Cache(kernel.py_func, other_sources)


def _initialise_runtime(context: Any) -> None:
    """Load Numba's runtime alone. Cached code needs no compiler, whose loading takes 0.5 s."""
    if tuple(map(int, numba.__version__.split(".")[:2])) <= _LAST_NUMBA_CHECKED:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
    else:
        context.refresh()


class _Cache:
    """Numba chooses the folder and packs the code. Each signature has one file, with a checksum."""

    def __init__(self, function: Callable[..., Any], other_sources: tuple[Path, ...]) -> None:
        from numba.core.caching import CompileResultCacheImpl

        self._serialiser = CompileResultCacheImpl(function)
        self.cache_path = self._serialiser.locator.get_cache_path()
        sources = [path.read_bytes() for path in (Path(inspect.getfile(function)), *other_sources)]
        self._source_digest = hashlib.sha256(
            b"".join([numba.__version__.encode(), *sources])
        ).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The compiled code, or None, which has Numba compile it and save it again."""
        with suppress(Exception):
            _initialise_runtime(context)
            path = self._path(signature, context.codegen())
            stored = path.read_bytes()
            checksum, packed = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(path, packed):
                saved_for, code = pickle.loads(packed)
                if saved_for == signature:
                    return self._serialiser.rebuild(context, code)
        _log.debug("Compiling %s", self._serialiser.filename_base)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            from numba.core.serialize import dumps

            if self._serialiser.check_cachable(compiled):
                path = self._path(signature, compiled.codegen)
                packed = dumps((signature, self._serialiser.reduce(compiled)))
                with written_whole(path) as draft:
                    draft.write_bytes(self._checksum(path, packed) + packed)

    def _path(self, signature: Any, codegen: Any) -> Path:
        # The nodes that share a folder may differ in their processors.
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()
        return Path(self.cache_path, f"{self._serialiser.filename_base}.{key[:16]}.kernel")

    def _checksum(self, path: Path, packed: bytes) -> bytes:
        return hashlib.sha256(self._source_digest + path.name.encode() + packed).digest()
