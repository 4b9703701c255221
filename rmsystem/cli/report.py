"""`report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.results import name_files, show_study


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where --out stored a study.")],
    as_json: options.Json = False,
) -> None:
    """Rebuild the report and the tables from stored results."""
    study = rmsystem.load_study(folder)
    study._publish(folder)
    show_study(study, as_json)
    name_files(study, folder)
