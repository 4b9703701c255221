"""A new user's first command, which must compile, beside that of the first release."""

import tempfile
from collections.abc import Iterator

from benchmarks.command import main
from benchmarks.measuring import Figure
from benchmarks.release import ROOT, python, release
from rmsystem.core.compiling import NOTICE


def run(days: int | None) -> Iterator[Figure]:
    command = "-m", "rmsystem", "run", "littlewood", *(("--days", days) if days else ())
    with tempfile.TemporaryDirectory() as ours, tempfile.TemporaryDirectory() as theirs:
        released, _ = python(release(), *command, NUMBA_CACHE_DIR=theirs)
        first, printed = python(ROOT, *command, NUMBA_CACHE_DIR=ours)
        second, printed_again = python(ROOT, *command, NUMBA_CACHE_DIR=ours)
    yield Figure("First run, the first release: CPU time", released, "{:.1f} s")
    yield Figure("First run", first, "{:.1f} s")
    yield Figure("  times the first release's", first / released, "{:.2f}", at_most=0.5)
    yield Figure("  notices of compiling", printed.count(NOTICE), "{}", at_least=1, at_most=1)
    yield Figure("Second run", second, "{:.1f} s")
    yield Figure("  notices of compiling", printed_again.count(NOTICE), "{}", at_most=0)


if __name__ == "__main__":
    main({"first_run": run})
