"""One-way rentals, and values in place of prices, against a plain recount."""

import numpy as np
import pytest
from builders import Posting, request, simulation_of
from scipy.optimize import linprog

from rmsystem import DLP, Forecast, Policy, Stock
from rmsystem.core.network import Network, Product
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.scenario import Scenario

TRIPS = [(start, end, length) for start in (0, 1) for end in (0, 1) for length in (1, 2)]
NETWORK = Network(
    ("north", "south"),
    ("any",),
    tuple(
        Product(f"{a}{b}{days}", 0, days, (a,), returns_to=None if a == b else (b,))
        for a, b, days in TRIPS
    ),
    periods=(4, 2),
)


def taken_by(date, product, days):
    """By day and station."""
    start, end, length = TRIPS[product]
    taken = np.zeros((days, 2), dtype=int)
    taken[date:, start] += 1
    taken[date + length :, end] -= 1
    return taken


@pytest.mark.parametrize("seed", range(3))
def test_decisions_and_open_time_match_a_recount(seed):
    rng, days = np.random.default_rng(seed), 8
    values = rng.choice([5.0, 400.0], len(TRIPS), p=[0.2, 0.8])
    bids = np.array([[30, 11, 0], [17, 0, 0]])  # by station and units left
    policy = Policy(None, Posting(bid_prices=bids, values=values))
    times = np.sort(rng.uniform(0, days, 70))
    asked = [(time, int(time) + rng.integers(4), rng.integers(len(TRIPS))) for time in times]
    scenario = Scenario(NETWORK, None, np.array([[4, 3]]), np.full((1, len(TRIPS)), 100.0), days)
    run = simulation_of(scenario, [request(*each) for each in asked], policy).run()

    priced = policy.dates_to_control(NETWORK) + NETWORK.longest - 1
    left = np.tile([4, 3], (days + priced, 1))

    def is_open(now, date, product):
        taken = taken_by(date, product, int(now) + priced)
        prices = bids[[0, 1], np.clip(left[: len(taken)], 1, 3) - 1]
        fits = (left[: len(taken)] >= taken)[taken > 0].all()
        return 0 <= date - int(now) < 4 and fits and values[product] >= (prices * taken).sum()

    expected = np.zeros((days, len(TRIPS)))
    moments = sorted([*times, *range(days + 1)])
    for now, following in zip(moments, moments[1:], strict=False):  # noqa: RUF007
        for row in np.flatnonzero(times == now):
            assert is_open(*asked[row]) == (run.statuses[row] >= RequestStatus.BOOKED)
            left -= taken_by(*asked[row][1:], len(left)) * (
                run.statuses[row] >= RequestStatus.BOOKED
            )
        for date, product in np.ndindex(expected.shape):
            expected[date, product] += is_open(now, date, product) * (following - now)
    assert {RequestStatus.SERVED, RequestStatus.SOLD_OUT, RequestStatus.UNDER_BID_PRICE} <= set(
        run.statuses
    )
    # The first dates were also on sale before the first request.
    np.testing.assert_allclose(run.open_days[3:days].sum(axis=2), expected[3:], atol=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_the_programme_with_carried_sums_equals_the_one_written_out(seed):
    rng, dates = np.random.default_rng(seed), 5
    fares, demand = (
        rng.uniform(10, 100, (2, dates, len(TRIPS))) * np.array([1, 0.03])[:, None, None]
    )
    capacity = rng.integers(2, 9, (dates + 1, 2))
    held = np.zeros(fares.shape, dtype=int)
    stock = Stock(NETWORK, np.arange(1.0, dates + 1), held, capacity, 0 * capacity)
    control = DLP().optimize(Forecast(demand[..., None], demand, fares), stock, rng)

    matrix = np.array([taken_by(*cell, dates + 1).ravel() for cell in np.ndindex(held.shape)]).T
    bounds = [(0, most) for most in demand.ravel()]
    best = -linprog(-fares.ravel(), matrix, capacity.ravel(), bounds=bounds).fun
    assert control.bound == pytest.approx(best)
    margins = fares - NETWORK.total(control.bid_prices) - NETWORK.cost_of_moving(control.bid_prices)
    dual = (control.bid_prices * capacity).sum() + (demand * margins.clip(min=0)).sum()
    assert dual == pytest.approx(best)
