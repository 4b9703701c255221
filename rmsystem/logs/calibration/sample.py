"""The sample of a fitted scenario: up to a year of bookings, without their dates or identities."""

import hashlib
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import YEAR
from rmsystem.logs.booking_log import LABELS, BookingLog, Status

EPOCH = np.datetime64(0, "D")
STATUS_WORDS = ("stayed", "cancelled", "no-show")  # in the order of `Status`


class Sample:
    """Bookings to resample, each with the number of requests that it stands for.

    Args:
        log: The bookings. Their first arrival date is `EPOCH`, and their segments are the classes.
        weight: By booking, 1 for itself plus the requests like it that were turned away.
    """

    def __init__(self, log: BookingLog, weight: Floats) -> None:
        self.log, self.weight = log, weight

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sample) and self.checksum == other.checksum

    def __repr__(self) -> str:
        return f"<Sample of {len(self.log):,} bookings>"

    @property
    def day(self) -> Ints:
        """Each booking's day of arrival, from 0."""
        return day_numbers(self.log)

    @cached_property
    def checksum(self) -> str:
        """A digest of the table, by which a stored study knows its sample."""
        table = {name: column.tolist() for name, column in self.columns().items()}
        return hashlib.sha256(repr(table).encode()).hexdigest()

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return the table that is saved. It leaves out the labels that no booking has."""
        log = self.log
        notice = (log.start - log.cancelled).astype(np.int64).astype(object)
        labels = {name: getattr(log, name) for name in LABELS if name != "segment"}
        return {
            "day": self.day,
            "lead_time": log.lead_time,
            "length": log.length,
            "class": log.segment,
            "units": log.units,
            "rate": log.rate,
            "status": np.array(STATUS_WORDS)[log.status],
            "notice": np.where(log.status == Status.CANCELLED, notice, np.array("", dtype=object)),
            "weight": self.weight,
            **{name: column for name, column in labels.items() if any(column)},
        }

    def levels(self, days: int) -> dict[str, tuple[float, float]]:
        """Return each class's mean nightly rate and rooms requested a date, as a file shows them.

        Args:
            days: The number of arrival dates that the sample covers.
        """
        log, levels = self.log, {}
        for name in sorted(set(log.segment)):
            rows = log.segment == name
            rate = np.average(log.rate[rows], weights=(log.units * log.length)[rows])
            demand = log.units[rows] @ self.weight[rows] / days
            levels[name] = float(f"{rate:.5g}"), float(f"{demand:.4g}")
        return levels

    def whole_year(self, days: int) -> "Sample":
        """Return a sample of 364 days, in which the weeks of a shorter one are repeated.

        Args:
            days: The number of arrival dates that the sample covers.
        """
        day = np.arange(YEAR)
        target, row = np.nonzero(
            np.where(day < days, day, day % (days - days % 7))[:, None] == self.day
        )
        return Sample(moved(self.log.select(row), target - self.day[row]), self.weight[row])


def day_numbers(log: BookingLog) -> Ints:
    """Return the days from `EPOCH` to each arrival."""
    return (log.start - EPOCH).astype(np.int64)


def moved(log: BookingLog, days: Ints | int) -> BookingLog:
    """Return the log with each booking's dates so many days later."""
    return replace(
        log, booked=log.booked + days, start=log.start + days, cancelled=log.cancelled + days
    )


def parties(log: BookingLog) -> Ints:
    """Number the parties: the bookings made on one day for the same stay in one segment."""
    segment = np.unique(log.segment.astype(str), return_inverse=True)[1]
    keys = np.c_[day_numbers(log), log.lead_time, log.length, segment]
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def month_of(dates: NDArray[np.datetime64]) -> Ints:
    """Return each date's month of the year, where January is 0."""
    return dates.astype("datetime64[M]").astype(np.int64) % 12
