"""The argument and options of every command that reads a booking log."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rmsystem.core.errors import require

if TYPE_CHECKING:
    from rmsystem.logs.booking_log import BookingLog

Command = Callable[..., None]


def reads_log(command: Command) -> Command:
    """Turn a command's first parameter, a parsed log, into the parameters of `_read`."""
    log, *reading = inspect.signature(_read).parameters.values()
    _, *own = inspect.signature(command).parameters.values()

    @wraps(command)
    def with_log(**given: Any) -> None:
        command(_read(*(given.pop(each.name) for each in (log, *reading))), **given)

    parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in (log, *own, *reading)]
    with_log.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_log.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_log


def _read(
    log: Annotated[Path, Argument(help="Bookings, with the columns booked, start, length, rate.")],
    columns: Annotated[
        list[str] | None,
        Option(
            "--map",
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
    from rmsystem.api.logs import load_log

    return load_log(
        log,
        columns=_one_each("--map", "NAME=HEADING", columns),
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
