"""What a study's folder holds, and what it refuses."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from stored.harness import PATIENCE, STORED, contents, results, runs

from rmsystem import (
    Fixed,
    InputError,
    Policy,
    StudyWarning,
    compare,
    load_scenario,
    load_study,
)
from rmsystem.api import comparison
from rmsystem.files.studies.csv_files import ALWAYS
from rmsystem.files.studies.manifest import FORMAT

MANIFEST = Path("out/study.json")
POLICIES = "the policies or their code"


def small_study(policies="exact", **options):
    scenario = load_scenario("littlewood", days=3, warm_up=2, replications=2)
    return compare(scenario, policies, jobs=1, **options)


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def assert_refused(command, arguments, words):
    before = contents()
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert words in err
    assert contents() == before


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ("--seed 1", "seed"),
        ("--set seats=90", "seats"),
        ("-p exact", POLICIES),
        ("--baseline probe", POLICIES),
        ("--set probe.price=140", f"methods, {POLICIES}"),
        ("--vary seats=100", "the sweep"),
    ],
)
def test_another_study_is_refused(command, change, difference):
    command(*STORED)
    assert_refused(command, [*STORED, *change.split()], f"differs in {difference})")


@pytest.mark.parametrize(("old", "new"), [("30, 50", "30, 51"), ("price=150", "price=140")])
def test_an_edited_plug_in_makes_another_study(command, old, new):
    command(*STORED)
    edit("probe.py", "class Probe:", "# A comment changes nothing.\nclass Probe:")
    assert command(*STORED)[0] == 0
    edit("probe.py", old, new)
    assert_refused(command, STORED, f"differs in {POLICIES})")


def test_another_version_makes_another_study(command, monkeypatch):
    command(*STORED)
    monkeypatch.setattr(comparison, "package_digest", lambda: "edited")
    assert_refused(command, STORED, "differs in package versions)")


@pytest.mark.usefixtures("command")
def test_an_objects_parameter_makes_another_study():
    for _ in range(2):
        small_study({"mine": Policy(None, Fixed(levels=[41]))}, out="out")
    with pytest.raises(InputError, match=POLICIES):
        small_study({"mine": Policy(None, Fixed(levels=[42]))}, out="out")


def test_an_edited_log_makes_another_study(command):
    Path("log.csv").write_text("booked,start,length,rate\n2024-01-01,2024-01-09,3,50\n")
    replay = ["replay", "log.csv", "--capacity", "1", "--replications", "2", "--out", "out"]
    assert [command(*replay)[0] for _ in range(2)] == [0, 0]
    edit("log.csv", "01-01", "01-02")
    assert_refused(command, replay, "differs in the log)")


def test_overwrite_replaces_the_study_and_nothing_else(command):
    command(*STORED)
    theirs = [Path("out", name) for name in ("a.csv", "results/a.txt", "results/2024-01.npz")]
    for path in theirs:
        path.write_text("mine")
    Path("out/results/.000-000009.npz.123.tmp").touch()
    status, out, _ = command(*STORED, "--seed", "1", "--replications", "2", "--overwrite")
    assert status == 0
    assert [path.read_text() for path in theirs] == ["mine"] * 3
    assert len(list(Path("out/results").iterdir())) == 2 + 2
    assert command("report", "out", "--json")[1] == out


def test_overwrite_is_not_offered_as_a_way_to_resume(command):
    Path("fail-after.3").touch()
    assert "the same command without --overwrite resumes" in command(*STORED, "--overwrite")[2]


@pytest.mark.parametrize("name", ["study.json", "report.html", "results/a.txt", *ALWAYS])
def test_someone_elses_file_survives_even_overwrite(command, name):
    Path("out", name).parent.mkdir(parents=True)
    Path("out", name).write_text('{"format": 1}')
    assert_refused(command, [*STORED, "--overwrite"], name.partition("/")[0])


def test_a_newer_format_is_refused(command):
    command(*STORED)
    MANIFEST.write_text(json.dumps({"format": FORMAT + 1}))
    for arguments in (STORED, [*STORED, "--overwrite"], ["report", "out"]):
        assert_refused(command, arguments, "upgrade rmsystem")


def test_a_damaged_manifest_is_refused(command):
    command(*STORED)
    text = MANIFEST.read_text()
    changes = [{"format": "1"}, {"identity": []}, {"points": []}, {"points": [{}]}]
    for damaged in (
        *("", "[]", "\xff", text[:100]),
        *(json.dumps(json.loads(text) | change) for change in changes),
        text.replace('"replications": 8', '"replications": "x"'),
        text.replace('"days": 3', '"days": null'),
        text.replace('"days": 3', '"days": 2'),
    ):
        MANIFEST.write_text(damaged, encoding="latin-1")
        for arguments in (STORED, ["report", "out"]):
            assert_refused(command, arguments, "study.json is damaged")


def test_a_damaged_result_is_named_and_run_again(command):
    whole = command(*STORED)[1]
    command(*STORED, "--seed", "1", "--out", "other")
    Path("runs.log").unlink()
    cut, empty, misplaced, foreign, *_, last = results()
    cut.write_bytes(cut.read_bytes()[:500])
    empty.write_bytes(b"")
    shutil.copy(last, misplaced)
    shutil.copy(Path("other/results", foreign.name), foreign)
    assert_refused(command, ["report", "out"], f"{cut} is damaged")
    with pytest.warns(StudyWarning, match="is damaged, so it is run again"):
        assert command(*STORED)[1] == whole
    assert len(runs()) == 4


@pytest.mark.usefixtures("command")
def test_a_wrong_byte_never_changes_a_figure_or_crashes():
    whole = small_study(out="out").by_day()
    path = results()[0]
    data = path.read_bytes()
    for position in range(0, len(data), 41):
        path.write_bytes(data[:position] + bytes([data[position] ^ 0x55]) + data[position + 1 :])
        try:
            study = load_study("out")
        except InputError:
            continue
        assert study.by_day().equals(whole)


@pytest.mark.usefixtures("command")
def test_a_result_is_never_unpickled():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("unpickled"),)

    small_study(out="out")
    np.savez(results()[0], np.array([Trap()]))
    with pytest.raises(InputError, match="damaged"):
        load_study("out")
    assert not Path("unpickled").exists()


def test_a_report_needs_no_plug_in(command, start):
    whole = command(*STORED)[1]
    tables = {name: Path("out", name).read_bytes() for name in ALWAYS}
    for path in ("probe.py", *(f"out/{name}" for name in ALWAYS)):
        Path(path).unlink()
    out, err = start("-m", "rmsystem", "report", "out", "--json").communicate(timeout=PATIENCE)
    assert out == whole, err
    assert {name: Path("out", name).read_bytes() for name in ALWAYS} == tables
    assert "probe" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.usefixtures("command")
def test_a_saved_study_loads_and_resumes():
    study = small_study(vary={"seats": [90, 100]})
    study.save("out")
    assert load_study("out").to_json() == study.to_json()
    assert small_study(vary={"seats": [90, 100]}, out="out").to_json() == study.to_json()
    with pytest.raises(InputError, match="another study"):
        study.at(seats=90).save("out")
    study.at(seats=100).save("out", overwrite=True)
    assert load_study("out").to_json() == study.at(seats=100).to_json()


@pytest.mark.usefixtures("command")
def test_users_text_is_inert_and_names_no_file():
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "\tx", "\rx", "../up", "$array"]
    small_study(dict.fromkeys(names, "exact"), vary={"name": ["=A1"]}, out="out")
    for table in ALWAYS:
        with Path("out", table).open(newline="", encoding="utf-8-sig") as file:
            rows = list(csv.DictReader(file))
        assert {row["name"] for row in rows} == {"'=A1"}
        assert {row["policy"] for row in rows} == {
            "fcfs",
            *(f"'{name}" for name in names[:6]),
            *names[6:],
        }
    assert all(re.fullmatch(r"000-00000\d\.npz", path.name) for path in results())
    assert list(load_study("out").by_replication().policy.unique()) == ["fcfs", *names]
