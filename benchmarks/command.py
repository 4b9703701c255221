"""The command line: describe the machine, run benchmarks, and fail if a target is missed."""

import argparse
import os
import platform
import sys
from collections.abc import Callable, Iterable, Mapping
from importlib.metadata import version
from pathlib import Path

from benchmarks.measuring import Figure

# Takes the days to measure, or None for its full span.
Benchmark = Callable[[int | None], Iterable[Figure]]

PACKAGES = ("rmsystem", "numpy", "scipy", "numba", "simpy", "pulp", "highspy")


def main(benchmarks: Mapping[str, Benchmark]) -> None:
    known = ", ".join(benchmarks)
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{known} (by default, all)")
    parser.add_argument("--days", type=int, help="a shorter span; the targets are for the full one")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in benchmarks]:
        parser.error(f"there is no benchmark {unknown[0]!r}: choose from {known}")
    if arguments.days is not None and arguments.days < 1:
        parser.error("--days must be at least 1")

    print(f"{processor()}, {os.cpu_count()} cores, {platform.system()} {platform.machine()}")
    print(f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in PACKAGES), sep=", ")
    missed = False
    for name in arguments.names or benchmarks:
        print(f"\n{name}", flush=True)
        for figure in benchmarks[name](arguments.days):
            print(f"  {figure}", flush=True)
            missed |= not figure.meets_target
    sys.exit(int(missed))


def processor() -> str:
    # On Linux, `platform` does not know the model.
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(models, platform.processor() or "Unknown processor")
