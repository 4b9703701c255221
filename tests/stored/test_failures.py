"""Real processes are interrupted, killed and starved of disk."""

import os
import re
import resource
import signal
from pathlib import Path

import pytest
from stored.harness import (
    PATIENCE,
    STORED,
    STUDY,
    TINY,
    contents,
    is_alive,
    results,
    runs,
    wait_for,
)

HOLD = Path("hold-after.3")


@pytest.fixture
def held_study(start):
    """Three replications have finished, and every job is stuck in a later one."""

    def call(jobs):
        HOLD.touch()
        study = start("-m", "rmsystem", *STORED, "--jobs", str(jobs))
        wait_for(lambda: study.poll() is not None or (len(results()), len(runs())) == (3, 3 + jobs))
        assert study.poll() is None, study.stderr.read()
        return study

    return call


def assert_resumes(command):
    HOLD.unlink()
    finished = {mark for _, mark in runs()[:3]}
    Path("runs.log").unlink()
    status, out, err = command(*STORED)
    assert status == 0, err
    assert "Resuming: 3 of 8" in err
    assert len(runs()) == 5
    assert not finished & {mark for _, mark in runs()}
    assert out == command(*STUDY)[1]


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_counts_what_had_finished(held_study, command, jobs):
    study = held_study(jobs)
    family = study.children(recursive=True)
    os.killpg(study.pid, signal.SIGINT)
    out, err = study.communicate(timeout=PATIENCE)  # the held replications would never end
    assert (study.returncode, out) == (130, "")
    assert re.fullmatch(r"Interrupted\. [23] of 8 replications had finished\. .*resumes\.\n", err)
    wait_for(lambda: not any(map(is_alive, family)))
    assert_resumes(command)


def test_ctrl_c_while_the_workers_start_is_as_quiet(start):
    def importing_workers():
        workers = [each for each in study.children() if "LokyProcess" in " ".join(each.cmdline())]
        return [each for each in workers if each.memory_info().rss > 30e6 and each.cpu_times().user]

    Path("hold-after.0").touch()
    study = start("-m", "rmsystem", *STORED, "--jobs", "2")
    wait_for(lambda: len(importing_workers()) == 2)
    os.killpg(study.pid, signal.SIGINT)
    _, err = study.communicate(timeout=PATIENCE)
    assert study.returncode == 130
    assert re.fullmatch(r"Interrupted\. 0 of 8 .*\n", err)


def test_kill_9_leaves_results_and_no_worker(held_study, command):
    study = held_study(2)
    family = study.children(recursive=True)
    assert {int(pid) for pid, _ in runs()} <= {each.pid for each in family}
    study.kill()
    wait_for(lambda: not any(map(is_alive, family)))
    assert_resumes(command)


def test_a_worker_that_dies_ends_the_study(held_study, command):
    study = held_study(2)
    family = study.children(recursive=True)
    next(each for each in family if each.pid == int(runs()[-1][0])).kill()
    out, err = study.communicate(timeout=PATIENCE)
    assert (study.returncode, out) == (1, "")
    assert re.fullmatch(r"error: a worker process died.*\n3 of 8 .*resumes\.\n", err)
    wait_for(lambda: not any(map(is_alive, family)))
    assert_resumes(command)


@pytest.mark.parametrize(("room", "file"), [(1_000, "study.json"), (6_000, "results/000-00000")])
def test_a_full_disk_leaves_the_old_files(start, command, room, file):
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    study = ["run", "littlewood", "--days", "30", "--out", "out"]
    assert command(*study, "--replications", "2")[0] == 0
    before = contents()
    full = start("-B", "-m", "rmsystem", *study, "--jobs", "2", preexec_fn=fill_disk)
    _, err = full.communicate(timeout=PATIENCE)
    assert full.returncode == 1
    assert re.search(f"error: .*File too large: 'out/{file}", err)
    assert "Traceback" not in err
    assert "warning" not in err
    after = contents()
    if file != "study.json":  # it now asks for more replications
        del before[Path("out/study.json")], after[Path("out/study.json")]
    assert after == before


@pytest.mark.parametrize(
    ("fault", "cause"), [("raises", "no luck"), ("nan", "nan"), ("shape", "shape")]
)
def test_a_faulty_plug_in_is_named_from_a_worker(start, fault, cause):
    policy = ["--set", f"policies.mine=faulty(fault='{fault}')", "-p", "mine"]
    study = start("-m", "rmsystem", "run", *TINY, *policy, "--seed", "7", "--jobs", "2")
    out, err = study.communicate(timeout=PATIENCE)
    assert (study.returncode, out) == (1, "")
    assert re.fullmatch(f"error: policy 'mine', seed 7, replication \\d, day 2: .*{cause}.*\n", err)


def test_a_plug_in_that_cannot_travel_is_bad_input(start):
    code = Path("probe.py").read_text().replace("self.is_logged = True", "LOCK.locked()")
    Path("probe.py").write_text(f"import threading\nLOCK = threading.Lock()\n{code}")
    study = start("-m", "rmsystem", *STUDY, "--jobs", "2")
    _, err = study.communicate(timeout=PATIENCE)
    assert study.returncode == 2
    assert re.fullmatch(r"error: .*cannot be sent to a worker.*\n", err)
