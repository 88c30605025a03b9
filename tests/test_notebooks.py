"""The notebooks run, on the public API alone, and end on what they promise."""

import re
import shutil
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from nbclient import NotebookClient

import teuthis
from tests.small_jobs import table_bytes, write_study
from tests.small_mse import OWN, RULES_FILE, SERIES, write_mse

ROOT = Path(__file__).parents[1]
# Run in each notebook's kernel after its last cell.
CHECKS = {
    # Tables 10 and 11 of the 2023 report.
    "1-reproduce-the-advice": """
assert difference < 1e-4
assert list(chosen["max_quota"]) == [46000, 37000]
assert list(under_start["max_quota"]) == [30000, 26000]
""",
    # xarray on the cube, against the table that the run reduced from it.
    "2-explore-the-cube": """
assert len(risk) == 10
assert abs(risk.to_numpy() - tabled.to_numpy()).max() < 1e-5
# The Baranov equation gives the quota back from each escapement of the cube that was not stored.
import numpy as np
f, m = -np.log(escapement.astype(float)), 25 * escapement["natural_mortality"]
at = {name: escapement[name] for name in ("year", "availability", "survey_error")}
end = on_demand["biomass"].sel(at)
assert escapement.shape == (200, 200)
assert abs(f / (f + m) * np.expm1(f + m) * end / 40000 - 1).max() < 1e-5
assert round(on_demand["fishing_mortality"].nbytes / 1e12, 1) == 1.5
""",
    # The tipping point and the bounds are those of a separate program that solved every cell.
    "3-prior-sensitivity": """
assert round(tipping.loc["catchability.max", "tipping_value"], 4) == 0.3916
assert bounds.loc[2].round().tolist() == [32502, 75360]
assert set(drivers.head(2)["key"]) == {"quotas.basis", "catchability.max"}
assert len(scenarios) == 128 and Path("results/design.nc").exists()
assert quotas["elicited"] == 49575 and quotas["new vessel"] == 41101
assert quotas["joint"] < quotas["independent"]
""",
}


def read(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)


def execute(notebook, folder):
    with tempfile.TemporaryDirectory() as sockets:  # A socket's path must be short.
        kernel = AsyncKernelManager(transport="ipc", ip=f"{sockets}/kernel")
        NotebookClient(notebook, km=kernel, timeout=600).execute(cwd=folder, cleanup_kc=True)


def test_every_notebook_is_checked_clean_and_public():
    assert {path.stem for path in (ROOT / "notebooks").glob("*.ipynb")} == set(CHECKS)
    for name in CHECKS:
        cells = [cell for cell in read(name).cells if cell.cell_type == "code"]
        assert not any(cell.outputs or cell.execution_count for cell in cells)
        code = "\n".join(cell.source for cell in cells)
        assert set(re.findall(r"teuthis\.(\w+)", code)) <= set(teuthis.__all__)
        assert "from teuthis" not in code


@pytest.mark.parametrize("name", CHECKS)
def test_notebook_runs(name):
    notebook = read(name)
    notebook.cells.append(nbformat.v4.new_code_cell(CHECKS[name]))
    # Not tmp_path: the cube should not outlive the test.
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("jobs", "data", "tests/published"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        Path(scratch, "notebooks").mkdir()
        execute(notebook, f"{scratch}/notebooks")
    assert notebook.cells[-1].execution_count
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    bars = re.findall(r'<progress value="(\d+)" max="(\d+)"', str(outputs))
    assert bars
    assert all(done == total for done, total in bars)


def test_a_client_in_a_notebook_gives_the_tables_of_a_local_run(tmp_path):
    """Its workers send these blocks back, to be stored on the thread of the kernel's event loop."""
    job = {"catches": SERIES, "method": "count"}
    write_study(tmp_path, job, sweep={"season_weeks": [25, 26]})
    write_mse(tmp_path, job, rule=[OWN])
    (tmp_path / "rules.py").write_text(RULES_FILE)
    files = {"run": "job.toml", "run_study": "study.toml", "run_mse": "mse.toml"}
    cell = f"""
import teuthis
from distributed import Client
{RULES_FILE}
places = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
with Client(processes=False, protocol="tcp", n_workers=1, **places) as client:
    for name, file in {files}.items():
        rules = dict(rules=[latest]) if name == "run_mse" else dict()
        getattr(teuthis, name)(file, name, client=client, report=False, **rules)
"""
    execute(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell)]), str(tmp_path))
    for name, file in files.items():
        rules = {"rules": tmp_path / "rules.py"} if name == "run_mse" else {}
        local = getattr(teuthis, name)(
            tmp_path / file, tmp_path / f"{name}2", report=False, **rules
        )
        assert table_bytes(tmp_path / name) == table_bytes(local)
