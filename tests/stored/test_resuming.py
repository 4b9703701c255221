"""A resumed study recomputes nothing that had finished, and gives the same figures."""

import json
from pathlib import Path

import pytest
from stored.harness import STORED, STUDY, results, runs

from rmsystem import StudyWarning
from rmsystem.files.studies.store import Store
from rmsystem.study.running import warm_up
from rmsystem.study.running.campaign import Point


@pytest.mark.parametrize(
    ("options", "runs_before_failing"),
    [
        ("--vary seats=90,100 --vary demand_factor=1,2", 19),
        ("--precision 0.0001 --set max_replications=25", 13),
        ("--precision 0.0001 --set max_replications=25", 20),
        ("--precision 0.0001 --set max_replications=12 --vary seats=90,100", 21),
        ("--warm-up auto", warm_up.PILOT_REPLICATIONS + 3),
    ],
)
def test_nothing_is_run_twice(command, monkeypatch, options, runs_before_failing):
    monkeypatch.setattr(warm_up, "PILOT_DAYS", 60)
    _, whole, _ = command(*STUDY, *options.split())
    needed = len(runs())
    Path("runs.log").unlink()

    fault = Path(f"fail-after.{runs_before_failing}")
    fault.touch()
    status, _, err = command(*STORED, *options.split())
    assert status == 1
    assert f"{len(results())} of" in err
    count = err.splitlines()[-1].partition(" replications")[0]
    fault.unlink()

    status, out, err = command(*STORED, *options.split())
    assert (status, out) == (0, whole)
    assert f"Resuming: {count} " in err
    assert command(*STORED, *options.split())[1] == whole
    assert command("report", "out", "--json")[1] == whole
    assert len(runs()) == needed + 1  # the one that failed


def test_replications_can_be_raised_and_lowered(command):
    three = command(*STORED, "--replications", "3")[1]
    eight = command(*STORED)[1]
    assert command(*STORED, "--replications", "3")[1] == three
    assert command("report", "out", "--json")[1] == three
    assert command(*STORED)[1] == eight
    assert len(runs()) == 8
    assert command(*STUDY)[1] == eight


def test_a_long_run_is_repeated_only_for_a_missing_batch(command):
    whole = command(*STORED, "--batch-means")[1]
    assert command(*STORED, "--batch-means")[1] == whole
    assert len(runs()) == 1
    results()[5].unlink()
    assert command(*STORED, "--batch-means")[1] == whole


def test_a_report_works_part_way(command):
    Path("fail-after.3").touch()
    command(*STORED, "--vary", "seats=90,100")
    with pytest.warns(StudyWarning, match="only 3 of 16"):
        status, out, _ = command("report", "out", "--json")
    assert status == 0
    assert [run["replications"] for run in json.loads(out)["runs"]] == [3]


def test_bookkeeping_does_not_grow_with_the_study(command, monkeypatch):
    def passes_over_the_study(replications):
        calls.clear()
        command(*STORED, "--replications", str(replications), "--overwrite")
        return len(calls)

    calls, finished, save = [], Point.finished.fget, Store.save_manifest
    monkeypatch.setattr(Point, "finished", property(lambda at: calls.append(at) or finished(at)))
    monkeypatch.setattr(Store, "save_manifest", lambda *what: calls.append(what) or save(*what))
    assert passes_over_the_study(40) == passes_over_the_study(10)
