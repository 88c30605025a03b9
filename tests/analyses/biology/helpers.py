from importlib import import_module
from pathlib import Path

from teuthis.inputs.reading import Inputs
from teuthis.inputs.toml_file import load_toml


def analysed(method, schema, job):
    """The result of the job, which is neither drawn nor written; and its tables by name."""
    analysis = import_module(f"teuthis.analyses.biology.{method}")
    result = analysis.analyse(load_toml(Path(job), schema), Inputs(Path(job)))
    return result, {each.name: each.rows for each in result.tables}
