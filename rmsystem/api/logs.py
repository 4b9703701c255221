"""Getting a booking log."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from rmsystem.core.errors import require
from rmsystem.logs.booking_log import BookingLog

if TYPE_CHECKING:
    from pandas import DataFrame

LogSource: TypeAlias = Union[str, Path, "DataFrame", BookingLog]


def load_log(
    source: LogSource,
    /,
    *,
    property: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    statuses: Mapping[str, str] | None = None,
    where: Mapping[str, str | Iterable[str]] | None = None,
    date_format: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    repeats: str | None = None,
    industry: str | None = None,
) -> BookingLog:
    """Read a booking log. Whatever takes a log takes the result.

    Args:
        source: A CSV file, a workbook or a DataFrame.
        property: A property file, as `rmsystem inspect --out` writes it. Other arguments win over
            it. Its capacity and costs become the defaults of whatever is given this log.
        columns: The file's heading for each of ours, as in `{"start": "Von"}`.
        statuses: What the file's own words mean, as in `{"Option": "skip"}`.
        where: The rows to read, by a column's value or values, as in `{"hotel": "Resort Hotel"}`.
        date_format: How to read dates that could be read two ways, as in `"%d/%m/%Y"`.
        encoding: That of a CSV file which is not in UTF-8, as in `"windows-1252"`.
        sheet: The worksheet to read, in a workbook that has several.
        decimal: The decimal mark, `"."` or `","`, for numbers that could be read two ways.
        repeats: Whether overlapping rows with one booking number are `"rooms"`, `"payments"` or
            `"versions"`.
        industry: In a `"car-rental"`, a return on the day of pick-up is one day. A `"hotel"` skips
            such rows. By default, the headings decide.
    """
    options = {"columns": columns, "statuses": statuses, "where": where, "date_format": date_format}
    options |= {"encoding": encoding, "sheet": sheet, "decimal": decimal}
    options |= {"repeats": repeats, "industry": industry}
    if isinstance(source, BookingLog):
        require(
            not (property or any(options.values())),
            f"{source.name} has been read already; give the options when you first load it",
        )
        return source

    # These need pandas, which is slow to load.
    from rmsystem.files.property_file import read_property
    from rmsystem.files.tables.log.reader import read_booking_log

    return read_booking_log(source, read_property(Path(property) if property else None, options))


def save_property(log: BookingLog, path: Path, facts: Mapping[str, Any], overwrite: bool) -> None:
    """Write a property file with the settings that read this log, and with further facts."""
    from rmsystem.api.replays import load_replay
    from rmsystem.files.privacy import mode_of
    from rmsystem.files.property_file import property_text, read_property
    from rmsystem.files.saving import save_new

    given = read_property(None, facts).model_dump(exclude_unset=True)
    log = replace(log, settings=log.settings.model_copy(update=given))
    load_replay(log, log.settings.capacity or 1)  # which checks the segments and the capacity table
    text = property_text(log, path.parent)
    save_new({path: text.encode(errors="replace")}, overwrite, mode_of(log))
