"""A Dask cluster of our own, with every port on 127.0.0.1."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import DEVNULL
from types import SimpleNamespace

import psutil
import pytest
from stored.harness import PATIENCE, STORED, STUDY, TINY, results, runs, wait_for

from rmsystem.study.running import cluster

HOST = "127.0.0.1"
ON_LOOPBACK = ["--host", HOST, "--no-dashboard", "--dashboard-address", f"{HOST}:0"]
HOLD = Path("hold-after.3")


@pytest.fixture
def dask(start, tmp_path):
    def launch(*arguments):
        return start("-m", "dask", *arguments, *ON_LOOPBACK, stdout=DEVNULL, stderr=DEVNULL)

    def add_worker():
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path)]
        return launch("worker", address, *options)

    file = Path("scheduler.json")
    scheduler = launch("scheduler", "--port", "0", "--scheduler-file", str(file))
    wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
    address = json.loads(file.read_text())["address"]
    return SimpleNamespace(address=address, scheduler=scheduler, add_worker=add_worker)


def listening(process):
    connections = process.net_connections()
    return {each.laddr.ip for each in connections if each.status == psutil.CONN_LISTEN}


def test_a_cluster_gives_the_same_numbers_though_a_worker_dies(dask, start, command):
    workers = [dask.add_worker(), dask.add_worker()]
    local = command(*STUDY)[1]
    Path("runs.log").unlink()
    HOLD.touch()
    study = start("-m", "rmsystem", *STORED, "--scheduler", dask.address)
    pids = {str(worker.pid) for worker in workers}
    wait_for(lambda: study.poll() is not None or {pid for pid, _ in runs()[3:]} == pids)
    assert study.poll() is None, study.stderr.read()
    assert [listening(each) for each in (dask.scheduler, *workers)] == [{HOST}] * 3
    assert (listening(study), study.children()) == (set(), [])

    workers[0].kill()
    HOLD.unlink()
    out, err = study.communicate(timeout=PATIENCE)
    assert (study.returncode, out) == (0, local), err
    assert "Traceback" not in err


def test_each_failure_of_a_cluster_is_named(dask, command, monkeypatch):
    def failure(*arguments, then=None):
        def once_held():
            wait_for(lambda: len(runs()) > 3 and len(results()) == 3)
            then()

        with ThreadPoolExecutor(1) as pool:
            if then:
                pool.submit(once_held)
            status, out, err = command(*arguments, "--scheduler", dask.address)
        assert (status, out) == (1, "")
        return err

    worker = dask.add_worker()
    assert "seed 0, replication " in failure("run", *TINY, "-p", "faulty(fault='raises')")

    with monkeypatch.context() as patch:
        patch.setattr(cluster, "package_digest", lambda: "edited")
        assert "another version of rmsystem" in failure(*STUDY)

    def lose_the_worker():
        worker.kill()
        monkeypatch.setattr(cluster, "NO_WORKER_SECONDS", 1)

    HOLD.touch()
    assert "has had no worker for 1 s\n3 of 8" in failure(*STORED, then=lose_the_worker)


def test_a_lost_scheduler_ends_the_study(dask, start):
    dask.add_worker()
    HOLD.touch()
    study = start("-m", "rmsystem", *STORED, "--scheduler", dask.address)
    wait_for(lambda: len(results()) == 3)
    dask.scheduler.kill()
    _, err = study.communicate(timeout=PATIENCE)
    assert study.returncode == 1
    assert f"error: the cluster at {dask.address} failed" in err
    assert "Traceback" not in err


def test_an_address_where_nothing_answers(command, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    with socket.socket() as held:
        held.bind((HOST, 0))
        address = f"tcp://{HOST}:{held.getsockname()[1]}"
        status, _, err = command(*STUDY, "--scheduler", address)
    assert (status, err) == (1, f"error: no Dask scheduler answered at {address} in 1 s\n")


def test_an_empty_address_is_bad_input(command):
    status, _, err = command(*STUDY, "--scheduler", "")
    assert status == 2
    assert "give a host and a port" in err
