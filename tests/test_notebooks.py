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
""",
    # The 2023 advice, as the unchanged scenario; a higher catchability means a smaller stock.
    "3-prior-sensitivity": """
assert by_prior.loc[0.325, "end"] == 46000
assert by_prior["end"].is_monotonic_decreasing
assert assessed == by_prior["end"].to_dict()
""",
}


def read(name):
    return nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)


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
    # Not tmp_path: a socket's path must be short, and the cube should not outlive the test.
    with tempfile.TemporaryDirectory() as scratch:
        for folder in ("jobs", "data", "tests/published"):
            shutil.copytree(ROOT / folder, Path(scratch, folder))
        Path(scratch, "notebooks").mkdir()
        kernel = AsyncKernelManager(transport="ipc", ip=f"{scratch}/kernel")
        client = NotebookClient(notebook, km=kernel, timeout=600)
        client.execute(cwd=f"{scratch}/notebooks", cleanup_kc=True)
    assert notebook.cells[-1].execution_count
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    bars = re.findall(r'<progress value="(\d+)" max="(\d+)"', str(outputs))
    assert bars
    assert all(done == total for done, total in bars)
