"""The inventory controller's state, as arrays that compiled code can change."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.engine.scenario import Scenario


class Fate(IntEnum):
    """What became of a request."""

    NOT_YET_MADE = 0
    # Refused
    NOT_OFFERED = 1  # outside the booking horizon, or too late for the advance purchase
    SOLD_OUT = 2
    OVER_LIMIT = 3
    PROTECTED = 4
    UNDER_BID_PRICE = 5
    # Accepted
    BOOKED = 6
    CANCELLED = 7
    NO_SHOW = 8
    DENIED = 9
    SERVED = 10


class Books(NamedTuple):
    # The network. `uses[first_use[p]:first_use[p + 1]]` are product p's.
    first_use: Ints
    use_product: Ints
    use_resource: Ints
    use_day: Ints
    first_user: Ints  # likewise into `users`, the uses sorted by resource
    users: Ints
    advance_purchase: Ints
    period_of: Ints
    fares: Floats
    # The stock, by day and resource.
    capacity: Ints
    booked: Ints
    in_service: Ints
    # The control in force.
    bid_prices: Floats
    reserves: Floats  # one row of zeros until some are posted, since long stays make it large
    limits: Floats
    overbooking: Floats
    # The records, by date and product, and the first three by period too.
    sales: Floats
    cancellations: Floats
    open_days: Floats
    no_shows: Floats
    held: Ints
    open_since: Floats  # infinity while closed


def empty_books(scenario: Scenario, dates: int) -> Books:
    network, uses = scenario.network, scenario.network.uses
    products, periods = network.offered.shape
    capacity = scenario.capacity_for(dates + network.longest - 1)
    fares = np.zeros((1, products)) if scenario.fares is None else scenario.fares
    users = np.argsort(uses.resource, kind="stable")
    return Books(
        first_use=np.searchsorted(uses.product, range(products + 1)),
        use_product=uses.product.copy(),
        use_resource=uses.resource.copy(),
        use_day=uses.day.copy(),
        first_user=np.searchsorted(uses.resource[users], range(len(network.resources) + 1)),
        users=users,
        advance_purchase=network.advance_purchase.copy(),
        period_of=network.period_of.copy(),
        fares=fares.take(range(dates), axis=0, mode="wrap"),
        capacity=capacity,
        booked=np.zeros_like(capacity),
        in_service=np.zeros_like(capacity),
        bid_prices=np.zeros((*capacity.shape, 1)),
        reserves=np.zeros((1, len(users))),
        limits=np.full((dates, products), np.inf),
        overbooking=np.zeros(capacity.shape),
        sales=np.zeros((dates, products, periods)),
        cancellations=np.zeros((dates, products, periods)),
        open_days=np.zeros((dates, products, periods)),
        no_shows=np.zeros((dates, products)),
        held=np.zeros((dates, products), dtype=np.int64),
        open_since=np.full((dates, products), np.inf),
    )
