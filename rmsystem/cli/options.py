"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rmsystem.cli.terminal import results_only

Scenario = Annotated[
    str, Argument(help="A built-in name (see `list`), or a TOML or hub-and-spoke file.")
]
Policy = Annotated[
    str,
    Option(
        "--policy",
        "-p",
        metavar="POLICY",
        help="A name from the scenario, or OPTIMIZER[/FORECASTER[/UNCONSTRAINER]].",
    ),
]
Day = Annotated[int, Option(help="The date, counted from 0 at the start of the warm-up.")]
Replication = Annotated[int, Option(help="Which of the study's runs, from 0.")]
Plugins = Annotated[
    list[Path] | None,
    Option("--plugin", metavar="FILE.py", help="Run this file, and add its methods. Repeatable."),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what --out holds.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Capacity = Annotated[int, Option(help="Units for sale.")]
LogCapacity = Annotated[int | None, Option(help="Rooms or cars, unless --property has them.")]
CapacityByDate = Annotated[
    Path | None,
    Option(metavar="FILE", help="Replaces --capacity on its dates. Columns: date, capacity."),
]
MustAccept = Annotated[
    list[str] | None,
    Option(metavar="SEGMENT", help="No policy may choose to refuse this segment. Repeatable."),
]
WalkCost = Annotated[
    float | None,
    Option(metavar="NIGHTS", help="What a walk costs, beyond the lost stay. By default, 1."),
]


def load_plugins(paths: list[Path] | None) -> None:
    from rmsystem.files.plugin import load_plugin

    for path in paths or []:
        with results_only():
            load_plugin(path)
