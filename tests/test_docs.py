"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
RUNNERS = {"python": [sys.executable, "-c"], "sh": ["sh", "-e", "-c"]}
EXAMPLES = [
    pytest.param([*runner, "\n".join(blocks)], id=f"{page.name}-{language}")
    for page, text in PAGES.items()
    for language, runner in RUNNERS.items()
    if (blocks := re.findall(f"```{language}\n(.*?)```", text, re.DOTALL))
]


@pytest.mark.parametrize("command", EXAMPLES)
def test_examples_run(command, tmp_path):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {**os.environ, "PATH": path, "LOKY_MAX_CPU_COUNT": "1"}  # workers are slow to start
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
