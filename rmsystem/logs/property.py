"""What never changes about a property and its exports."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from rmsystem.industries.schema.fields import Count
from rmsystem.logs.commercial import CommercialSettings, Texts


class Property(CommercialSettings):
    """The keys of a property file. The docstring of each is a comment there."""

    capacity: Count | None = None
    """The rooms or cars for sale."""
    capacity_by_date: Path | None = None
    """A table with the columns date and capacity, for the dates on which that differs."""
    industry: Literal["hotel", "car-rental"] | None = None
    """In a "car-rental", a return on the day of pick-up is one day. A "hotel" skips such rows."""

    encoding: str | None = None
    """The encoding of a CSV export that is not in UTF-8."""
    sheet: str | None = None
    """The worksheet to read, in a workbook that has several."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_format: str | None = None
    """How to read a date such as 01/02/2024."""
    repeats: Literal["rooms", "payments", "versions"] | None = None
    """Whether overlapping rows with one booking number are "rooms", "payments" or "versions"."""

    columns: dict[str, str] = Field(default_factory=dict)
    """The export's heading for each of our columns. An empty heading leaves ours unread."""
    statuses: dict[str, str] = Field(default_factory=dict)
    """What the export's own words mean: stayed, cancelled, no-show, booked or skip."""
    where: dict[str, Texts] = Field(default_factory=dict)
    """Read only the rows that have one of these values under this heading."""
