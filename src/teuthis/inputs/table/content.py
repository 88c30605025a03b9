"""A table file's bytes: bounded in size, unpacked, and of a kind that can be read."""

import gzip
import hashlib
import io
import zlib
from pathlib import Path

from teuthis.errors import InputError

MAX_BYTES = 200_000_000
ZIP_MARK = b"PK\x03\x04"
_GZIP_MARK = b"\x1f\x8b"
_OTHER_KINDS = {
    (b"\xd0\xcf\x11\xe0",): (
        "an old .xls workbook, or one with a password. Save it as .xlsx with no password, or as CSV"
    ),
    (b"%PDF",): "a PDF. Copy the table into a spreadsheet",
    (b"RDX2", b"RDX3", b"X\n\x00\x00"): "an R data file. Save the table with write.csv()",
    (b"\xfd7zXZ", b"BZh9"): "packed with xz or bzip2. Unpack it, or pack it with gzip",
}


def read_content(path: Path) -> tuple[bytes, str]:
    """What `path` holds, and its SHA-256. Its first bytes say what it is: names often mislead."""
    if path.suffix.lower() == ".toml":
        raise InputError(f"{path}: this is a job, not a table. Give it as the command's argument.")
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"{path}: {error.strerror}. Give the path of a CSV, TSV or xlsx file."
        ) from error
    check_size(path, len(content))
    digest = hashlib.sha256(content).hexdigest()
    if content.startswith(_GZIP_MARK):
        content = _unpacked(path, content)
    for marks, kind_and_cure in _OTHER_KINDS.items():
        if content.startswith(marks):
            raise InputError(f"{path}: this is {kind_and_cure}.")
    return content, digest


def check_size(path: Path, size: int, *, unpacked: bool = False) -> None:
    """Refuse what would take too much memory to read."""
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: larger than {MAX_BYTES / 1e6:g} MB{' once unpacked' if unpacked else ''}. "
            "Save only the rows and columns that are needed, as CSV."
        )


def _unpacked(path: Path, packed: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: a damaged gzip file ({error}). Copy it again.") from error
    check_size(path, len(content), unpacked=True)
    return content
