"""The most that any policy could have earned from the requests that were drawn."""

from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network
from rmsystem.demand.requests import Requests
from rmsystem.optimization.linear_program import LinearProgram


class Hindsight(NamedTuple):
    revenue: float
    accepted: Floats  # units by date and product


def hindsight(network: Network, requests: Requests, capacity: Ints, span: slice) -> Hindsight:
    """The LP optimum, knowing who would cancel. Like a policy, it earns on the span's days only."""
    products = len(network.products)
    accepted = np.zeros(span.stop * products)
    earned = requests.fare * requests.days_within(network, span) / network.lengths[requests.product]
    worth_having = requests.would_stay & requests.is_offered(network) & (earned > 0)
    if not worth_having.any():
        return Hindsight(0.0, accepted.reshape(-1, products))
    # Requests for one product and date at one fare are a single variable.
    first = int(requests.date[worth_having].min())
    cells = (requests.date - first) * products + requests.product
    kinds, kind = np.unique((cells + 1j * earned)[worth_having], return_inverse=True)
    cells, units = kinds.real.astype(int), np.bincount(kind, requests.units[worth_having]) * 1.0
    usage = network.usage(span.stop - first)[:, cells]
    room = capacity[first : span.stop + network.longest - 1].ravel().astype(float)
    solution = LinearProgram(usage).solve(kinds.imag, units, room)
    np.add.at(accepted, first * products + cells, solution.amounts)
    return Hindsight(solution.value, accepted.reshape(-1, products))
