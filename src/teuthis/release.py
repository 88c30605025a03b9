"""Which teuthis this is: its version, and a digest that tells apart two builds of one version."""

import hashlib
from functools import cache
from pathlib import Path

import teuthis

# Only these are source, so that compiled caches and editors' backups do not change the digest.
SOURCE_SUFFIXES = (".py", ".js", ".ts", ".html", ".css")
_DIGITS = 16


def identity() -> dict[str, str]:
    """The version and the source digest, as `versions` holds them in run.json and in a store."""
    return {"teuthis": teuthis.__version__, "source": source_digest(Path(__file__).parent)}


@cache
def source_digest(package: Path) -> str:
    """The first 16 hex digits of a SHA-256 over the names and text of a package's source files.

    One commit gives one digest, however it is installed: line endings are ignored, as are hidden
    files and the `examples` folder, which only a wheel has.
    """
    digest = hashlib.sha256()
    found = (path for path in package.rglob("*") if path.suffix in SOURCE_SUFFIXES)
    for parts in sorted(path.relative_to(package).parts for path in found):
        if parts[0] != "examples" and not any(part.startswith(".") for part in parts):
            text = package.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n")
            digest.update("/".join(parts).encode() + b"\0" + text + b"\0")
    return digest.hexdigest()[:_DIGITS]
