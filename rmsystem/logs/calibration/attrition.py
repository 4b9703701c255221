"""How many bookings are cancelled, or do not show."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.logs.booking_log import Status
from rmsystem.logs.calibration.sample import Sample

HIGHEST = 0.99  # a scenario's chances are below 1


class Attrition(NamedTuple):
    """By class."""

    cancel_rate: Floats
    no_show: Floats
    staying: Floats  # and by band


def fit_attrition(sample: Sample, of_booking: Ints) -> Attrition:
    """The daily chance of cancelling that gives each class its share cancelled in the log."""
    counts = np.zeros((of_booking.max() + 1, len(sample.bands), len(Status)))
    np.add.at(counts, (of_booking, sample.band, sample.log.status), sample.requests)
    by_band, by_status = counts.sum(axis=2), counts.sum(axis=1)
    days_to_go = (sample.bands + np.r_[sample.bands[1:], 0]) / 2
    kept = by_status.sum(axis=1) - by_status[:, Status.CANCELLED]

    def daily_chance(booked: Floats, uncancelled: float) -> float:
        def surplus(chance: float) -> float:
            return float(booked @ (1 - chance) ** days_to_go - uncancelled)

        if surplus(0) <= 0:
            return 0.0
        return HIGHEST if surplus(HIGHEST) >= 0 else float(brentq(surplus, 0, HIGHEST))

    cancel_rate = np.array(list(map(daily_chance, by_band, kept)))
    no_show = np.minimum(ratio(by_status[:, Status.NO_SHOW], kept), HIGHEST)
    staying = (1 - cancel_rate[:, None]) ** days_to_go * (1 - no_show[:, None])
    return Attrition(cancel_rate, no_show, staying)
