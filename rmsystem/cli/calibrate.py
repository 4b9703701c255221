"""The `calibrate` command, which fits a scenario to a booking log."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.options import with_groups
from rmsystem.cli.table_options import read_log
from rmsystem.cli.terminal import show_table, show_text

if TYPE_CHECKING:
    from rmsystem.logs.booking_log import BookingLog


@with_groups(log=read_log)
def calibrate(
    log: "BookingLog",
    out: Annotated[
        Path, Option(metavar="FILE.toml", help="The scenario to write. FILE.html shows its fit.")
    ],
    capacity: Annotated[
        int | None,
        Option(help="Rooms; by default, the level at which the log stops selling, or its peak."),
    ] = None,
    max_classes: Annotated[int, Option(help="The most rate classes.")] = 8,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Fit a scenario to a booking log."""
    from rmsystem.reporting.pages.fit_page import measures_table

    fitted = rmsystem.calibrate(log, capacity, max_classes=max_classes)
    page = fitted.save(out, overwrite=overwrite)
    if as_json:
        document = {
            "scenario": fitted.scenario.model_dump(exclude_unset=True),
            "fit": fitted.summary().to_dict("index"),
            "notes": fitted.notes,
            "log": log.totals(),
        }
        print(json.dumps(document, indent=2, allow_nan=False))
        return
    show_text(f"{fitted.scenario.description}.")
    print()
    show_table(measures_table(fitted._comparison))
    for note in fitted.notes:
        show_text(note)
    print(f"\nWrote {out}, and {page} with plots of the fit. Next: rmsystem run {out}")
