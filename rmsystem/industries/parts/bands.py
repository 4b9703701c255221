"""From a scenario's booking bands to the periods of its network."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.network import Network
from rmsystem.core.product import Product
from rmsystem.industries.parts.offer import Offer


def periods_of(
    bands: Sequence[int], products: Sequence[Product], longest: int | None
) -> tuple[int, ...]:
    """The bands, split at each advance purchase and into pieces of at most `longest` days."""
    edges = {*bands, *(product.advance_purchase for product in products), 0}
    return tuple(
        start
        for high, low in pairwise(sorted(edges, reverse=True))
        for start in range(high, low, -(longest or high))
    )


def band_of(bands: Sequence[int], network: Network) -> Ints:
    """By period."""
    begun = np.array(bands) >= np.array(network.periods)[:, None]
    return np.asarray(begun.sum(axis=1) - 1)


def cancel_rates(offers: Sequence[Offer], bands: Sequence[int], network: Network) -> Floats:
    """By offer and period."""
    by_band = [np.broadcast_to(offer.cancel_rate, len(bands)) for offer in offers]
    return np.array(by_band)[:, band_of(bands, network)]


def timing(offers: Sequence[Offer], bands: Sequence[int], network: Network) -> Floats:
    """By offer and period, with each band's share spread evenly over its days."""
    a_day = np.array([offer.booking_curve for offer in offers]) / -np.diff(bands, append=0)
    shares: Floats = a_day[:, band_of(bands, network)] * network.period_days
    return ratio(shares, shares.sum(axis=1, keepdims=True))
