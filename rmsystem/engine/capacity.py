"""The capacity of a run, with the cuts that came too late for the stays that were under way."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Ints


class Capacity(NamedTuple):
    """Tables by day and resource. Nobody is evicted, so a day may hold more than its `final`."""

    final: Ints  # as it stood when the day was served
    before_cut: Ints  # the most under which a stay that reaches the day could have begun
    cut_on: Ints  # the day of the last such cut: arrivals from then on had to fit in `final`

    @staticmethod
    def uncut(units: Ints) -> "Capacity":
        return Capacity(units, np.zeros_like(units), np.zeros_like(units))

    @staticmethod
    def most(records: Sequence["Capacity"]) -> "Capacity":
        """A capacity that allows all that any of these did."""
        return Capacity(*np.max(records, axis=0))

    def change(self, today: int, longest: int, days: slice, units: Ints) -> None:
        """Set the capacity of some days, given the length of the longest stay."""
        reached = slice(max(today, 0), max(today + longest - 1, 0))  # by the stays under way
        before = self.final[reached].copy()
        self.final[days] = units
        is_cut = self.final[reached] < before
        self.before_cut[reached] = np.maximum(self.before_cut[reached], before * is_cut)
        self.cut_on[reached][is_cut] = today
