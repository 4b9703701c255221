"""The table of capacity by date."""

from datetime import date

import pandas as pd

from rmsystem.files.sheets.layout import Layout
from rmsystem.files.sheets.sheet import Reading
from rmsystem.files.sheets.table import Source, read_table
from rmsystem.logs.property import Property

MAX_CAPACITY = 10**9

LAYOUT = Layout(
    required=("date", "capacity"),
    aliases={
        "date": ("night", "stay date", "day"),
        "capacity": (
            *("rooms", "rooms available", "available rooms", "available"),
            *("inventory", "units", "cars", "fleet", "seats"),
        ),
    },
)


def read_capacity(source: Source, settings: Property) -> dict[date, int]:
    """Read the units for sale on each date that the table lists, earliest first."""
    columns = {name: text for name, text in settings.columns.items() if name in LAYOUT.names}
    table = read_table(source, LAYOUT, Reading(columns, settings.encoding))
    dates, units = table["date"].dates(settings.date_format), table["capacity"].counts()
    table["date"].refuse(pd.Index(dates).duplicated(), "comes twice; give each date one row")
    table["capacity"].refuse(units > MAX_CAPACITY, f"is above the limit of {MAX_CAPACITY:,}")
    return dict(sorted(zip(dates.tolist(), units.tolist(), strict=True)))
