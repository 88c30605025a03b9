"""Squid catch limits under uncertainty."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from teuthis.errors import InputError, TeuthisError, TeuthisWarning

if TYPE_CHECKING:
    from teuthis.api import assess, load_job, open_results, run, run_mse, run_study

__version__ = "0.3.0"
__all__ = [
    "InputError",
    "TeuthisError",
    "TeuthisWarning",
    "assess",
    "load_job",
    "open_results",
    "run",
    "run_mse",
    "run_study",
]


def __getattr__(name: str) -> Any:
    """Import a public function on first use, so that `import teuthis` loads no large library."""
    if name not in __all__:
        raise AttributeError(f"module 'teuthis' has no attribute {name!r}")
    return getattr(import_module("teuthis.api"), name)


def __dir__() -> list[str]:
    return __all__
