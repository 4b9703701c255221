"""Wherever a method's code lies, an edit to it makes another study, and an error points to it."""

import importlib
import sys
from pathlib import Path

import pytest

from rmsystem.core.errors import describe
from rmsystem.study.fingerprint import digest

HELPER = """
import json
def level(): return {}
def optimize(): return json.loads("no")
"""


@pytest.fixture
def place(monkeypatch):
    """Writes the package `pricing` into a folder on the path, installed if it has a version."""

    def write(folder, level, version=None):
        folder = Path(folder).absolute()
        (folder / "pricing").mkdir(parents=True, exist_ok=True)
        (folder / "pricing/__init__.py").write_text("from pricing.rules import *")
        (folder / "pricing/rules.py").write_text(HELPER.format(level))
        if version:
            record = folder / "pricing.dist-info"
            record.mkdir(exist_ok=True)
            (record / "METADATA").write_text(f"Name: pricing\nVersion: {version}\n")
            (record / "RECORD").write_text("pricing/__init__.py,,\npricing/rules.py,,\n")
        monkeypatch.syspath_prepend(folder)
        forget()
        return importlib.import_module("pricing")

    def forget():
        for name in ("pricing", "pricing.rules"):
            sys.modules.pop(name, None)

    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield write
    forget()


def importing_as_it_runs():
    from pricing import level

    return level()


PLACES = [("holiday-packages", None), ("site-packages", None), ("vendor", "1.0")]


@pytest.mark.parametrize(("folder", "version"), PLACES)
def test_an_edit_changes_the_digest(place, folder, version):
    def digests(level):
        pricing = place(folder, level, version)
        return [digest(thing) for thing in (pricing, pricing.level, importing_as_it_runs)]

    first, again, edited = digests(1), digests(1), digests(2)
    assert first == again
    assert not set(first) & set(edited)


def test_an_upgrade_changes_the_digest(place):
    assert digest(place("vendor", 1, "1.0").level) != digest(place("vendor", 1, "1.1").level)


def test_a_helper_may_share_a_name_with_a_standard_module(monkeypatch):
    def digest_at(level):
        module = type(sys)("this")
        module.__file__ = str(Path("this.py").absolute())
        exec(HELPER.format(level), vars(module))
        monkeypatch.setitem(sys.modules, "this", module)
        return digest(module.level)

    assert digest_at(1) != digest_at(2)


@pytest.mark.parametrize(("folder", "version"), PLACES)
def test_an_error_points_to_the_users_line_and_not_into_a_library(place, folder, version):
    with pytest.raises(ValueError, match="Expecting value") as raised:
        place(folder, 1, version).optimize()
    assert describe(raised.value).endswith("in optimize (rules.py, line 4)")
