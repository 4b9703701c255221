"""`sys.exit()` in a user's code is a failure, which says whose code it was."""

import runpy
import sys
from pathlib import Path

import pytest
from stored.harness import PATIENCE

from rmsystem import PolicyError, check_method, compare, load_scenario

SCENARIO = ["littlewood", "--set", "days=3", "--set", "warm_up=9", "--plugin", "quits.py"]
POLICY_WITH = {
    "optimize": "quit",
    "forecast": "dlp/quit",
    "unconstrain": "dlp/moving-average/quit",
}


def write_plugin(verb, exits_in=None):
    lines = ["import sys", "class Quit:", f"    def {verb}(self, *given): ..."]
    lines += [f"    def {exits_in or verb}(self, *given): sys.exit()", "    needs_curves = False"]
    Path("quits.py").write_text("\n".join(lines))
    return runpy.run_path("quits.py")["Quit"]


@pytest.mark.parametrize(
    ("verb", "exits_in", "expected"),
    [
        *((verb, verb, 1) for verb in POLICY_WITH),
        ("optimize", "check", 1),
        ("optimize", "__init__", 2),
    ],
)
def test_a_run_names_the_policy_and_the_line(command, verb, exits_in, expected):
    write_plugin(verb, exits_in)
    status, out, err = command("run", *SCENARIO, "-p", POLICY_WITH[verb])
    assert (status, out) == (expected, "")
    assert f"policy {POLICY_WITH[verb]!r}" in err
    assert f"SystemExit() in {exits_in} (quits.py, line 4)" in err


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", *SCENARIO, "-p", "dlp/quit", "--jobs", "2"],
        ["explain", *SCENARIO, "-p", "dlp/quit", "--day", "10"],
        ["quote", *SCENARIO, "-p", "dlp/quit", "--day", "10", "--units", "1", "--days-before", "0"],
    ],
)
def test_workers_and_other_commands_name_the_policy(start, arguments):
    write_plugin("forecast")
    process = start("-m", "rmsystem", *arguments)
    out, err = process.communicate(timeout=PATIENCE)
    assert (process.returncode, out) == (1, "")
    assert err.startswith("error: policy 'dlp/quit', seed")


def test_unconstraining_a_table_fails(start):
    write_plugin("unconstrain")
    Path("sales.csv").write_text("sales,closed\n3,0\n4,1\n")
    arguments = ["unconstrain", "sales.csv", "--plugin", "quits.py", "--method", "quit"]
    process = start("-m", "rmsystem", *arguments)
    assert "SystemExit() in unconstrain (quits.py" in process.communicate(timeout=PATIENCE)[1]
    assert process.returncode == 1


def test_an_exit_while_a_method_is_copied_fails(command):
    write_plugin("optimize", "__deepcopy__")
    status, _, err = command("run", *SCENARIO, "-p", "quit")
    assert status == 1
    assert "SystemExit() in __deepcopy__ (quits.py" in err


def test_a_process_that_exits_fails():
    def leave(env, desk):
        yield env.timeout(1)
        sys.exit(0)

    with pytest.raises(PolicyError, match=r"policy 'fcfs'.*SystemExit\(0\) in leave"):
        compare(load_scenario("littlewood", days=3, warm_up=2), "fcfs", processes=leave, jobs=1)


@pytest.mark.parametrize(
    ("verb", "exits_in"), [*((verb, verb) for verb in POLICY_WITH), ("optimize", "check")]
)
def test_the_method_fails_its_contract(verb, exits_in):
    with pytest.raises(AssertionError, match=f"SystemExit.. in {exits_in}"):
        check_method(write_plugin(verb, exits_in)())
