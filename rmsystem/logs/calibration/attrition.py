"""The fit of cancellation and no-show probabilities to a booking log."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.logs.booking_log import Status
from rmsystem.logs.calibration.sample import Sample, sum_by

HIGHEST = 0.9  # the cap on a probability, since a scenario's must be below 1
PRIOR = 5  # the weight, in cancellations, that shrinks a class's pattern towards the pooled one


class Attrition(NamedTuple):
    """The fitted probabilities. The first axis of each is the class."""

    cancel_rate: Floats  # the daily cancellation probability, over all days held
    by_band: Floats  # the same by band; constant unless the log shows a pattern
    no_show: Floats
    staying: Floats  # the probability of staying, by the band in which a booking was made


def fit_attrition(sample: Sample, of_booking: Ints) -> Attrition:
    """Fit each class's cancellation and no-show probabilities.

    Cancellations follow a life table: a band's hazard is its cancellations over the unit-days held
    in it. `of_booking` gives the class of each booking.
    """
    log, classes = sample.log, of_booking.max() + 1
    is_cancelled = log.status == Status.CANCELLED
    cancelled, held = _life_table(sample, of_booking)
    level = ratio(cancelled.sum(axis=1), held.sum(axis=1))[:, None]
    if_flat = level * held
    pattern = ratio(cancelled.sum(axis=0), if_flat.sum(axis=0), 1.0)
    factors = (cancelled + PRIOR * pattern) / (if_flat + PRIOR)
    factors *= ratio(cancelled.sum(axis=1), (factors * if_flat).sum(axis=1), 1.0)[:, None]
    # Keep a class's factors only if Schwarz's criterion (BIC) prefers them to a constant hazard,
    # since factors that are only noise would clutter the scenario.
    gain = xlogy(cancelled, factors).sum(axis=1)
    factors[gain <= (len(sample.bands) - 1) / 2 * np.log(np.maximum(cancelled.sum(axis=1), 2))] = 1
    hazard = np.minimum(level * factors, -np.log1p(-HIGHEST))

    kept = sum_by(of_booking, log.units * ~is_cancelled, classes)
    absent = sum_by(of_booking, log.units * (log.status == Status.NO_SHOW), classes)
    no_show = np.minimum(ratio(absent, kept), HIGHEST)
    within = hazard * -np.diff(sample.bands, append=0)
    ahead = np.cumsum(within[:, ::-1], axis=1)[:, ::-1] - within / 2
    staying = np.exp(-ahead) * (1 - no_show[:, None])
    cancel_rate = np.minimum(-np.expm1(-level[:, 0]), HIGHEST)
    return Attrition(cancel_rate, -np.expm1(-hazard), no_show, staying)


def _life_table(sample: Sample, of_booking: Ints) -> tuple[Floats, Floats]:
    """Count the units cancelled and the unit-days held, by class and band."""
    log, starts = sample.log, sample.bands
    is_cancelled, ends = log.status == Status.CANCELLED, np.r_[starts[1:], 0]
    notice = np.where(is_cancelled, (log.start - log.cancelled).astype(np.int64), -1)
    # Times are in days to go. A booking or cancellation is placed at noon, unless both fall on one
    # day, which they then divide into thirds.
    apart = (notice == log.lead_time) / 6
    made, gone = log.lead_time + 0.5 + apart, np.maximum(notice + 0.5 - apart, 0)
    classes, cancelled, held = of_booking.max() + 1, [], []
    for start, end in zip(starts, ends, strict=True):
        days = np.clip(made, end, start) - np.clip(gone, end, start)
        came = (notice >= end) & ((notice < start) | (start == starts[0]))
        cancelled.append(sum_by(of_booking, log.units * came, classes))
        held.append(sum_by(of_booking, log.units * days, classes))
    return np.transpose(cancelled), np.transpose(held)
