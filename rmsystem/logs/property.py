"""What never changes about a property and its exports."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from rmsystem.industries.schema.fields import Amount, Count, Model


def _texts(value: object) -> object:
    """One value stands for a list of one, and a number for its text."""
    values = [value] if isinstance(value, str | int | float) else value
    return [str(each) for each in values] if hasattr(values, "__iter__") else value


Texts = Annotated[list[str], BeforeValidator(_texts)]


class Property(Model):
    """The keys of a property file. Each is also an option, and its docstring a comment there."""

    capacity: Count | None = None
    """The rooms or cars for sale."""
    capacity_by_date: Path | None = None
    """A table with the columns date and capacity, for the dates on which that differs."""
    walk_cost: Amount = 1.0
    """What a walk costs beyond the lost stay, in nights at its own rate."""
    must_accept: Texts = Field(default_factory=list)
    """The segments that no policy may choose to refuse."""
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
