"""The hindsight bound: no policy could have earned more from the requests that were drawn."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from rmsystem.core.arrays import Floats, Ints
from rmsystem.core.network import Network
from rmsystem.demand.model import SeparateDates
from rmsystem.demand.requests import Requests
from rmsystem.demand.willingness import WillingnessDemand
from rmsystem.engine.scenario import Capacity, Scenario
from rmsystem.optimization.solvers.linear_program import MAX_VARIABLES, LinearProgram

NEXT_TO_NOTHING = 1e-4  # units; a stand-in for a capacity of 0 that the solver can divide by
MOST_VARIABLES = 100_000  # by default, where choice or one-way moves make the programme slow
CUSTOMERS_AT_ONCE = 10_000  # where dates are separate: enough to outweigh the cost of a solve


class Hindsight(NamedTuple):
    """The value of the perfect-hindsight programme, and a row for each kind of sale in it."""

    revenue: float
    date: Ints
    product: Ints
    units: Floats  # that are served
    earned: Floats  # over their whole stays, or in fees


class Sales(NamedTuple):
    """The sales that could be made, with a row for each customer and option, by customer."""

    customer: Ints
    date: Ints
    product: Ints
    fare: Floats  # what one unit would earn: its net fare, or its fee if it would not stay


def is_affordable(scenario: Scenario) -> bool:
    """Tell whether the scenario is small enough for a study to find hindsight by default."""
    network, demand = scenario.network, scenario.demand
    if not isinstance(demand, SeparateDates):
        return True
    dates = (
        1 if network.has_separate_dates else scenario.end if network.has_moves else scenario.days
    )
    if isinstance(demand, WillingnessDemand):  # nearly every customer is a kind of its own
        return dates * demand.requests_a_date <= MOST_VARIABLES
    variables = dates * min(demand.requests_a_date, len(network.products))
    return variables <= (MOST_VARIABLES if network.has_moves else MAX_VARIABLES)


def hindsight(scenario: Scenario, requests: Requests, capacity: Capacity, span: slice) -> Hindsight:
    """Solve the LP that knows every request, its willingness to pay and whether it would stay.

    Like a policy, it earns on the span's days only. It takes every cancellation fee, since a
    booking that will not stay needs no unit.
    """
    # A move before the span earns nothing there, but changes the fleet.
    network, stays = scenario.network, requests.would_stay
    reach = network.lengths + span.start * np.isin(range(len(network.products)), network.moves[0])
    matters = (requests.date < span.stop) & (requests.date + reach.max() > span.start)
    parts = [Hindsight(0.0, *np.zeros((2, 0), np.int64), *np.zeros((2, 0)))]
    for rows in _apart(network, requests.date, np.flatnonzero(matters & stays)):
        sales = _possible_sales(scenario, requests, rows, span, reach)
        parts += [_best_stays(network, requests, sales, capacity, span)] if len(sales.date) else []
    if network.has_fees:
        rows = np.flatnonzero(matters & ~stays)
        gone = _possible_sales(scenario, requests, rows, span, np.ones_like(reach))
        fees = np.zeros(len(requests.time))
        np.maximum.at(fees, gone.customer, gone.fare * requests.units[gone.customer])
        kinds = requests.date[rows], requests.product[rows]
        parts.append(Hindsight(float(fees.sum()), *kinds, np.zeros(len(rows)), fees[rows]))
    revenues, *columns = zip(*parts, strict=True)
    return Hindsight(sum(revenues), *map(np.concatenate, columns))


def _apart(network: Network, date: Ints, rows: Ints) -> list[Ints]:
    """Split the rows into programmes that share no capacity, since small ones are quicker."""
    if not (network.has_separate_dates and len(rows)):
        return [rows]
    counts = np.bincount(date[rows])
    part = ((counts.cumsum() - counts) // CUSTOMERS_AT_ONCE)[date[rows]]
    order = np.argsort(part.astype(np.min_scalar_type(part.max())), kind="stable")
    return np.split(rows[order], np.flatnonzero(np.diff(part[order])) + 1)


def _best_stays(
    network: Network, requests: Requests, sales: Sales, capacity: Capacity, span: slice
) -> Hindsight:
    products = len(network.products)
    # Customers who could be sold just the same things are one group, with a variable for each.
    first = int(sales.date.min())
    cell = (sales.date - first) * products + sales.product
    group, examples = _groups(
        sales.customer, _numbered(cell, np.unique(sales.fare, return_inverse=True)[1])
    )
    is_first = np.diff(sales.customer, prepend=-1) > 0
    units = np.bincount(group[is_first], requests.units[sales.customer[is_first]]) * 1.0
    group, cell = group[examples], cell[examples]
    _, date, product, fare = Sales._make(column[examples] for column in sales)
    choices = np.flatnonzero(np.bincount(group)[group] > 1)
    choosers, row = np.unique(group[choices], return_inverse=True)
    one_each = sparse.csr_array((np.ones(len(row)), (row, choices)), (len(choosers), len(group)))

    dates = (int(date.max()) + 1 if network.has_separate_dates else span.stop) - first
    usage, flows = network.usage(dates)[:, cell], network.flows(dates)[:, cell]
    length = network.lengths[product]
    usage, room = _capacity_rows(network, capacity, first, usage, date, units[group])
    days = np.clip(date + length, span.start, span.stop) - np.maximum(date, span.start)
    matrix = sparse.csr_array(sparse.vstack([usage, one_each]))
    solution = LinearProgram(
        matrix, flows, len(network.resources), presolve=network.has_moves
    ).solve(fare * days / length, units[group], np.concatenate([room, units[choosers]]))
    return Hindsight(solution.value, date, product, solution.amounts, solution.amounts * fare)


def _capacity_rows(
    network: Network,
    capacity: Capacity,
    first: int,
    usage: sparse.csr_array,
    date: Ints,
    units: Floats,
) -> tuple[sparse.csr_array, Floats]:
    """Return the capacity constraints, by day from `first` and resource, allowing for cuts.

    After a cut from M units to C, either the day's load is within C, or it is within M and none of
    it arrived after the cut. No policy can do more than the convex hull of the two allows:

        load + (M - C) * late load / U <= M,

    where U is the most that the late load can be. `date` and `units` are by column of `usage`.
    """
    if network.has_moves:  # a unit that left under an earlier, larger capacity stays away
        earlier = np.maximum.accumulate(np.maximum(capacity.final, capacity.before_cut))
        is_source = np.isin(
            range(len(network.resources)), network.moves.resource[network.moves.taken > 0]
        )
        capacity = capacity._replace(before_cut=np.where(is_source, earlier, capacity.before_cut))
    cells = slice(first * len(network.resources), first * len(network.resources) + usage.shape[0])
    final, before_cut, cut_on = (table.ravel()[cells] for table in capacity)
    if (before_cut <= final).all():
        return usage, final * 1.0
    row, column = usage.nonzero()
    is_late = date[column] >= cut_on[row]
    late = sparse.csr_array((is_late * 1.0, (row, column)), usage.shape)
    # Where units move, more than C of them can have come in.
    most_late = np.minimum(late @ units, np.inf if network.has_moves else final)
    room = np.maximum(final, before_cut)
    weight = (room - final) / np.maximum(most_late, NEXT_TO_NOTHING)
    return sparse.csr_array(usage + late * weight[:, None]), room * 1.0


def _possible_sales(
    scenario: Scenario, requests: Requests, rows: Ints, span: slice, reach: Ints
) -> Sales:
    """List each option that these customers would take, at the most that they could be charged.

    Either all of them would stay or none. Of a customer's options in one family, only the one that
    earns most is kept. `reach` gives the days from its date for which each product matters.
    """
    network = scenario.network
    asking = requests.select(rows)
    place, product, wtp, is_first = asking.options(np.arange(len(rows)))
    customer, date = rows.take(place), asking.date.take(place)
    cell = (asking.date % len(scenario.fares) * len(network.products)).take(place) + product
    low, high = (bound.take(cell) for bound in network.price_bounds(scenario.fares))
    is_possible = asking.days_before.take(place) >= network.advance_purchase.take(product)
    is_possible &= (date + reach.take(product) > span.start) & (wtp >= low)
    fare = np.where(wtp == np.inf, asking.fare.take(place), np.minimum(wtp, high))
    terms = network.product_terms.take(product)
    terms[is_first] = asking.terms_in(network).take(place[is_first])
    if asking.would_stay.all():
        fare = network.net_fare(asking.with_extras(fare, place), network.unit_days[product], terms)
    else:
        fare = network.net_fee(fare, network.lengths[product], terms, asking.leaves_at[place])

    family = place * len(network.products) + network.families.take(product)
    order = np.flatnonzero(is_possible)
    order = order[np.argsort(family[order], kind="stable")]
    is_new = np.diff(family[order], prepend=-1) > 0
    most = np.maximum.reduceat(fare[order], np.flatnonzero(is_new))
    order = order[fare[order] == most[is_new.cumsum() - 1]]
    kept = order[np.diff(family[order], prepend=-1) > 0]
    return Sales(customer[kept], date[kept], product[kept], fare[kept])


def _groups(customer: Ints, item: Ints) -> tuple[Ints, Ints]:
    """Group customers with equal lists of items.

    Returns:
        Each row's group, and the rows of one customer from each group.
    """
    starts = np.flatnonzero(np.diff(customer, prepend=-1))
    counts = np.diff(starts, append=len(customer))
    group = item[starts]
    for place in range(1, counts.max()):
        next_item = np.where(place < counts, item.take(starts + place, mode="clip"), -1)
        group = _numbered(group, next_item + 1)
    _, example, group = np.unique(group, return_index=True, return_inverse=True)
    is_example = np.zeros(len(group), dtype=bool)
    is_example[example] = True
    return np.repeat(group, counts), np.flatnonzero(np.repeat(is_example, counts))


def _numbered(first: Ints, second: Ints) -> Ints:
    """Number the distinct pairs of two columns of numbers from 0 up, in their order."""
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]
