"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from rmsystem.cli import options
from rmsystem.cli.results import name_files, show_study


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where --out stored a study.")],
    as_json: options.Json = False,
) -> None:
    """Rebuild the report and the tables from stored results."""
    from rmsystem.api.stored_study import rebuild_study

    study = rebuild_study(folder)
    show_study(study, as_json)
    name_files(study, folder)
