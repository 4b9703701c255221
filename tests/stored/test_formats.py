"""What a release stored opens whole in every later one. The folders here never change."""

import json
import re
import shutil
from dataclasses import asdict
from pathlib import Path

import pandas as pd
import pytest

from rmsystem import load_scenario, load_study
from rmsystem.files.studies import result_file

HERE = Path(__file__).parent


# A replay's intervals and occupancy are not stored, but derived from its nights when it is opened.
DERIVED = re.compile(r"(.+_)?(low|high)|best|clear|utilisation|yield|spoilage|occupancy|revpar")


def assert_holds(now, then, is_compared=lambda key: True):
    """Later releases may add keys."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert key in now
            if is_compared(key):
                assert_holds(now[key], value, is_compared)
    elif isinstance(then, list):
        for new, old in zip(now, then, strict=True):
            assert_holds(new, old, is_compared)
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then)


@pytest.mark.parametrize("name", ["format-1/study", "format-1/replay"])
def test_a_stored_study_gives_its_tables_json_and_page(name):
    def is_compared(key):
        return name != "format-1/replay" or not DERIVED.fullmatch(key)

    study = load_study(shutil.copytree(HERE / name, "stored"))
    printed = json.loads((HERE / f"{name}.json").read_text())
    assert_holds(json.loads(study.to_json()), printed, is_compared)
    study.save("again")
    assert "<svg" in Path("again/report.html").read_text(encoding="utf-8")
    tables = list(Path("stored").glob("*.csv"))
    assert len(tables) >= 5
    for table in tables:
        then = pd.read_csv(table)
        now, compared = pd.read_csv(Path("again", table.name)), list(filter(is_compared, then))
        pd.testing.assert_frame_equal(now[then.columns][compared], then[compared])


def test_a_stored_replay_is_judged_by_its_weeks_and_its_nights_to_the_last_arrival():
    study = load_study(HERE / "format-1/replay")
    stored = pd.read_csv(HERE / "format-1/replay/summary.csv", index_col="policy")
    nights = pd.read_csv(HERE / "format-1/replay/nights.csv")
    totals = nights.query("policy == 'recommended' and date <= '2023-04-15'").sum()
    found = study.summary().loc["recommended"]
    assert found.utilisation == pytest.approx(totals.used / totals.available)
    assert found.gain_low == pytest.approx(stored.bootstrap_low["recommended"], abs=0.01)
    assert study.best() == ["fcfs", "recommended"]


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
