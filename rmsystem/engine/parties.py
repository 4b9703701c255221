"""The distribution of party sizes, estimated from the seller's own sales.

A product with three units left is open to a couple and closed to a party of four. Its time on sale
is therefore weighted by the share of demand that comes in parties small enough to be accepted.
"""

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.history import ANY_PARTY

SIZES = np.arange(ANY_PARTY + 1)


def party_shares(sold: Floats, room: Floats) -> Floats:
    """By class and size k: the share of demand, in units, that comes in parties of at most k.

    Large parties are refused more often, so sales understate them. Lynden-Bell's (1971) estimator
    for truncated data corrects that: among the sales of at most k units that were made while k
    would have been accepted, the share of exactly k estimates P(size = k | size <= k).

    Args:
        sold: The number of bookings, by class and party size.
        room: The same bookings, by class and the largest party that would have been accepted.
    """
    at_risk = sold.cumsum(axis=1) - room.cumsum(axis=1) + room
    # One more sale, spread like those of all classes, serves a class that has sold little.
    pooled = sold.sum(axis=0) / (at_risk.sum(axis=0) + 1)
    exactly = (sold + pooled) / (at_risk + 1)
    exactly[:, 1] = 1
    at_most = np.ones(sold.shape)
    at_most[:, :-1] = np.cumprod(1 - exactly[:, :0:-1], axis=1)[:, ::-1]
    units = np.cumsum(SIZES * exactly * at_most, axis=1)
    return np.asarray(units / units[:, -1:])
