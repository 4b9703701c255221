"""Outputs are as private as their inputs, name no folder, and send the terminal no control code."""

import os
import shlex
import stat
import sys
from pathlib import Path

import pytest

from rmsystem import (
    InputError,
    calibrate,
    compare,
    generate,
    load_replay,
    load_scenario,
    load_study,
)
from rmsystem.files.saving import save_text
from rmsystem.reporting import catalogue
from rmsystem.study import provenance

QUICK = ["-p", "fcfs", "--replications", 2, "--jobs", 1]
REPLAY = ["replay", "log.csv", "--capacity", 20, *QUICK]
RUN = ["run", "mine.toml", "--days", 3, "--warm-up", 2, *QUICK]
TITLE_CODE = "\x1b]0;title\x07\x9b2J"


@pytest.fixture(scope="module")
def log_text():
    scenario = load_scenario("hotel", demand_factor=0.2, warm_up=0, days=200)
    return generate(scenario).to_csv(index=False)


@pytest.fixture(autouse=True)
def _inputs(command, monkeypatch, log_text):
    """A public log and scenario. The page is left blank, since it is slow to draw."""
    monkeypatch.setattr(
        catalogue, "page", lambda *points: '<meta name="generator" content="rmsystem'
    )
    before = os.umask(0o022)
    Path("log.csv").write_text(log_text)
    command("new", "littlewood", "mine.toml")
    yield
    os.umask(before)


def mode(path):
    return stat.S_IMODE(Path(path).stat().st_mode)


def modes(folder):
    """Those of the files, and those of the folders."""
    paths = [Path(folder), *Path(folder).rglob("*")]
    return tuple(
        {mode(path) for path in paths if kind(path)} for kind in (Path.is_file, Path.is_dir)
    )


PRIVATE = {0o600}, {0o700}


@pytest.mark.parametrize(
    ("source", "file", "folder"),
    [(0o600, 0o600, 0o700), (0o400, 0o600, 0o700), (0o640, 0o640, 0o750), (0o666, 0o644, 0o755)],
)
def test_a_replay_is_as_readable_as_its_log(command, source, file, folder):
    Path("log.csv").chmod(source)
    assert command(*REPLAY, "--out", "new/study")[0] == 0
    assert modes("new") == ({file}, {folder})
    Path("new/study/decisions.csv").unlink()
    assert command("report", "new/study")[0] == 0
    load_study("new/study").save("new/copy")
    assert modes("new") == ({file}, {folder})


@pytest.mark.parametrize(
    ("private", "arguments"),
    [
        ("log.csv", "calibrate log.csv --out new/fit.toml"),
        ("log.csv", "recommend log.csv --capacity 20 --as-of 2023-05-01 --out new/a.csv"),
        (
            "rooms.csv",
            "recommend log.csv --capacity 20 --as-of 2023-05-01 --out new/a.csv "
            "--capacity-by-date rooms.csv",
        ),
        ("mine.toml", "generate mine.toml --days 3 --warm-up 2 --out new/log.csv"),
        ("mine.toml", f"{shlex.join(map(str, RUN))} --vary seats=9,10 --out new"),
    ],
)
def test_every_command_keeps_an_input_private(command, private, arguments):
    Path("rooms.csv").write_text("date,capacity\n2023-05-09,10\n")
    Path(private).chmod(0o600)
    status, _, err = command(*arguments.split())
    assert status == 0, err
    assert modes("new") == PRIVATE


def test_privacy_follows_the_data_in_python():
    Path("log.csv").chmod(0o600)
    options = {"replications": 1, "jobs": 1}
    sweep = compare(load_replay("log.csv", 20), "fcfs", vary={"capacity": [9, 10]}, **options)
    sweep.at(capacity=9).save("new/part")
    sweep.report("new/page")
    compare(calibrate("log.csv").scenario, "fcfs", out="new/fitted", **options)
    assert modes("new") == PRIVATE
    compare(load_scenario("mine.toml", days=3), "fcfs", out="public", **options)
    assert modes("public") == ({0o644}, {0o755})


def test_a_log_made_private_resumes_and_its_study_follows(command):
    command(*REPLAY, "--out", "out")
    Path("log.csv").chmod(0o600)
    assert "Resuming: 2 of 2" in command(*REPLAY, "--out", "out")[2]
    assert modes("out")[0] == {0o600}


@pytest.mark.parametrize(
    "again", [["report", "out"], [*RUN, "--out", "out"], [*RUN, "--out", "out", "--overwrite"]]
)
def test_a_mode_that_the_user_tightened_stays(command, again):
    command(*RUN, "--out", "out")
    Path("out/summary.csv").chmod(0o600)
    assert command(*again)[0] == 0
    assert mode("out/summary.csv") == 0o600


def test_a_file_is_private_from_the_moment_that_it_is_made(monkeypatch):
    def watched(*given, **named):
        descriptor = opening(*given, **named)
        seen.append(stat.S_IMODE(os.fstat(descriptor).st_mode))
        return descriptor

    seen, opening = [], os.open
    monkeypatch.setattr(os, "open", watched)
    save_text(Path("a.csv"), "new", 0o700)
    save_text(Path("a.csv"), "rewritten")
    assert seen == [0o600, 0o600]


@pytest.mark.parametrize(
    ("given", "recorded"),
    [
        ("/home/ann/log.csv --plugin=/home/ann/my.py", "log.csv --plugin=my.py"),
        ("ann/a=b.csv --capacity-by-date=ann/a=b.csv", "a=b.csv --capacity-by-date=a=b.csv"),
        (
            "--set legs=../ann/legs.csv --set=legs=~/ann/x.csv",
            "--set legs=legs.csv --set=legs=x.csv",
        ),
        ("--out ann/new --out=/home/ann", "--out DIR --out=DIR"),
        ("-p dlp/true --date-format %d/%m/%Y", "-p dlp/true --date-format %d/%m/%Y"),
    ],
)
def test_the_recorded_command_names_no_folder(monkeypatch, given, recorded):
    save_text(Path("ann/a=b.csv"), "")
    monkeypatch.setattr(sys, "argv", ["/home/ann/bin/rmsystem", *given.split()])
    assert provenance.command() == f"rmsystem {recorded}"


def test_no_output_names_the_folder_of_an_input(command, log_text):
    log = Path("a.person/log.csv").absolute()
    save_text(log, log_text)
    command("replay", log, "--capacity", 20, *QUICK, f"--out={Path('out').absolute()}")
    command("calibrate", log, "--out", "out/fit.toml")
    texts = [path.read_text() for path in Path("out").glob("*.*")]
    assert len(texts) >= 9
    assert not any("a.person" in text or str(Path.cwd()) in text for text in texts)


@pytest.mark.parametrize(
    "arguments",
    [
        [*RUN, "--set", f"name={TITLE_CODE}"],
        [*RUN, "--out", TITLE_CODE],
        ["protect", "classes.csv", "--capacity", 9],
        ["run", f"{TITLE_CODE}.toml"],
        ["run", "littlewood", TITLE_CODE],
    ],
)
def test_control_codes_are_spelled_out(command, arguments):
    table = f"class,fare,mean,sd\nY{TITLE_CODE},9,5,1\nB,5,9,2\n"
    Path("classes.csv").write_text(table, encoding="utf-8")
    shown = "".join(command(*arguments)[1:])
    assert "]0;title" in shown
    assert not set(shown) & set("\x1b\x07\x9b")


def test_python_spells_them_out_in_errors_and_verdicts():
    with pytest.raises(InputError, match=r"\\u001b\]0;title\\u0007\\u009b2J\.toml"):
        load_scenario(f"{TITLE_CODE}.toml")
    study = compare(load_scenario("littlewood", days=3), {TITLE_CODE: "exact"}, jobs=1)
    assert "\\u001b]0;title" in str(study)


def test_the_progress_bar_and_the_tables_keep_their_own_styles(command, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    _, out, err = command(*RUN)
    assert "\x1b[1mPolicy" in out
    assert "\x1b[2KReplications" in err
    assert "\\u001b" not in out + err
