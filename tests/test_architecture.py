"""The source is laid out as docs/architecture.md says."""

import ast
import re
from collections import Counter

from tests.small_jobs import ROOT
from teuthis.catalogue import KINDS

SOURCE = ROOT / "src" / "teuthis"


def test_no_two_classes_share_a_name():
    trees = (ast.parse(path.read_text(encoding="utf-8")) for path in SOURCE.rglob("*.py"))
    nodes = (node for tree in trees for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_the_table_leads_from_every_command_to_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    section = page.partition("## From a command")[2].partition("\n## ")[0]
    commands = set()
    for row in re.findall(r"^\| (`.*) \|$", section, re.MULTILINE):
        named, room, *cells = (cell.strip() for cell in row.split("|"))
        commands |= set(re.findall("`(.*?)`", named))
        files = []
        for layer, cell in zip(("inputs", "analyses", "report", ""), cells, strict=True):
            files = files if cell == "the same" else re.findall("`(.*?)`", cell)
            assert all((SOURCE / layer / room.strip("`") / name).exists() for name in files), row
    assert commands >= KINDS.keys() - {"run JOB --cluster"}
