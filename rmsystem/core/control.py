"""The control that an optimizer posts. No part of it ever sees a request."""

from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.core.errors import PolicyError
from rmsystem.core.stock import Stock


class OfferRule(Protocol):
    """An offer set for every state of the stock. It is consulted each day and after each sale."""

    def __call__(self, left: Ints, days: int, dates: Ints) -> Bools:
        """Return whether each product is open, by date in `dates` and product.

        Args:
            left: The units that may still be sold, by day and resource of the solve's stock.
            days: The days since the solve.
            dates: The dates of that stock for which a set is needed.
        """


@dataclass(frozen=True, kw_only=True)
class Control:
    """An optimizer's decision. A request is accepted if it passes every part that is given.

    Dates and days are those of the `Stock`. No array may hold a negative number or NaN.

    Args:
        bid_prices: The bid prices, by day and resource. A fare, less its commission and unit costs,
            must cover their sum over the units that it takes. A tie is accepted, and a sum of 0
            refuses nobody. An optional third axis is the units left, from 1
            up, and an optional fourth is the days since this solve. On both, the last entry serves
            for any larger number.
        reserves: The protection levels: the units that a sale must leave unsold, by date and row of
            `network.uses`. An optional third axis is the days since this solve.
        limits: The booking limits: the further units that may be sold, by date and product. Zero
            closes a product, and infinity is no limit.
        overbooking: The units that may be sold above capacity, by day and resource.
        prices: The prices to ask in place of the list fares, by date and product. They must lie
            within `network.price_bounds`.
        price_factors: Multipliers of the price that each request would otherwise meet, by date and
            product. The result must lie within the same bounds.
        values: What a sale is worth, such as its adjusted fare, by date and product. It is compared
            with the bid prices in place of the price. A log's request keeps the difference between
            its own rate and the mean.
        offer_sets: A function `(left, days, dates)`, called each day and after each sale, that
            returns whether each product is open, by date in `dates` and product. `left` is the
            units left by day and resource, and `days` the days since this solve.
        forced_open: True where a product is open while a unit is left, whatever the other parts
            say, by date and product.
        bound: An upper bound on any policy's expected revenue from the demand to come. It is only
            reported.
    """

    bid_prices: Floats | None = None
    reserves: Floats | None = None
    limits: Floats | None = None
    overbooking: Floats | None = None
    prices: Floats | None = None
    price_factors: Floats | None = None
    values: Floats | None = None
    offer_sets: OfferRule | None = None
    forced_open: Bools | None = None
    bound: float | None = None

    @property
    def parts(self) -> set[str]:
        """The names of the parts that are given, other than `bound`."""
        return {name for name in PARTS if getattr(self, name) is not None}

    @property
    def is_empty(self) -> bool:
        """Whether no part is given, other than `bound`."""
        return not self.parts

    def next_bid_prices(self, stock: Stock) -> Floats:
        """Return today's bid price of the next unit, by day and resource, or 0 if none is given."""
        if self.bid_prices is None:
            return np.zeros(stock.capacity.shape)
        table = np.atleast_3d(self.bid_prices)
        table = table[..., 0] if table.ndim == 4 else table
        extra = 0 if self.overbooking is None else np.rint(self.overbooking).astype(int)
        next_unit = np.clip(stock.capacity + extra - stock.booked - 1, 0, table.shape[2] - 1)
        return np.take_along_axis(table, next_unit[..., None], axis=2)[..., 0]

    def check(self, stock: Stock) -> None:
        """Raise `PolicyError` if a part has the wrong shape for the stock, or an invalid value."""
        uses = len(stock.network.uses.day)
        shapes = {
            "bid_prices": (*stock.capacity.shape, *np.shape(self.bid_prices)[2:4]),  # type: ignore[arg-type]
            "reserves": (len(stock.held), uses, *np.shape(self.reserves)[2:3]),  # type: ignore[arg-type]
            "limits": stock.held.shape,
            "overbooking": stock.capacity.shape,
            "prices": stock.held.shape,
            "price_factors": stock.held.shape,
            "values": stock.held.shape,
            "forced_open": stock.held.shape,
        }
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values is None:
                continue
            if np.shape(values) != shape:
                raise PolicyError(f"the control's {name} has shape {np.shape(values)}, not {shape}")
            if not np.asarray(values).min() >= 0:
                raise PolicyError(f"the control's {name} holds {np.min(values)}")
        if not (self.offer_sets is None or callable(self.offer_sets)):
            raise PolicyError("the control's offer_sets must be a function of (left, days, dates)")
        if self.overbooking is not None and np.max(self.overbooking) > 1e12:
            raise PolicyError(f"the control's overbooking holds {np.max(self.overbooking)}")


PARTS = tuple(part.name for part in fields(Control) if part.name != "bound")
