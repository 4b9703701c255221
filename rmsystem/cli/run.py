"""The `run` command, and `report`, which rebuilds the report of a stored study."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rmsystem.cli import options
from rmsystem.cli.options import Changes, with_groups
from rmsystem.cli.study_options import Comparison, name_files, show_study


@with_groups(comparison=Comparison, changes=Changes)
def run(
    scenario: options.Scenario,
    comparison: Comparison,
    changes: Changes,
    days: Annotated[int | None, Option(help="Days measured.")] = None,
    warm_up: Annotated[
        str | None,
        Option(metavar="DAYS|auto", help="Days before measuring starts; auto finds them."),
    ] = None,
    batch_means: Annotated[
        bool, Option("--batch-means", help="Make the replications batches of one long run.")
    ] = False,
) -> None:
    """Compare policies by simulation."""
    spec = changes.load(
        scenario,
        days=days,
        batch_means=batch_means or None,
        replications=comparison.replications,  # batches count towards the limits on size
        **({"auto_warm_up": True} if warm_up == "auto" else {"warm_up": warm_up}),
    )
    comparison.run(spec)


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where --out stored a study.")],
    as_json: options.Json = False,
) -> None:
    """Rebuild the report and the tables from stored results."""
    from rmsystem.api.study import rebuild_study

    study = rebuild_study(folder)
    show_study(study, as_json)
    name_files(study, folder)
