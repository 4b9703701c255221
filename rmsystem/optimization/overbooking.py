from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.random import Generator
from scipy.special import bdtrc

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.control import Control
from rmsystem.core.errors import require
from rmsystem.core.forecast import Forecast
from rmsystem.core.network import Network
from rmsystem.core.stock import Stock
from rmsystem.optimization.requirements import Wrapper


@dataclass(frozen=True)
class Overbook(Wrapper):
    """Sell above capacity, and let `optimizer` share out the larger stock.

    By cost (the default), one more unit is sold while the chance that the others fill the
    resource is at most fare / (fare + penalty). With a `service_level`, the chance that nobody
    is denied stays at or above it. Shows are binomial, and at most twice the capacity is sold.
    """

    _: KW_ONLY
    service_level: float | None = None

    overbooks: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            not getattr(self.optimizer, "overbooks", False), "this optimizer overbooks by itself"
        )
        level = self.service_level
        require(level is None or 0 < level < 1, "the service level must lie between 0 and 1")

    def check(self, network: Network) -> None:
        super().check(network)
        require(
            self.service_level or network.denied_cost or network.denied_days,
            "overbooking by cost would never stop, since denying service is free: set denied_cost "
            "(in a replay, the walk cost) above 0, or give a service level such as overbook=0.95",
        )

    def optimize(self, forecast: Forecast, stock: Stock, rng: Generator) -> Control:
        network = stock.network
        by_period = np.broadcast_to(forecast.show_chance, network.offered.shape)
        shows_now = by_period[:, stock.period].T  # by date and product
        held = network.load(stock.held * 1.0)
        room = np.maximum(stock.capacity - (stock.booked - held.astype(int)), 0)

        # The stock will be filled by the bookings on hand, then by the demand to come.
        wanted = network.load(forecast.mean)
        taken = np.minimum(ratio(np.maximum(room - held, 0), wanted), 1)
        shows = network.load(shows_now * stock.held) + taken * network.load(
            shows_now * forecast.mean
        )
        chance = np.clip(ratio(shows, held + taken * wanted, otherwise=1.0), 0, 1)

        if self.service_level is None:
            weight = forecast.mean + stock.held
            fare = network.load(weight * forecast.fares)
            penalty = network.load(weight * network.penalty(forecast.fares, network.lengths))
            others = most_bookings(room - 1, chance, ratio(fare, fare + penalty), 2 * room - 1)
            extra = others + 1 - room
        else:
            extra = most_bookings(room, chance, 1 - self.service_level, 2 * room) - room
        extra = np.where(chance < 1, extra, 0)

        # A later booking is likelier to show than one made now, so it takes more of the stock.
        shows_later = ratio((forecast.demand * by_period).sum(axis=2), forecast.mean)
        scale = ratio(shows_later, shows_now, otherwise=1.0)
        control = self.optimizer.optimize(
            forecast.scaled(scale), replace(stock, capacity=stock.capacity + extra), rng
        )
        return replace(control, overbooking=extra * 1.0, bound=None)


def most_bookings(room: Ints, chance: Floats, risk: Floats | float, ceiling: Ints) -> Ints:
    """The largest n up to the ceiling with P(Binomial(n, chance) > room) <= risk, by bisection."""
    low, high = room, ceiling
    while (low < high).any():
        middle = (low + high + 1) // 2
        is_safe = bdtrc(room, np.maximum(middle, 0), chance) <= risk
        low, high = np.where(is_safe, middle, low), np.where(is_safe, high, middle - 1)
    return low
