"""The most that any policy could have earned from the requests that were drawn."""

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.demand.requests import Requests
from rmsystem.engine.scenario import Scenario
from rmsystem.optimization.linear_program import LinearProgram


def hindsight(scenario: Scenario, requests: Requests) -> float:
    """The LP optimum, knowing who would cancel. Like a policy, it earns on measured days only."""
    network, products = scenario.network, len(scenario.network.products)
    earned = measured_fare(scenario, requests)
    worth_having = requests.would_stay & requests.is_offered(network) & (earned > 0)
    if not worth_having.any():
        return 0.0
    # Requests for one product and date at one fare are a single variable.
    kinds = (requests.date * products + requests.product + 1j * earned)[worth_having]
    kinds, kind = np.unique(kinds, return_inverse=True)
    units = np.bincount(kind, requests.units[worth_having]).astype(float)
    usage = network.usage(scenario.end)[:, kinds.real.astype(int)]
    capacity = scenario.capacity_for(scenario.end + network.longest - 1).ravel()
    return LinearProgram(usage).solve(kinds.imag, units, capacity.astype(float)).value


def measured_fare(scenario: Scenario, requests: Requests) -> Floats:
    length = scenario.network.lengths[requests.product]
    first, last = np.clip([requests.date, requests.date + length], scenario.warm_up, scenario.end)
    measured_days: Floats = last - first
    return requests.fare * measured_days / length
