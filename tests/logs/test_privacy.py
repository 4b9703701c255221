"""What is made from a log names its file, and never its folder."""

import os
from pathlib import Path

import pandas as pd
import pytest
from sample_logs import small_log

from rmsystem import load_log, load_study


@pytest.fixture
def path(tmp_path):
    log, path = small_log(), tmp_path / "a.person" / "log.csv"
    path.parent.mkdir()
    columns = {name: getattr(log, name) for name in ("booked", "start", "length", "rate")}
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("is_absolute", [True, False])
def test_a_stored_replay_names_no_folder(command, path, is_absolute):
    folder = path.parent if is_absolute else Path("a.person")
    (folder / "rooms.csv").write_text("date,capacity\n2024-02-01,5\n")
    status, out, _ = command(
        *("replay", folder / "log.csv", f"--capacity-by-date={folder / 'rooms.csv'}"),
        *("--capacity", 9, "-p", "fcfs", "--date-format", "%Y-%m-%d", "--replications", 1),
        *("--jobs", 1, "--json", "--out", folder / "study"),
    )
    files = [file for file in (folder / "study").rglob("*") if file.is_file()]
    assert status == 0
    assert "a.person" not in out
    assert not [file for file in files if b"a.person" in file.read_bytes()]
    stored = load_study(folder / "study")._points[0].setting.command
    assert stored.startswith("rmsystem replay log.csv --capacity-by-date=rooms.csv --capacity 9")
    assert stored.endswith("--out DIR")


def test_a_fitted_scenario_names_no_folder(command, path):
    assert command("calibrate", path, "--out", "fit.toml")[0] == 0
    assert "log.csv" in Path("fit.toml").read_text()
    assert not any(b"a.person" in Path(name).read_bytes() for name in ("fit.toml", "fit.html"))


@pytest.mark.skipif(os.name == "nt", reason="Windows has no permission bits")
def test_a_log_keeps_the_mode_of_its_file(path):
    path.chmod(0o640)
    log = load_log(path)
    assert log.mode == log.select(log.length > 1).mode == 0o640
    assert load_log(pd.read_csv(path)).mode is None
