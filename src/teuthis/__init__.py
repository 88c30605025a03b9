"""Squid catch limits under uncertainty."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from teuthis.errors import InputError, TeuthisError

if TYPE_CHECKING:
    from teuthis.api import run, run_study
    from teuthis.batch.results import open_results
    from teuthis.inputs.escapement.job import load_job

__version__ = "0.2.0"
__all__ = ["InputError", "TeuthisError", "load_job", "open_results", "run", "run_study"]

# Imported on first use, so that `import teuthis` loads neither Dask nor Numba.
_HOMES = {
    "load_job": "teuthis.inputs.escapement.job",
    "open_results": "teuthis.batch.results",
    "run": "teuthis.api",
    "run_study": "teuthis.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'teuthis' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
