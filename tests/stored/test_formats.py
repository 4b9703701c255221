"""What a release stored opens whole in every later one. The folders here never change."""

import json
import shutil
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from rmsystem import load_scenario, load_study
from rmsystem.files.studies import result_file

HERE = Path(__file__).parent


def assert_holds(now, then):
    """Later releases may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value)
    elif isinstance(then, list):
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


@pytest.mark.parametrize("name", ["format-1/study", "format-1/replay"])
def test_a_stored_study_gives_its_tables_json_and_page(name):
    study = load_study(shutil.copytree(HERE / name, "stored"))
    assert_holds(json.loads(study.to_json()), json.loads((HERE / f"{name}.json").read_text()))
    study.save("again")
    assert "<svg" in Path("again/report.html").read_text(encoding="utf-8")
    tables = list(Path("stored").glob("*.csv"))
    assert len(tables) >= 5
    for table in tables:
        then = pd.read_csv(table)
        pd.testing.assert_frame_equal(pd.read_csv(Path("again", table.name))[then.columns], then)


def test_a_scenario_file_means_what_it_did():
    stored = json.loads((HERE / "format-1/study/study.json").read_text())
    scenario = load_scenario(HERE / "format-1/scenario.toml")
    assert_holds(scenario.model_dump(mode="json"), stored["points"][0]["setting"]["scenario"])
    assert len(scenario.build().network.products) == 5


def test_fields_that_a_later_release_adds_are_passed_over(monkeypatch):
    def with_more(replication):
        stored = asdict(replication)
        stored["later"] = stored["outcomes"]["fcfs"]["later"] = 1
        return stored

    study = load_study(HERE / "format-1/study")
    monkeypatch.setattr(result_file, "asdict", with_more)
    monkeypatch.setattr(type(study), "_save_page", lambda study, store: None)
    study.save("later")
    assert load_study("later").to_json() == study.to_json()
