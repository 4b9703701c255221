"""The columns of a booking log, and the headings that they go by."""

import re
import tomllib
from pathlib import Path

from rmsystem.files.sheets.column import Column
from rmsystem.files.sheets.layout import Layout, heading_key
from rmsystem.files.sheets.table import Table

VOCABULARY = tomllib.loads(Path(__file__).with_name("vocabulary.toml").read_text(encoding="utf-8"))

LAYOUT = Layout(
    required=("booked", "start", "length", "rate"),
    optional=(
        *("status", "cancelled", "is_cancelled", "no_show", "status_date"),
        *("units", "room_list", "segment", "room_type", "property", "currency", "id"),
        *("channel", "rate_plan", "deposit"),
    ),
    aliases={name: headings.split(",") for name, headings in VOCABULARY["headings"].items()},
    stand_ins={
        "booked": [["lead_time"]],
        "start": [["year", "month", "day"]],
        "length": [["end"], ["last_night"], ["week_nights", "weekend_nights"]],
        "rate": [["total"]],
    },
    numeric=("rate", "total", "length", "units", "lead_time"),
    lenient=("channel", "rate_plan", "deposit"),
)


def resembles(heading: str, name: str) -> bool:
    """Tell whether a heading suggests one of our columns, without being known to stand for it."""
    return bool(re.search(VOCABULARY["resemblances"][name], heading_key(heading)))


def unread_columns(table: Table, resembling: str | None = None) -> list[Column]:
    """Return the filled columns that stand for none of ours, or those that resemble a given one."""
    wanted = (
        at for text, at in table.unread.items() if not resembling or resembles(text, resembling)
    )
    return [column for column in map(table.at, wanted) if not column.gaps().all()]


def is_settled(table: Table, name: str) -> bool:
    """Tell whether the user has named a heading for a column, or said that there is none."""
    return name in table.layout.chosen


def sources(table: Table, name: str) -> list[str]:
    """Return the columns that a required one is read from."""
    return list(table.layout.sources(name, table.sheet.header))
