"""What the seller posts. It is data, so no method ever sees a refused request."""

from dataclasses import dataclass, fields

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import PolicyError
from rmsystem.core.stock import Stock


@dataclass(frozen=True, kw_only=True)
class Control:
    """A request is accepted if it passes every part given. Dates and days are the stock's."""

    # The fare must cover those of the units that it takes; a tie is accepted. By day and
    # resource, or also by units left from 1 up, the last column serving for any more; or also
    # by days since this solve, the last slice serving from then on.
    bid_prices: Floats | None = None
    # Units that a sale must leave unsold, by date and row of `network.uses`; or also by days
    # since this solve, like the bid prices.
    reserves: Floats | None = None
    # Further units that may be sold, by date and product: 0 closes, infinity is no limit.
    limits: Floats | None = None
    # Units that may be sold above capacity, by day and resource.
    overbooking: Floats | None = None
    # In place of the list fares, by date and product, within `network.price_bounds`.
    prices: Floats | None = None
    # Multiplies the price that each request would otherwise meet, by date and product. Likewise.
    price_factors: Floats | None = None
    # What a sale is worth, to hold against the bid prices in place of its price. Likewise.
    values: Floats | None = None
    # No policy can expect more than this from the demand to come. It is only reported.
    bound: float | None = None

    @property
    def is_empty(self) -> bool:
        return all(
            getattr(self, part.name) is None for part in fields(self) if part.name != "bound"
        )

    def check(self, stock: Stock) -> None:
        uses = len(stock.network.uses.day)
        shapes = {
            "bid_prices": (*stock.capacity.shape, *np.shape(self.bid_prices)[2:4]),  # type: ignore[arg-type]
            "reserves": (len(stock.held), uses, *np.shape(self.reserves)[2:3]),  # type: ignore[arg-type]
            "limits": stock.held.shape,
            "overbooking": stock.capacity.shape,
            "prices": stock.held.shape,
            "price_factors": stock.held.shape,
            "values": stock.held.shape,
        }
        for name, shape in shapes.items():
            values = getattr(self, name)
            if values is None:
                continue
            if np.shape(values) != shape:
                raise PolicyError(f"the control's {name} has shape {np.shape(values)}, not {shape}")
            if not np.min(values) >= 0:
                raise PolicyError(f"the control's {name} holds {np.min(values)}")
        if self.overbooking is not None and np.max(self.overbooking) > 1e12:
            raise PolicyError(f"the control's overbooking holds {np.max(self.overbooking)}")
