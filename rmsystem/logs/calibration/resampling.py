"""Demand drawn by moving a sample's parties at random among similar dates.

A bootstrap would draw each date's parties with replacement. That adds a second draw of noise to the
one that the logged year holds, and so doubles the variance of a night. Here each party instead
comes once a year, on a random date among those like its own. Displacing the points of a Poisson
process independently gives a Poisson process, so the variance stays that of the log.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from rmsystem.core.arrays import Floats, Ints, ratio, sum_by
from rmsystem.core.network import YEAR
from rmsystem.demand.model import Seeds, Stream
from rmsystem.demand.requests import Requests
from rmsystem.logs.booking_log import BookingLog, Dates
from rmsystem.logs.calibration.sample import EPOCH, day_numbers, parties
from rmsystem.logs.requests import within_days

REACH = 14  # the most days by which a party moves
SHIFTS = np.arange(-REACH, REACH + 1, 7)
UNLIKE = 5.99  # the 95th percentile of chi-squared with two degrees of freedom


def shift_probabilities(log: BookingLog, dates: Dates) -> Floats:
    """Return the probability that each booking moves by each of `SHIFTS`.

    The shifts are equally likely, but a party stays where it is if the move would take a night into
    or out of its month, or if the other date is unlike its own. Two dates are unlike if their
    parties in house and their arrivals' mean rates differ significantly, which keeps holidays and
    closed weeks in place. The rule is symmetric, so a date receives as large a share as it gives.

    Args:
        log: The bookings of a `Sample`.
        dates: The calendar date of each of its days.
    """
    day = day_numbers(log)[:, None]
    other = (day + SHIFTS).clip(0, len(dates) - 1)
    nights = [dates[first] + n for first in (day, other) for n in (0, log.length[:, None] - 1)]
    month, *months = (night.astype("datetime64[M]") for night in nights)
    is_allowed = other == day + SHIFTS
    for each in months:
        is_allowed &= each == month
    in_house, rate, variance = _date_statistics(log, len(dates))
    chi_squared = ratio((in_house[day] - in_house[other]) ** 2, in_house[day] + in_house[other])
    chi_squared += (rate[day] - rate[other]) ** 2 / (variance[day] + variance[other])
    probabilities = (is_allowed & (chi_squared <= UNLIKE)) / len(SHIFTS)
    probabilities[:, SHIFTS == 0] += 1 - probabilities.sum(axis=1, keepdims=True)
    return np.asarray(probabilities)


def _date_statistics(log: BookingLog, days: int) -> tuple[Floats, Floats, Floats]:
    """Return by day the parties in house, the mean log rate of arrivals, and its variance."""
    party = parties(log)
    share = 1 / np.bincount(party)[party]  # so that a party counts once, whatever its size
    row, night = log.nights()
    in_house = sum_by((share * log.stays)[row], ((night - EPOCH).astype(np.int64) % days, days))
    day, share, rate = day_numbers(log), share * (log.rate > 0), np.log(log.rate + (log.rate == 0))
    count = sum_by(share, (day, days))
    mean = ratio(sum_by(share * rate, (day, days)), count)
    pooled = share @ (rate - mean[day]) ** 2 / max(count.sum() - np.count_nonzero(count), 1)
    return in_house, mean, ratio(pooled + 1e-9, count, np.inf)


@dataclass(frozen=True)
class ResampledDemand:
    """A year of logged requests that recurs, with each party on a random date near its own.

    A party's first copy comes if a uniform number is below its weight times the demand factor of
    the date that it goes to, its second if that number plus 1 is, and so on. So more demand keeps
    the same customers and adds others, and a change on some dates leaves the rest as they were.
    """

    requests: Requests  # of the days 0 to 363, in order of party; their times are whole days
    party: Ints  # by request
    weight: Floats  # by request
    shifts: Floats  # by request, as `shift_probabilities` returns them
    demand_factors: Floats  # by date and segment, at the lowest price of `price_range`
    price_factors: Floats  # by date and segment
    price_range: tuple[float, float]  # as in `Repricing`
    elasticity: float
    cv: float  # the coefficient of variation of a gamma factor on each date's demand
    first_day: int  # the day of the sample's year on which date 0 falls
    first_stream: int  # that of date 0. They follow the calendar, whatever the warm-up

    def draw(self, dates: int, seeds: Seeds) -> Requests:
        """Draw the requests for the first `dates` dates, in time order."""
        sources = range(-REACH, dates + REACH)
        rngs = [seeds.rng(Stream.DEMAND, self.first_stream + date) for date in sources]
        draws = np.array([rng.random() for rng in rngs])[REACH:-REACH, None]
        shocks = gammaincinv(self.cv**-2, draws) * self.cv**2 if self.cv > 1e-6 else 1.0
        factors = np.pad(self.demand_factors[:dates] * shocks, ((2 * REACH, 2 * REACH), (0, 0)))
        drawn = [
            self._copies(source, factors[source + 2 * REACH + SHIFTS], rng)
            for source, rng in zip(sources, rngs, strict=True)
        ]
        row, date, moment, rank = map(np.concatenate, zip(*drawn, strict=True))
        logged = self.requests.select(row)
        later, factor = date - logged.date, self.price_factors[date, logged.segment]
        # The rank is the share of the demand that would pay more, so this inverts `demand_at`.
        highest = self.price_range[0] + ratio(-np.log(rank), self.elasticity * factor, np.inf)
        fare = logged.fare * factor
        requests = logged._replace(
            time=logged.time + later,
            date=date,
            cancel_time=logged.cancel_time + later,
            fare=fare,
            wtp=fare * highest.clip(*self.price_range),
        )
        return within_days(requests, 0.1 + 0.8 * moment)

    def _copies(
        self, source: int, factors: Floats, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Floats, Floats]:
        """Draw the copies of one date's parties, given the demand factors by shift and segment.

        Returns:
            For each request, its row in `requests`, its date, and uniform numbers for its time
                of day and for its rank by willingness to pay.
        """
        day = (self.first_day + source) % YEAR
        rows = np.arange(*self.requests.date.searchsorted([day, day + 1]))
        leader = self.party.searchsorted(self.party[rows]) - rows[:1].sum()  # draws for its party
        weight, threshold = self.weight[rows], 1 - rng.random(len(rows))[leader]
        copies = math.ceil(weight.max(initial=0) * factors.max())
        where, moment = np.moveaxis(rng.random((copies, 2, len(rows))), 1, 0)
        shift = (self.shifts[rows, :-1].cumsum(axis=1) <= where[:, leader, None]).sum(axis=2)
        wanted = weight * factors[shift, self.requests.segment[rows]]
        with np.errstate(over="ignore"):  # next to no demand gives an infinite rank, as none does
            rank = ratio(np.arange(copies)[:, None] + threshold, wanted, np.inf)
        comes = np.nonzero(rank <= 1)
        return rows[comes[1]], source + SHIFTS[shift[comes]], moment[comes], rank[comes]
