import numpy as np
import pytest
from builders import Posting, network_of, request, scenario_of, simulation_of

from rmsystem import Control, Policy, Schedule
from rmsystem.core.network import Network, Product
from rmsystem.engine.ledger import RequestStatus


def statuses(scenario, requests, **parts):
    policy = Policy(None, Posting(**parts))
    return [
        RequestStatus(fate).name
        for fate in simulation_of(scenario, requests, policy).run().statuses
    ]


def test_capacity_is_checked_night_by_night():
    scenario = scenario_of(network_of([1, 4], periods=(5,)), capacity=4, days=4)
    singles = [request(0.1, date) for date, load in enumerate([2, 2, 3, 1]) for _ in range(load)]
    long_stays = [request(0.2, 0, product=1), request(0.3, 0, product=1)]
    assert statuses(scenario, singles + long_stays)[-2:] == ["SERVED", "SOLD_OUT"]


def test_a_product_needs_room_on_each_of_its_resources():
    products = (
        Product("a", resources=(0,)),
        Product("b", resources=(1,)),
        Product("ab", resources=(0, 1)),
    )
    scenario = scenario_of(Network(("a", "b"), ("all",), products, (1,)), capacity=1, days=1)
    object.__setattr__(scenario, "capacity", np.array([[1, 2]]))
    requests = [request(0.1, 0, 2), request(0.2, 0, 2), request(0.3, 0, 0), request(0.4, 0, 1)]
    assert statuses(scenario, requests) == ["SERVED", "SOLD_OUT", "SOLD_OUT", "SERVED"]


@pytest.mark.parametrize(
    ("parts", "sold", "reason"),
    [
        ({}, 4, "SOLD_OUT"),
        ({"limits": [1.9999999]}, 2, "OVER_LIMIT"),
        ({"limits": [0]}, 0, "OVER_LIMIT"),
        ({"reserves": [3]}, 1, "PROTECTED"),
        ({"bid_prices": [100.000001]}, 4, "SOLD_OUT"),
        ({"bid_prices": [100.01]}, 0, "UNDER_BID_PRICE"),
        ({"bid_prices": [[300, 101, 100]]}, 2, "UNDER_BID_PRICE"),
    ],
)
def test_each_part_of_a_control(parts, sold, reason):
    scenario = scenario_of(network_of([1]), capacity=4, days=1)
    requests = [request(time / 10, 0) for time in range(1, 6)]
    assert statuses(scenario, requests, **parts) == ["SERVED"] * sold + [reason] * (5 - sold)


def test_a_party_is_all_or_nothing():
    scenario = scenario_of(network_of([1]), capacity=4, days=1)
    requests = [request(0.1, 0, units=3), request(0.2, 0, units=2), request(0.3, 0)]
    assert statuses(scenario, requests) == ["SERVED", "SOLD_OUT", "SERVED"]


def test_advance_purchase_refuses_late_requests_and_is_not_open_time():
    network = Network(("seats",), ("all",), (Product("saver", advance_purchase=2),), (4, 2))
    simulation = simulation_of(scenario_of(network, 5, days=1), [request(-1.01, 0), request(-1, 0)])
    run = simulation.run()
    assert run.statuses.tolist() == [RequestStatus.SERVED, RequestStatus.NOT_OFFERED]
    assert run.open_days[0, 0].tolist() == [2, 0]
    assert not simulation.controller.history(1).curves(np.array([0]), 0).closed.any()


def test_the_last_booked_arrival_is_denied_and_nobody_is_evicted():
    scenario = scenario_of(network_of([1, 2], periods=(3,)), capacity=2, days=2)
    requests = [
        request(-0.9, 1),
        request(-0.8, 1, shows=False),
        request(-0.7, 1),
        request(0.5, 0, product=1),  # booked last, but already in the house
    ]
    assert statuses(scenario, requests, overbooking=[2]) == [
        "SERVED",
        "NO_SHOW",
        "DENIED",
        "SERVED",
    ]


def test_a_no_show_frees_its_later_nights():
    scenario = scenario_of(network_of([1, 2]), capacity=1, days=2)
    requests = [request(0.5, 0, product=1, shows=False), request(1.0, 1)]
    assert statuses(scenario, requests) == ["NO_SHOW", "SERVED"]


def test_at_one_instant_the_solve_comes_first_then_cancellations_then_requests():
    booked_at_solves = []

    class Watcher(Posting):
        def optimize(self, forecast, stock, rng):
            booked_at_solves.append(stock.booked[0, 0])
            return Control()

    scenario = scenario_of(network_of([1], periods=(2,)), capacity=1, days=1)
    requests = [request(-1, 0, cancel_time=0), request(0, 0)]
    run = simulation_of(scenario, requests, Policy(None, Watcher())).run()
    assert booked_at_solves == [0, 1]
    assert run.statuses.tolist() == [RequestStatus.CANCELLED, RequestStatus.SERVED]


def test_the_last_moment_of_the_run_is_not_dropped():
    scenario = scenario_of(network_of([1]), capacity=2, days=3)
    requests = [request(2.5, 2, cancel_time=3), request(np.nextafter(3, 0), 2)]
    assert statuses(scenario, requests) == ["SERVED", "SERVED"]


def test_open_time_is_exact_through_closing_and_reopening():
    scenario = scenario_of(network_of([1, 2], periods=(3, 1)), capacity=1, days=2)
    run = simulation_of(scenario, [request(-0.75, 1, cancel_time=1.5)]).run()
    assert run.open_days[1, 0].tolist() == [0.25, 0.5]
    assert run.open_days[0, 0].tolist() == [2, 1]
    assert run.open_days[0, 1].tolist() == [1.25, 0]  # closed by its second night


def test_solving_after_each_sale_acts_before_the_next_request():
    class CloseAtTwo(Posting):
        def optimize(self, forecast, stock, rng):
            return Control(limits=np.where(stock.held >= 2, 0, np.inf))

    scenario = scenario_of(network_of([1]), capacity=9, days=1)
    requests = [request(time / 10, 0) for time in range(1, 6)]
    policy = Policy(None, CloseAtTwo(), reoptimize=Schedule(after_sale=True))
    run = simulation_of(scenario, requests, policy).run()
    assert (run.statuses == RequestStatus.SERVED).sum() == 2
    assert run.open_days[0, 0, 0] == pytest.approx(0.2)


def test_curves_counted_from_the_end_are_the_last_finished_ones():
    simulation = simulation_of(scenario_of(network_of([1]), capacity=1, days=2), [request(1.25, 1)])
    simulation.run()
    curves = simulation.controller.history(1).curves(np.array([-1]), 0)
    assert (curves.sales.item(), curves.open.item()) == (1, 0.25)
