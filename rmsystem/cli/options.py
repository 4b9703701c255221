"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
Seed = Annotated[int | None, Option(help="One seed gives one result.")]
Jobs = Annotated[int | None, Option(help="Processes; by default, one for each core.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Write report.html in this folder.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Capacity = Annotated[int, Option(help="Units for sale.")]
