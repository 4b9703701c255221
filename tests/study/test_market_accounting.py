"""Small cases, worked by hand."""

from dataclasses import replace

import numpy as np
import pytest
from builders import Posting, request, simulation_of

from rmsystem import FCFS, Policy
from rmsystem.core.network import Network, Product
from rmsystem.core.upgrades import with_upgrades
from rmsystem.demand.requests import in_time_order
from rmsystem.engine.scenario import Scenario
from rmsystem.engine.seller import Seller
from rmsystem.study.accounts.accounting import Accounts

NEVER = -np.inf
# Two paths of one market, each with a dear class and a cheap one.
PATHS = [Product(f"{leg}{rank}", rank, 1, (leg,), market="m") for leg in (0, 1) for rank in (0, 1)]
FARES = [200, 100, 210, 110]


def scenario_of(products, fares, capacity, days=1, upgrade_to=None):
    kinds = tuple("abc"[: len(capacity)])
    network = Network(kinds, ("dear", "cheap"), tuple(products), (1,), denied_cost=7)
    network = with_upgrades(network, dict.fromkeys(kinds, ()) | (upgrade_to or {}))
    capacity = network.pooled(np.array([capacity]))
    return Scenario(network, None, capacity, np.array([fares], dtype=float), days)


def customers(*worths):
    """Each gives the most that it would pay for each of PATHS."""
    wtp = np.array(worths, dtype=float)
    options = np.argsort(FARES - wtp, axis=1, kind="stable")
    requests = in_time_order([request(n / 100, 0) for n in range(len(wtp))])
    requests = requests.with_options(options, np.take_along_axis(wtp, options, axis=1))
    return requests._replace(fare=np.array(FARES, dtype=float)[requests.product])


def series(scenario, requests, rival=None, **parts):
    simulation = simulation_of(scenario, requests, Policy(None, Posting(**parts)))
    if rival is not None:
        fcfs = Policy(None, FCFS())
        simulation.rivals["them"] = Seller(scenario, rival, fcfs, fcfs, np.random.default_rng(0))
    found = Accounts(scenario, requests).outcome(simulation.run()).series
    return {name: table.tolist() for name, table in found.items()}


def test_a_connecting_fare_is_shared_by_local_fares_and_a_denial_costs_its_legs():
    products = [
        Product("a", market="a"),
        Product("b", resources=(1,), market="b"),
        Product("ab", resources=(0, 1), market="ab"),
    ]
    scenario = scenario_of(products, [100, 300, 200], [3, 5])
    requests = [request(0.1, 0, 2, units=2, fare=200), request(0.2, 0), request(0.3, 0)]
    found = series(scenario, in_time_order(requests), overbooking=[1, 0])
    assert found["revenue_by_kind"] == pytest.approx([100 + 100 - 7, 300])
    assert found["used_by_journey_and_kind"] == [[1, 0], [2, 2], [0, 0]]
    assert found["revenue_by_journey"] == [93, 400, 0]
    assert (found["bookings_by_market"], found["units_by_market"]) == ([2, 0, 1], [2, 0, 2])


def test_upgrades_are_counted_day_by_day():
    products = [Product(name, resources=(kind,)) for kind, name in enumerate("abc")]
    scenario = scenario_of(products, [100] * 3, [2, 1, 2], 2, {"a": ["b"], "b": ["c"]})
    wanted = [0, 0, 0, 0, 1, 0]  # the last finds all five units gone; the second day is empty
    found = series(scenario, in_time_order([request(n / 10, 0, p) for n, p in enumerate(wanted)]))
    assert found["used_by_journey_and_kind"][0] == [4, 1, 0]
    assert (found["capacity_by_kind"], found["upgrades_by_kind"]) == ([4, 2, 4], [2, 0, 0])


def test_a_one_way_rental_moves_capacity():
    products = [Product("there", returns_to=(1,)), Product("local", resources=(1,))]
    found = series(scenario_of(products, [100, 100], [2, 0], days=3), request(0.5, 0))
    assert found["capacity_by_kind"] == [2 + 1 + 1, 0 + 1 + 1]
    assert found["used_by_journey"] == [0, 0, 1]


def test_what_customers_do_when_their_first_choice_is_closed():
    ours = customers(
        [250, 250, NEVER, NEVER],  # sold up
        [250, 250, 250, 250],  # recaptured, and would have paid 210
        [NEVER, 150, NEVER, NEVER],  # goes to the rival
        [NEVER, 150, NEVER, NEVER],  # leaves
        [NEVER, NEVER, NEVER, 120],  # prefers the rival anyway
        [250, NEVER, NEVER, 300],  # gets its first choice; the dear fare is another path's
        [NEVER] * 4,
    )
    none, keen = [NEVER] * 4, [NEVER, 190, NEVER, NEVER]
    theirs = customers(none, none, keen, none, keen, none, keen)
    found = series(scenario_of(PATHS, FARES, [9, 9]), ours, theirs, limits=[9, 0, 9, 9])
    assert found["customers_by_response"] == [3, 1, 1, 1, 1]
    assert found["revenue_by_response"] == [110, 200, 110, 0, 0]
    assert (found["buy_down"], found["requests_by_market"]) == ([1, 100], [6])


def test_a_fare_past_its_advance_purchase_is_not_bought_down_from():
    scenario = scenario_of(PATHS, FARES, [9, 9])
    products = replace(PATHS[0], advance_purchase=1), *PATHS[1:]
    network = replace(scenario.network, products=products, periods=(2, 1))
    found = series(replace(scenario, network=network), customers([250, 250, NEVER, NEVER]))
    assert (found["bookings_by_market"], found["buy_down"]) == ([1], [0, 0])
