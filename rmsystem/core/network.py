"""What is for sale. One model serves flights, stays and rentals.

A product starts on a date and uses resources on that day and the following ones. Date `s` is
served at the end of day `s`, so at time `t` it has `s + 1 - t` days to go.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Bools, Floats, Ints, read_only
from rmsystem.core.errors import PolicyError, require

YEAR = 364  # 52 whole weeks, so that a year later is the same weekday


@dataclass(frozen=True)
class Product:
    name: str
    fare_class: int = 0  # 0 is the dearest
    length: int = 1  # days
    resources: tuple[int, ...] = (0,)
    advance_purchase: int = 0  # must be booked at least this many days before its date
    price_range: tuple[float, float] | None = None  # None if only the list fare may be asked


class Uses(NamedTuple):
    """A row for each unit that a product takes: which resource, and how long after its date."""

    product: Ints
    resource: Ints
    day: Ints


@dataclass(frozen=True)
class Network:
    resources: tuple[str, ...]
    classes: tuple[str, ...]
    products: tuple[Product, ...]
    periods: tuple[int, ...]  # the days to go at which each booking period starts, falling
    denied_cost: float = 0.0  # paid for each unit denied, on top of the refund
    denied_days: float = 0.0  # the same, in days at the customer's own rate
    cycle: int = 7  # dates this far apart are alike
    dates: int | None = None  # how many are ever sold; None if the calendar rolls on
    one_a_day: bool = False  # at most one request comes in a day
    _usages: dict[int, sparse.csr_array] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def __post_init__(self) -> None:
        require((self.period_days > 0).all(), "booking periods must fall, and stay above 0")
        for product in self.products:
            require(
                product.advance_purchase in (*self.periods[1:], 0),
                f"{product.name!r}: the advance purchase must end a booking period",
            )

    @property
    def horizon(self) -> int:
        """For how many days a date is on sale, its own day included."""
        return self.periods[0]

    @cached_property
    def period_days(self) -> Floats:
        return read_only(-np.diff([*self.periods, 0.0]))

    @cached_property
    def period_ends(self) -> Floats:
        """The days to go at which each booking period ends."""
        return read_only(self.periods - self.period_days)

    @cached_property
    def period_of(self) -> Ints:
        """The booking period by days before the date, where 0 is the day itself."""
        periods = np.arange(len(self.periods))
        return read_only(np.repeat(periods, self.period_days.astype(int))[::-1])

    @cached_property
    def offered(self) -> Bools:
        """By product and period: whether the advance-purchase rule allows a sale."""
        return read_only(np.array(self.periods) > self.advance_purchase[:, None])

    @cached_property
    def lengths(self) -> Ints:
        return read_only(np.array([product.length for product in self.products]))

    @cached_property
    def fare_class(self) -> Ints:
        return read_only(np.array([product.fare_class for product in self.products]))

    @cached_property
    def advance_purchase(self) -> Ints:
        return read_only(np.array([product.advance_purchase for product in self.products]))

    @cached_property
    def longest(self) -> int:
        return int(self.lengths.max())

    @property
    def takes_one_unit(self) -> bool:
        """Whether there is one resource, which every product uses for one day."""
        return len(self.resources) == self.longest == 1

    @cached_property
    def uses(self) -> Uses:
        rows = [
            (index, resource, day)
            for index, product in enumerate(self.products)
            for resource in product.resources
            for day in range(product.length)
        ]
        return Uses(*read_only(np.array(rows).T.copy()))

    def price_bounds(self, fares: Floats) -> tuple[Floats, Floats]:
        """The lowest and highest prices that may be asked, given list fares by date and product."""
        low, high = np.array([each.price_range or (np.nan, np.nan) for each in self.products]).T
        return np.fmin(low, fares), np.fmax(high, fares)

    def penalty(self, fare: Floats, length: Ints) -> Floats:
        """What denying one unit costs, beyond refunding its fare."""
        return self.denied_cost + self.denied_days * fare / length

    def check_amounts(self, name: str, values: Floats) -> None:
        """Refuse a method's table by date and product if any value is negative or not finite."""
        if not (values.min() >= 0 and values.max() < np.inf):
            where = tuple(np.argwhere(~(np.isfinite(values) & (values >= 0)))[0])
            raise PolicyError(f"{name} for {self.products[where[1]].name!r} is {values[where]}")

    def usage(self, dates: int) -> sparse.csr_array:
        """The units of each (day, resource) that each (date, product) takes, both flattened."""
        if dates not in self._usages:
            uses, resources, products = self.uses, len(self.resources), len(self.products)
            date = np.arange(dates)[:, None]
            rows = ((date + uses.day) * resources + uses.resource).ravel()
            columns = (date * products + uses.product).ravel()
            shape = ((dates + self.longest - 1) * resources, dates * products)
            self._usages[dates] = sparse.csr_array((np.ones(len(rows)), (rows, columns)), shape)
        return self._usages[dates]

    def load(self, units: Floats) -> Floats:
        """Turn units by date and product into units by day and resource."""
        return np.reshape(self.usage(len(units)) @ units.ravel(), (-1, len(self.resources)))

    def total(self, values: Floats) -> Floats:
        """Add up values by day and resource over what each date and product uses."""
        uses, date = self.uses, np.arange(len(values) - self.longest + 1)[:, None]
        first_use = np.searchsorted(uses.product, np.arange(len(self.products)))
        return np.add.reduceat(values[date + uses.day, uses.resource], first_use, axis=1)
