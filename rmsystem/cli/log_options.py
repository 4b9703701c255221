"""The argument and options of every command that reads a booking log."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import rmsystem
from rmsystem.core.errors import require

if TYPE_CHECKING:
    from rmsystem.logs.booking_log import BookingLog


def read_log(
    log: Annotated[Path, Argument(help="Bookings, with the columns booked, start, length, rate.")],
    columns: Annotated[
        list[str] | None,
        Option(
            "--column",
            metavar="NAME=HEADING",
            help="The log's heading for one of our columns, such as start=Anreise. Repeatable.",
        ),
    ] = None,
    statuses: Annotated[
        list[str] | None,
        Option(
            "--status",
            metavar="WORD=STATUS",
            help="What a status in the log means: stayed, cancelled, no-show or booked. "
            "Repeatable.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="HEADING=VALUE",
            help="Read only these rows, such as 'hotel=Resort Hotel'. Repeatable.",
        ),
    ] = None,
    date_format: Annotated[
        str | None, Option(metavar="FORMAT", help="The log's dates, such as %d/%m/%Y.")
    ] = None,
) -> "BookingLog":
    return rmsystem.load_log(
        log,
        columns=_one_each("--column", "NAME=HEADING", columns),
        statuses=_one_each("--status", "WORD=STATUS", statuses),
        where=_values("--where", "HEADING=VALUE", where),
        date_format=date_format,
    )


def _values(option: str, form: str, texts: list[str] | None) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text in texts or []:
        key, equals, value = text.partition("=")
        require(equals and key.strip(), f"{option} {text}: write {form}")
        found.setdefault(key.strip(), []).append(value.strip())
    return found


def _one_each(option: str, form: str, texts: list[str] | None) -> dict[str, str]:
    found = _values(option, form, texts)
    for key, values in found.items():
        require(len(set(values)) == 1, f"{option}: {key} comes twice")
    return {key: values[0] for key, values in found.items()}
