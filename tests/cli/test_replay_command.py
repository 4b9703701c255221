import json
import sys
from pathlib import Path

import pytest

from rmsystem import Study
from rmsystem.cli import main
from rmsystem.study.naming.methods import METHODS

LOG = """Haus;booked;Anreise;length;rate;segment
A;01/03/2024;04/03/2024;1;10;Crew
A;02/03/2024;04/03/2024;1;100;Direct
A;02/03/2024;05/03/2024;1;200;Direct
A;03/03/2024;05/03/2024;1;400;Direct
B;02/03/2024;06/03/2024;1;999;Direct
"""
PLUGIN = """import numpy as np
from rmsystem import Control
class Picky:
    needs_forecast = False
    def optimize(self, forecast, stock, rng):
        return Control(bid_prices=np.full(stock.capacity.shape, 50.0))
"""
REPLAY = (
    "replay log.csv --capacity 1 --column start=Anreise --where Haus=A --date-format %d/%m/%Y "
    "--plugin picky.py -p picky --replications 1 --jobs 1 "
)


@pytest.fixture
def replay(monkeypatch, capsys, tmp_path):
    def call(options):
        monkeypatch.setattr(sys, "argv", ["rmsystem", *(REPLAY + options).split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    monkeypatch.setitem(METHODS, "optimizer", dict(METHODS["optimizer"]))
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(Study, "_save_page", lambda study, store: None)  # it is slow to draw
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG)
    Path("picky.py").write_text(PLUGIN)
    Path("rooms.csv").write_text("date,capacity\n05/03/2024,2\n")
    return call


@pytest.mark.parametrize(
    ("options", "revenues"),
    [
        ("", [300]),
        ("--must-accept crew", [210]),
        ("--from 2024-03-05", [200]),
        ("--to 2024-03-04", [100]),
        ("--capacity-by-date rooms.csv", [700]),
        ("--capacity-by-date rooms.csv --vary capacity=0,1", [600, 700]),
        ("--capacity-by-date rooms.csv --vary capacity_factor=0.4,1", [200, 700]),
    ],
)
def test_each_option_changes_the_revenue(replay, options, revenues):
    found = json.loads(replay(f"{options} --json")[1])
    assert [run["policies"][1]["revenue"]["mean"] for run in found.get("runs", [found])] == revenues


def test_the_terminal_gives_the_limits_and_names_the_files(replay):
    _, out, err = replay("--out study")
    assert "A log lacks the demand that was turned away" in out
    assert "measures the arrivals from 2024-03-04 to 2024-03-05" in " ".join(out.split())
    assert all(
        name in err and Path("study", name).exists() for name in ("decisions.csv", "nights.csv")
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--must-accept Crow", "did you mean Crew"),
        ("--capacity-by-date missing.csv", "missing.csv"),
        ("--capacity-by-date log.csv", "capacity"),
        ("--to 04/03/2024", "--to must be YYYY-MM-DD"),
        ("--to 2024-03-03", "no arrival is on or before"),
        ("--from 2024-03-05 --to 2024-03-04", "no arrival is on or after"),
        ("--walk-cost -1", "walk_cost"),
        ("--vary capacity=1,-1", "capacity"),
    ],
)
def test_bad_options_are_named(replay, options, words):
    status, out, err = replay(options)
    assert (status, out) == (2, "")
    assert words in err
