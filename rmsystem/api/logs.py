"""Getting a booking log."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from rmsystem.core.errors import require
from rmsystem.logs.booking_log import BookingLog

if TYPE_CHECKING:
    from pandas import DataFrame

LogSource: TypeAlias = Union[str, Path, "DataFrame", BookingLog]


def load_log(
    source: LogSource,
    /,
    *,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    where: Mapping[str, str | Iterable[str]] | None = None,
    date_format: str | None = None,
) -> BookingLog:
    """Read a booking log from a file or a DataFrame. Whatever takes a log takes the result.

    - `columns` gives the file's heading for one of ours: `{"start": "Anreise"}`.
    - `statuses` says what the file's own words mean: `{"Storniert": "cancelled"}`.
    - `where` picks rows by a column's value or values: `{"hotel": "Resort Hotel"}`.
    - `date_format` is for dates that could be read two ways: `"%d/%m/%Y"`.
    """
    if isinstance(source, BookingLog):
        require(
            not (columns or statuses or where or date_format),
            f"{source.name} has been read already; give the options when you first load it",
        )
        return source

    from rmsystem.files.tables.log.reader import (
        read_booking_log,  # needs pandas, which is slow to load
    )

    return read_booking_log(source, date_format, columns=columns, statuses=statuses, where=where)
