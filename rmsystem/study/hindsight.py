"""The most that any policy could have earned from the requests that were drawn."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, Ints
from rmsystem.demand.requests import Requests
from rmsystem.engine.scenario import Scenario
from rmsystem.optimization.linear_program import LinearProgram


class Hindsight(NamedTuple):
    revenue: float
    accepted: Floats  # units by date and product
    fares: Floats  # of each date's arrivals, over their whole stays


def hindsight(scenario: Scenario, requests: Requests, capacity: Ints, span: slice) -> Hindsight:
    """The LP optimum, knowing who would cancel and what each would pay.

    Like a policy, it earns on the span's days only.
    """
    network, products = scenario.network, len(scenario.network.products)
    customer, sales = _possible_sales(scenario, requests)
    earned = sales.fare * sales.days_within(network, span) / network.lengths[sales.product]
    # A move before the span earns nothing there, but changes the fleet.
    matters = (earned > 0) | (
        np.isin(sales.product, network.moves.product) & (sales.date < span.stop)
    )
    customer, sales, earned = customer[matters], sales.select(matters), earned[matters]
    if not len(customer):
        return Hindsight(0.0, np.zeros((span.stop, products)), np.zeros(span.stop))

    # Sales of one product and date at one fare are a single variable, unless they rule others out.
    first, has_rivals = int(sales.date.min()), np.bincount(customer)[customer] > 1
    cells = (sales.date - first) * products + sales.product
    kinds = cells + 1j * np.where(has_rivals, -1 - customer, earned)
    _, example, kind = np.unique(kinds, return_index=True, return_inverse=True)
    rivals = np.flatnonzero(has_rivals)
    choosers, row = np.unique(customer[rivals], return_inverse=True)
    one_each = sparse.csr_array(
        (np.ones(len(row)), (row, kind[rivals])), (len(choosers), len(example))
    )
    usage, flows = (
        of(span.stop - first)[:, cells[example]] for of in (network.usage, network.flows)
    )
    room = capacity[first : span.stop + network.longest - 1].ravel()
    matrix = sparse.csr_array(sparse.vstack([usage, one_each]))
    solution = LinearProgram(matrix, flows, len(network.resources)).solve(
        earned[example],
        np.bincount(kind, sales.units) * 1.0,
        np.concatenate([room, requests.units[choosers]]) * 1.0,
    )
    accepted = np.bincount(
        first * products + cells[example], solution.amounts, span.stop * products
    )
    fares = np.bincount(sales.date[example], solution.amounts * sales.fare[example], span.stop)
    return Hindsight(solution.value, accepted.reshape(-1, products) * 1.0, fares * 1.0)


def _possible_sales(scenario: Scenario, requests: Requests) -> tuple[Ints, Requests]:
    """Each option that a customer would take and use, at the highest price that it would accept.

    Of its options in one family, only the dearest is kept.
    """
    network = scenario.network
    customer, rank = np.nonzero(requests.would_stay[:, None] & (requests.worth > -np.inf))
    product, worth = requests.options[customer, rank], requests.worth[customer, rank]
    fare = requests.fare[customer]
    if scenario.fares is not None:
        cell = requests.date[customer] % len(scenario.fares), product
        low, high = (bound[cell] for bound in network.price_bounds(scenario.fares))
        fare = np.where(worth == np.inf, fare, np.minimum(worth, high) * (worth >= low))
    fare = fare * (requests.days_before[customer] >= network.advance_purchase[product])

    alike = customer * len(network.products) + network.families[product]
    order = np.lexsort((-fare, alike))
    kept = order[np.diff(alike[order], prepend=-1) > 0]
    sales = requests.select(customer[kept])
    return customer[kept], sales._replace(options=product[kept, None], fare=fare[kept])
