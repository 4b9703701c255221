import numpy as np
import pytest
from builders import Posting, simulation_of, small_hotel, small_hotels
from hypothesis import given, settings
from hypothesis import strategies as st

from rmsystem import Policy
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.study.naming.policy_text import parse_policy


def simulate(spec, policy):
    scenario = spec.build()
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(spec.seed, 0))
    simulation = simulation_of(scenario, requests, policy)
    return scenario, requests, simulation.run(), simulation.controller.inventory


@settings(max_examples=25)
@given(
    small_hotels, st.sampled_from(["fcfs", "dlp(overbook=0.2)", "emsr-b(overbook=cost)", "pnlp"])
)
def test_stock_is_conserved(spec, policy):
    scenario, requests, run, books = simulate(spec, parse_policy(policy, {}))
    holding, served = np.zeros((2, len(books.booked)), int)
    for date, product, fate in zip(requests.date, requests.product, run.statuses, strict=True):
        nights = slice(date, date + scenario.network.lengths[product])
        holding[nights] += fate in (RequestStatus.BOOKED, RequestStatus.SERVED)
        served[nights] += fate == RequestStatus.SERVED
    end = scenario.end
    assert (books.booked[end:, 0] == holding[end:]).all()
    assert (books.in_service[:, 0] == served).all()
    assert served.max() <= spec.rooms
    assert books.sales.sum() == (run.statuses >= RequestStatus.BOOKED).sum()
    assert books.cancellations.sum() == (run.statuses == RequestStatus.CANCELLED).sum()
    assert ((run.statuses == RequestStatus.NOT_YET_MADE) == (requests.time >= end)).all()
    assert not (run.statuses[requests.date < end] == RequestStatus.BOOKED).any()
    assert "overbook" in policy or not (run.statuses == RequestStatus.DENIED).any()


@pytest.mark.parametrize("seed", range(4))
def test_decisions_and_open_time_match_a_plain_recount(seed):
    """Checks every product after every event, where the engine checks only those it must."""
    rng = np.random.default_rng(seed)
    spec = small_hotel(seed=seed, warm_up=0, days=10)
    network = spec.build().network
    reserves = rng.integers(0, 4, len(network.uses.day))
    bids = np.sort(rng.choice([0, 70, 150], 5))[::-1]
    policy = Policy(None, Posting(reserves=reserves, bid_prices=[bids], overbooking=[1]))
    scenario, requests, run, _ = simulate(spec, policy)

    left = np.full(scenario.dates_sold + 3, spec.rooms + 1)

    def is_open(now, date, product):
        spare = left[date : date + network.lengths[product]]
        return (
            network.advance_purchase[product] <= date - np.floor(now) < network.horizon
            and (spare > reserves[network.uses.product == product]).all()
            and scenario.fares[0, product] >= bids[np.clip(spare, 1, 5) - 1].sum()
        )

    lost = np.isin(
        run.statuses, [RequestStatus.CANCELLED, RequestStatus.NO_SHOW, RequestStatus.DENIED]
    )
    events = [(day, 0, None) for day in range(scenario.opening, scenario.end + 1)]
    events += [(time, -1, row) for row, time in enumerate(requests.time)]
    events += [
        (min(requests.cancel_time[row], requests.date[row] + 1), 1, row)
        for row in np.flatnonzero(lost)
    ]
    events = sorted((event for event in events if event[0] <= scenario.end), key=lambda e: e[0])
    expected = np.zeros_like(run.open_days[: scenario.end])
    for (now, change, row), (following, *_) in zip(events, events[1:], strict=False):  # noqa: RUF007
        if row is not None:
            date, product = requests.date[row], requests.product[row]
            if change < 0:
                assert is_open(now, date, product) == (run.statuses[row] >= RequestStatus.BOOKED)
            left[date : date + network.lengths[product]] += change * (
                run.statuses[row] >= RequestStatus.BOOKED
            )
        for date, product in np.ndindex(expected.shape[:2]):
            if is_open(now, date, product):
                expected[date, product, network.period_of[date - int(now // 1)]] += following - now
    assert 0.1 < (expected < network.period_days * network.offered - 1e-9).mean() < 0.9
    np.testing.assert_allclose(run.open_days[: scenario.end], expected, atol=1e-9)
