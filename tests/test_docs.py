"""The examples in the README and the docs run, and the references are complete."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import rmsystem
from rmsystem.study.method_text import parameters
from rmsystem.study.methods import METHODS

ROOT = Path(__file__).parents[1]
PAGES = {
    page: page.read_text(encoding="utf-8")
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}
MANUAL = " ".join(PAGES.values())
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


def test_every_public_name_is_documented():
    words = set(re.findall(r"\w+", MANUAL))
    assert set(rmsystem.__all__) <= words


@pytest.mark.parametrize(
    "model",
    [
        "Airline",
        "FareClass",
        "Hotel",
        "RateClass",
        "CarRental",
        "Rental",
        "Category",
        "RentalNetwork",
        "CarGroup",
        "Station",
        "OneWay",
        "AirlineNetwork",
        "HotelMarket",
        "Assortment",
        "Option",
        "Segment",
    ],
)
def test_every_scenario_key_is_in_the_reference(model):
    assert [key for key in getattr(rmsystem, model).model_fields if f"`{key}`" not in MANUAL] == []


def test_every_method_and_parameter_is_in_the_reference():
    methods = [item for kind in METHODS.values() for item in kind.items()]
    words = [word for name, method in methods for word in (name, *parameters(method))]
    assert [word for word in words if f"`{word}`" not in MANUAL] == []
