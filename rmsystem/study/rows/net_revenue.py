"""The steps from what customers pay to a policy's net revenue."""

from typing import NamedTuple

import numpy as np

from rmsystem.study.results import Results


class NetRevenue(NamedTuple):
    """A policy's means over replications. `gross` and `fees`, less the next three, is `revenue`."""

    gross: float  # the prices of those who were served
    fees: float  # of cancellations and no-shows, after their commission
    commissions: float
    unit_costs: float
    penalties: float
    revenue: float


def net_revenue(results: Results, policy: str) -> NetRevenue:
    """Return the parts of a policy's revenue. A study that was stored without them had none."""
    totals = [each.outcomes[policy].totals for each in results.replications]
    totals = [{"gross": each["revenue"] + each["penalties"]} | each for each in totals]
    means = (np.mean([each.get(name, 0) for each in totals]) for name in NetRevenue._fields)
    return NetRevenue._make(map(float, means))


def is_net(results: Results) -> bool:
    """Tell whether any policy paid a commission or a unit cost, or earned a fee."""
    parts = (net_revenue(results, policy) for policy in results.setting.policies)
    return any(each.fees or each.commissions or each.unit_costs for each in parts)
