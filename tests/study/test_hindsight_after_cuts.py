"""Hindsight is an upper bound that does not depend on the policies, whatever befalls capacity."""

from itertools import product

import numpy as np
import pytest
from builders import network_of, request, scenario_of, simulation_of, small_hotel

from rmsystem import compare, load_scenario
from rmsystem.demand.requests import in_time_order
from rmsystem.engine.ledger import RequestStatus
from rmsystem.study.accounts.hindsight import hindsight


def flood(env, desk):
    yield env.timeout(18.5 - env.now)
    desk.change_capacity(-6, days=4)


def cut(factor, start=18, **more):
    return [{"start": start, "capacity_factor": factor, "notice": 0, **more}]


RENTALS = {"warm_up": 20, "days": 14, "demand_factor": 0.3, "capacity_factor": 0.3}


@pytest.mark.parametrize(
    ("spec", "processes"),
    [
        (small_hotel(events=cut(0.3)), []),
        (small_hotel(events=cut(0, days=2)), []),
        (small_hotel(), [flood]),
        (load_scenario("rental-network", **RENTALS, events=cut(0.5, 22)), []),
        (load_scenario("rental-network", **RENTALS, events=cut(0.02, 22, notice=None)), []),
    ],
)
def test_it_is_the_same_bound_whichever_policies_are_compared(spec, processes):
    found = [
        compare(spec, policies, processes=processes, replications=3, jobs=1).by_replication()
        for policies in (["fcfs"], ["dlp/true"], ["pnlp/true", "dlp(overbook=0.2)/true"])
    ]
    for rows in found:
        assert rows.hindsight.unique().tolist() == found[0].hindsight.tolist()
        assert (rows.revenue <= rows.hindsight + 1e-6).all()


@pytest.mark.parametrize("seed", range(6))
def test_it_lies_between_the_best_choice_of_guests_and_the_hotel_without_the_cut(seed):
    rng, network = np.random.default_rng(seed), network_of([1, 2, 3])
    scenario = scenario_of(network, capacity=3, days=4)
    dates, kinds, rates = rng.integers(0, 4, 8), rng.integers(0, 3, 8), rng.integers(50, 150, 8)
    rows = zip(dates, kinds, rates, strict=True)
    requests = in_time_order([request(d, d, k, fare=r * (k + 1)) for d, k, r in rows])
    nights = requests.days_within(network, slice(0, 4))
    value = requests.fare / network.lengths[requests.product] * nights

    def run(chosen, lost=2):
        def lose_rooms(env, desk):
            yield env.timeout(2)
            desk.change_capacity(-lost)

        simulation = simulation_of(scenario, requests.select(np.array(chosen)))
        simulation.join(lose_rooms, rng)
        return simulation.run()

    choices = [each for each in product([False, True], repeat=8) if any(each)]
    best = max(value[list(each)] @ (run(each).statuses == RequestStatus.SERVED) for each in choices)
    after, without = (
        hindsight(scenario, requests, run(choices[-1], lost).offered_capacity, slice(0, 4)).revenue
        for lost in (2, 0)
    )
    assert best <= after + 1e-6
    assert after - best <= (without - best) / 2 + 1e-6
