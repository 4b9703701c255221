"""One thing that is for sale."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Product:
    name: str
    fare_class: int = 0  # 0 is the dearest
    length: int = 1  # days
    resources: tuple[int, ...] = (0,)
    advance_purchase: int = 0  # must be booked at least this many days before its date
    price_range: tuple[float, float] | None = None  # None if only the list fare may be asked
    market: str = ""  # customers choose among the products of one market
    # The resources that keep its units once it ends, as after a one-way rental. None: its own.
    returns_to: tuple[int, ...] | None = None
