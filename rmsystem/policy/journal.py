"""The record of a policy's forecasts and controls, which reports draw on."""

from collections import defaultdict

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.control import Control
from rmsystem.core.forecast import Forecast
from rmsystem.core.memory import lazy_zeros, release
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock


class Journal:
    """The forecast and control of each date as it enters each booking period.

    An entry is NaN if no solve fell on that day. A journal of no dates records nothing.
    """

    def __init__(self, network: Network, dates: int) -> None:
        products, periods = network.offered.shape
        self._is_noted = np.zeros((dates, periods), dtype=bool)
        self._moments = lazy_zeros((dates, periods, 2, products))  # of the demand to come
        self.controls: dict[str, Floats] = defaultdict(lambda: np.full((dates, periods), np.nan))
        self.bound: float | None = None  # the optimizer's, as a fixed set of dates went on sale

    def forecasts(self, dates: slice) -> tuple[Floats, Floats]:
        """Return the mean and the variance of the demand to come, by date, product and period."""
        noted = np.where(self._is_noted[dates, :, None, None], self._moments[dates], np.nan)
        mean, variance = noted.transpose(2, 0, 3, 1)
        return mean, variance

    def release(self, dates: int) -> None:
        """Give up the memory of the first so many dates' forecasts."""
        release(self._moments, dates)

    def note_forecast(self, stock: Stock, forecast: Forecast) -> None:
        """Record the demand to come of the dates that enter a booking period now."""
        if stock.first_date < len(self._is_noted):
            date, period = self._entering(stock)
            rows = stock.first_date + date
            self._moments[rows, period, 0] = forecast.mean[date]
            self._moments[rows, period, 1] = forecast.variance[date]
            self._is_noted[rows, period] = True

    def note_control(self, stock: Stock, control: Control, due: Bools) -> None:
        """Record the control of the dates that are due and that enter a booking period now."""
        if stock.network.dates and stock.days_to_go[0] == stock.network.horizon:
            self.bound = control.bound
        if stock.first_date >= len(self._is_noted) or control.is_empty:
            return
        date, period = self._entering(stock)
        date, period = date[due[date]], period[due[date]]
        for name, by_date in headlines(control, stock).items():
            self.controls[name][stock.first_date + date, period] = by_date[date]

    def _entering(self, stock: Stock) -> tuple[Ints, Ints]:
        days_to_go = stock.days_to_go[: len(self._is_noted) - stock.first_date, None]
        date, period = np.nonzero(days_to_go == stock.network.periods)
        return date, period


def headlines(control: Control, stock: Stock) -> dict[str, Floats]:
    """Summarise each part of a control as one number for each date."""
    found = {}
    if control.bid_prices is not None:
        found["bid price"] = control.next_bid_prices(stock).mean(axis=1)
    if control.reserves is not None:
        today = np.atleast_3d(control.reserves)[..., 0]
        is_level = (stock.network.uses.day == 0) & np.isfinite(today)  # infinity closes a product
        found["largest protection level"] = np.max(today, axis=1, where=is_level, initial=0)
    if control.limits is not None:
        room = stock.left[: len(stock.held)].sum(axis=1)
        found["sum of booking limits"] = np.minimum(np.sum(control.limits, axis=1), room)
    if control.overbooking is not None:
        found["overbooking allowance"] = np.sum(control.overbooking, axis=1)
    if control.prices is not None:
        found["mean price"] = np.mean(control.prices / stock.network.lengths, axis=1)
    return found
