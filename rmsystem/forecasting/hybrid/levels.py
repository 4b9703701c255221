"""How busy each date is for each family."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.forecasting.parts.on_hand import shrunk

ROUNDS = 3


class Levels(NamedTuple):
    """By date and family."""

    mean: Floats
    unknown: Floats  # the squared CV that is left


def fit_levels(sold: Floats, expected: Floats, cycle: int) -> Levels:
    """Factors for the weekday and the date, each times one of the family's own."""
    weekday = np.arange(len(sold)) % cycle
    alike = (np.arange(cycle)[:, None] == weekday) * 1.0
    seen, on_date = alike @ sold, np.ones(sold.shape)
    for _ in range(ROUNDS):
        due = alike @ (on_date * expected)
        weekly = (seen.sum(axis=1, keepdims=True) + 1) / (due.sum(axis=1, keepdims=True) + 1)
        usual = (weekly * shrunk(seen, weekly * due)[0])[weekday]
        shared, unknown = shrunk(sold.sum(axis=1), (usual * expected).sum(axis=1))
        own, own_unknown = shrunk(sold, shared[:, None] * usual * expected)
        on_date = shared[:, None] * own
    level = usual * on_date
    # The rates carry each family's scale, which would otherwise drift between the two.
    return Levels(ratio(level, level.mean(axis=0)), unknown[:, None] + own_unknown)
