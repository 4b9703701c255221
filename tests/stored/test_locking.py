"""One writer at a time has a study's folder, and no failure loses what it held."""

import errno
import os
from pathlib import Path

import pytest
from stored.harness import STORED, contents, results, runs, wait_for

from rmsystem import InputError, StudyWarning, load_study
from rmsystem.files.studies.store import Store

OTHER = [*STORED, "--seed", "1"]


def test_a_running_study_can_be_read_but_not_written(start, command):
    Path("hold-after.3").touch()
    start("-m", "rmsystem", *STORED, "--jobs", "1")
    wait_for(lambda: (len(results()), len(runs())) == (3, 4))
    before = contents()
    for arguments in (STORED, [*OTHER, "--overwrite"], ["report", "out"]):
        status, out, err = command(*arguments)
        assert (status, out) == (2, "")
        assert "out is in use by another run" in err
    with pytest.warns(StudyWarning, match="only 3 of 8"):
        study = load_study("out")
    Path("link").symlink_to("out")
    for write in (study.save, study.report):
        with pytest.raises(InputError, match="in use"):
            write("link")
    assert contents() == before


def test_the_lock_holds_within_one_process_and_leaves_no_file(command):
    with Store("out").locked():
        assert command(*STORED)[0] == 2
    assert contents() == {}
    assert command(*STORED)[0] == 0


def test_a_run_killed_before_any_result_blocks_nothing(start, command):
    Path("hold-after.0").touch()
    study = start("-m", "rmsystem", *STORED, "--jobs", "2")
    wait_for(lambda: len(runs()) == 2)
    for worker in study.children():
        worker.suspend()  # so that they outlive the run, as would a lock that they had inherited
    study.kill()
    study.wait()
    Path("hold-after.0").unlink()
    assert command(*OTHER)[0] == 0


def test_a_run_that_failed_before_any_result_blocks_nothing(command):
    Path("fail-after.0").touch()
    assert command(*STORED)[0] == 1
    Path("fail-after.0").unlink()
    status, out, _ = command(*OTHER)
    assert status == 0
    assert command("report", "out", "--json")[1] == out


def test_tables_without_their_results_are_still_a_study(command):
    command(*STORED)
    for path in results():
        path.unlink()
    assert command(*OTHER)[0] == 2


@pytest.mark.parametrize("options", [[], ["--warm-up", "auto"], ["--scheduler", "no-port"]])
def test_an_overwrite_that_gives_no_result_keeps_the_old_study(command, options):
    command(*STORED)
    before = contents()
    Path("fail-after.0").touch()
    assert command(*OTHER, "--overwrite", *options)[0] in (1, 2)
    assert contents() == before


def test_an_overwrite_on_a_full_disk_keeps_the_old_study(command, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    command(*STORED)
    before = contents()
    monkeypatch.setattr(os, "fsync", full)
    assert command(*OTHER, "--overwrite")[0] == 1
    assert contents() == before


def test_a_report_of_no_study_makes_no_folder(command):
    assert command("report", "mistyped")[0] == 2
    assert not Path("mistyped").exists()
