"""The scripts take too long to run here, but a renamed or moved name shows in their imports."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted([*ROOT.glob("scenarios/**/*.py"), *ROOT.glob("benchmarks/*.py")])


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_script_finds_what_it_imports_from_the_package(script):
    for node in ast.walk(ast.parse(script.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] == "rmsystem":
            exec(ast.unparse(node), {})


def test_each_study_has_a_report_and_a_line_in_the_index():
    index = (ROOT / "reports/README.md").read_text(encoding="utf-8")
    studies = {script.stem.replace("_", "-") for script in ROOT.glob("scenarios/*.py")}
    assert studies == {folder.name for folder in ROOT.glob("reports/*") if folder.is_dir()}
    assert [name for name in studies if f"]({name}/" not in index] == []
