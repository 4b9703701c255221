"""The revenue manager, which runs a policy against the inventory controller."""

from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.random import Generator

from rmsystem.core.arrays import Bools, Floats
from rmsystem.core.control import Control
from rmsystem.core.errors import PolicyError
from rmsystem.core.forecast import Forecast
from rmsystem.core.history import History
from rmsystem.core.network import Network
from rmsystem.core.protocols import capabilities
from rmsystem.core.stock import Stock
from rmsystem.policy.journal import Journal
from rmsystem.policy.policy import Policy


class Inventory(Protocol):
    """The part of the inventory controller that a revenue manager may use."""

    network: Network

    @property
    def is_controlled(self) -> bool:
        """Whether a control has been posted, perhaps for dates not yet on sale."""

    @property
    def served(self) -> int:
        """The number of finished dates."""

    def history(self, dates: int) -> History:
        """Return the seller's records, up to so many coming dates."""

    def stock(self, dates: int) -> Stock:
        """Return the inventory of so many coming dates."""

    def post(self, control: Control, due: Bools) -> None:
        """Replace the control on the coming days that are due."""


class RevenueManager:
    """A policy in charge of an inventory. It refits and re-optimises on the policy's schedules."""

    def __init__(self, policy: Policy, inventory: Inventory, journal: Journal, rng: Generator):
        self.policy, self.inventory, self.journal, self.rng = policy, inventory, journal, rng
        self.days_in_charge = -1
        self.forecast_from = 0
        # A daily solve that posts nothing would add over a quarter to a run.
        self._never_controls = (
            policy.forecaster is None and not capabilities(policy.optimizer).posts_control
        )
        dates = policy.dates_to_control(inventory.network)
        nothing = np.broadcast_to(0.0, (dates, *inventory.network.offered.shape))
        self.forecast = Forecast(nothing, nothing[..., 0], nothing[..., 0])
        self.commissions: Floats = np.zeros(len(inventory.network.products))  # as of the last refit

    @property
    def reacts_to_sales(self) -> bool:
        """Whether the policy refits or re-optimises after each sale."""
        return self.policy.refit.after_sale or self.policy.reoptimize.after_sale

    @property
    def is_idle(self) -> bool:
        """Whether it has nothing to do: it never posts a control, and none stands to be lifted."""
        return (
            self._never_controls and self.days_in_charge >= 0 and not self.inventory.is_controlled
        )

    def start_day(self) -> None:
        """Refit and re-optimise if that is due. On the first day, do both for every date."""
        self.next_day()
        if self.policy.reoptimize.is_due(self.days_in_charge):
            self._reoptimize(every_date=self.days_in_charge == 0)

    def next_day(self) -> None:
        """Count a new day, and refit if that is due."""
        self.days_in_charge += 1
        if self.policy.forecaster is not None and self.policy.refit.is_due(self.days_in_charge):
            self._refit(every_date=self.days_in_charge == 0)

    def after_sale(self) -> None:
        """Refit and re-optimise every date, as far as the schedules ask for that after a sale."""
        if self.policy.refit.after_sale:
            self._refit(every_date=True)
        if self.policy.reoptimize.after_sale:
            self._reoptimize(every_date=True)

    def _refit(self, every_date: bool) -> None:
        if self.policy.forecaster is None:
            return
        inventory = self.inventory
        dates = self.policy.dates_to_forecast(inventory.network)
        history = inventory.history(dates)
        forecast = self.policy.forecaster.forecast(history)
        if not isinstance(forecast, Forecast):
            raise PolicyError(f"the forecaster returned {type(forecast).__name__}, not a Forecast")
        forecast.check(inventory.network, dates)
        if self.policy.refit.days_before is not None and not every_date:
            due = self.policy.refit.dates_due(inventory.stock(1), dates)
            if not due.all():
                forecast = forecast.keeping(self._coming(dates), np.flatnonzero(~due))
        self.forecast, self.forecast_from = forecast.copied(), inventory.served
        self.commissions = history.bookings.commissions(inventory.network)

    def _coming(self, dates: int) -> Forecast:
        passed = self.inventory.served - self.forecast_from
        if not passed and dates == len(self.forecast.fares):
            return self.forecast
        return self.forecast.for_dates(slice(passed, passed + dates))

    def forecast_for(self, stock: Stock) -> Forecast:
        """Return what an optimizer is given with this stock: the demand to come, at net fares."""
        if self.policy.forecaster is None:
            return self.forecast
        forecast = self._coming(len(stock.held)).to_come(stock.network, stock.days_to_go)
        return forecast.net(stock.network, self.commissions)

    def _reoptimize(self, every_date: bool) -> None:
        dates = self.policy.dates_to_control(self.inventory.network)
        stock, schedule = self.inventory.stock(dates), self.policy.reoptimize
        next_solves = schedule.next_solves(stock, self.days_in_charge)
        due = schedule.dates_due(stock, len(stock.capacity)) | every_date
        stock = replace(
            stock, lasts=int(next_solves.max()), next_solves=next_solves, due=due.copy()
        )
        forecast = self.forecast_for(stock)
        if self.policy.forecaster is not None:
            self.journal.note_forecast(stock, forecast)
        control = self.policy.optimizer.optimize(forecast, stock, self.rng)
        if not isinstance(control, Control):
            raise PolicyError(f"the optimizer returned {type(control).__name__}, not a Control")
        control.check(stock)
        self.inventory.post(control, due)
        self.journal.note_control(stock, control, due)
