"""A table file's bytes, decompressed and limited in size."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zlib
from pathlib import Path
from typing import Any

from teuthis.errors import InputError

MAX_BYTES = 200_000_000
# Compression formats, by a file's first bytes. R saves its files with any of them.
_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<xz>\xfd7zXZ)|(?P<bzip2>BZh[1-9]1AY)")
_OPENERS: dict[str | None, Any] = {"gzip": gzip.open, "xz": lzma.open, "bzip2": bz2.open}


def read_content(path: Path) -> tuple[bytes, str]:
    """The decompressed bytes of a file, and the SHA-256 of the file as it is on disk."""
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path}: this is a job, not a table. Give it as the command's argument.")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Give the path of a CSV file, a workbook or an R file."
        ) from error
    check_size(path, len(content))
    return _decompressed(path, content), hashlib.sha256(content).hexdigest()


def check_size(path: Path, size: int, *, unpacked: bool = False) -> None:
    """Refuse what would take too much memory to read."""
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_BYTES / 1e6:g} MB{' once unpacked' if unpacked else ''}. "
            "Save only the rows and columns that are needed, as CSV."
        )


def _decompressed(path: Path, content: bytes) -> bytes:
    # Twice, since an R file is compressed already and may be compressed again to be sent.
    for _ in range(2):
        if found := _COMPRESSED.match(content):
            try:
                with _OPENERS[found.lastgroup](io.BytesIO(content)) as file:
                    content = file.read(MAX_BYTES + 1)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                problem = f"a damaged {found.lastgroup} file ({error}). Copy it again."
                raise InputError(f"{path}: {problem}") from error
            check_size(path, len(content), unpacked=True)
    if _COMPRESSED.match(content):
        raise InputError(f"{path}: the file was compressed three times. Decompress it first.")
    return content
