import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[3]


@pytest.fixture
def examples(tmp_path, monkeypatch):
    """Work in a copy of the examples. `examples(path, old, new)` edits one, and gives its path."""
    for folder in ("jobs", "data/examples", "data/yield-1976"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)

    def edit(path, old, new):
        text = Path(path).read_text()
        assert old in text
        Path(path).write_text(text.replace(old, new, 1))
        return path

    return edit


@pytest.fixture
def field():
    """The folder of other people's real data, which is no part of the project."""
    folder = ROOT.parent / "shared/field"
    if not folder.is_dir():
        pytest.skip("no field data here")
    return folder
