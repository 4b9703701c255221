"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rmsystem.cli.terminal import results_only

Scenario = Annotated[
    str, Argument(help="A built-in name (see `list`), or a TOML or hub-and-spoke file.")
]
Policies = Annotated[
    list[str] | None,
    Option(
        "--policy",
        "-p",
        metavar="POLICY",
        help="A name from the scenario, or OPTIMIZER[/FORECASTER[/UNCONSTRAINER]]. Repeatable. "
        "By default, the scenario's own policies.",
    ),
]
Baseline = Annotated[str, Option(metavar="POLICY", help="Gains are measured against this.")]
Replications = Annotated[int | None, Option(help="Independent runs.")]
Precision = Annotated[
    float | None,
    Option(
        metavar="SHARE", help="Add replications until every gain is known to ± this, such as 0.001."
    ),
]
Seed = Annotated[int | None, Option(help="One seed gives one result.")]
Settings = Annotated[
    list[str] | None,
    Option(
        "--set",
        metavar="KEY=VALUE",
        help="Change a scenario's key, or METHOD.PARAMETER. Repeatable.",
    ),
]
Vary = Annotated[
    list[str] | None,
    Option(metavar="KEY=V1,V2", help="Sweep anything that --set can change. Up to two keys."),
]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Run this file, and add its methods. Repeatable."),
]
Jobs = Annotated[int | None, Option(help="Processes; by default, one for each core.")]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this trusted Dask cluster.")
]
Out = Annotated[
    Path | None,
    Option(
        metavar="DIR", help="Store results, tables and report.html here. The same command resumes."
    ),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace the study that --out holds.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Capacity = Annotated[int, Option(help="Units for sale.")]
CapacityByDate = Annotated[
    Path | None,
    Option(metavar="FILE", help="Replaces --capacity on its dates. Columns: date, capacity."),
]
WalkCost = Annotated[
    float, Option(metavar="NIGHTS", help="What a walk costs, beyond the lost stay.")
]


def load_plugins(paths: list[Path] | None) -> None:
    from rmsystem.files.plugin import load_plugin

    for path in paths or []:
        with results_only():
            load_plugin(path)


def parse_settings(texts: list[str] | None) -> dict[str, object]:
    from rmsystem.files.scenarios.settings import parse_setting

    return dict(map(parse_setting, texts or []))
