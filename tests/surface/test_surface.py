"""A program written against a release keeps working. Lines never leave `promised.txt`."""

import re
from pathlib import Path

import pytest
from surface.surface import broken, promised, surface

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def offered():
    return surface()


def test_nothing_that_was_promised_has_gone(offered):
    assert list(broken(promised(), offered)) == []


def test_a_call_may_come_to_require_less_but_never_more():
    promise = "required by f = a b"
    assert list(broken({promise}, {"required by f = a"})) == []
    assert list(broken({promise}, {"required by f = a b c"})) == [promise]


def test_nothing_became_public_by_accident(offered):
    assert sorted(offered - promised()) == [], "if it is meant, see surface.py"


def test_all_of_it_is_in_the_manual():
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    manual = " ".join(page.read_text(encoding="utf-8") for page in pages)
    code = " ".join(re.findall(r"```.*?```|`[^`]+`", manual, re.DOTALL))
    words = {*re.findall(r"[\w-]+", code), *re.findall(r"\w+", code)}
    unnamed = "position", "optional", "required", "named"
    named = [line for line in promised() if not line.startswith(unnamed)]
    words |= {word + end for word in words for end in ("_low", "_high")}
    words |= {f"lowest_rate_{nights}" for nights in range(2, 7)}  # the manual gives the range
    assert sorted(line for line in named if re.findall(r"[\w-]+", line)[-1] not in words) == []
