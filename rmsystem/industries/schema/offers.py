"""The offers and resources to which every industry reduces its own keys."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.core.network import Product
from rmsystem.core.terms import Terms


class Offer(NamedTuple):
    """A product, with its fares and demand by weekday."""

    product: Product
    class_name: str
    fares: Sequence[float]
    requests: Sequence[float]
    booking_curve: Sequence[float]
    cancel_rate: float | Sequence[float]  # daily probability: one number, or one for each band
    no_show: float
    party_sizes: Sequence[float] | None = None  # by default, the scenario's
    terms: Terms = Terms()


class Resource(NamedTuple):
    """A kind of unit: a leg or its cabin, a room type, or a car group at a station."""

    name: str
    units: float
    upgrade_to: Sequence[str] = ()


def party_shares(offers: Sequence[Offer], default: Sequence[float]) -> Floats | None:
    """Return the shares of requests by offer and party size, or None if every size is 1."""
    given = [offer.party_sizes or default for offer in offers]
    largest = max(map(len, given))
    if largest == 1:
        return None
    shares = np.array([[*each, *[0] * (largest - len(each))] for each in given], dtype=float)
    return np.asarray(shares / shares.sum(axis=1, keepdims=True))
