import numpy as np
import pytest
from builders import network_of, request, scenario_of, simulation_of, small_hotel

from rmsystem import InputError, PolicyError, compare
from rmsystem.engine.ledger import RequestStatus


def test_units_taken_out_close_the_product_at_that_instant_and_come_back():
    def breakdown(env, desk):
        yield env.timeout(1.25)
        desk.change_capacity(-5, days=1)
        assert desk.stock().capacity[0, 0] == 0
        yield env.timeout(0.75)  # exactly midnight
        desk.change_capacity(-1)
        yield env.timeout(0.5)
        desk.change_capacity(+1)

    requests = [request(1.1, 1), request(1.5, 1), request(2.2, 2), request(2.7, 2)]
    simulation = simulation_of(scenario_of(network_of([1]), capacity=1, days=3), requests)
    simulation.join(breakdown, np.random.default_rng(0))
    run = simulation.run()
    assert run.statuses.tolist() == [
        RequestStatus.DENIED,
        RequestStatus.SOLD_OUT,
        RequestStatus.SOLD_OUT,
        RequestStatus.SERVED,
    ]
    np.testing.assert_allclose(run.open_days[:3, 0, 0], [1, 0.1, 0.2])
    assert run.capacity[:3, 0].tolist() == [1, 0, 1]


def test_closing_rooms_for_good_equals_a_smaller_hotel():
    def close_two(env, desk):
        desk.change_capacity(-2)
        yield env.timeout(0)

    closed = compare(small_hotel(), "dlp", processes=(each for each in [close_two]), jobs=2)
    assert closed.to_json() == compare(small_hotel(rooms=5), "dlp", jobs=1).to_json()


def test_hindsight_stays_a_bound_when_guests_outlast_their_rooms():
    def floods(env, desk):
        while True:
            yield env.timeout(desk.rng.exponential(3))
            desk.change_capacity(-6, days=1)

    rows = compare(
        small_hotel(denied_cost=0), "dlp", processes=[floods], replications=10, jobs=1
    ).by_replication()
    assert rows.denied.sum() > 0
    assert (rows.revenue <= rows.hindsight + 1e-6).all()


def test_mistakes_in_a_process_are_named():
    def too_late(env, desk):
        yield env.timeout(12)
        desk.change_capacity(1, start=0)

    def broken(env, desk):
        yield env.timeout(10)
        raise KeyError("oops")

    with pytest.raises(InputError, match="day 0 has passed"):
        compare(small_hotel(), processes=[too_late], jobs=1)
    with pytest.raises(PolicyError, match=r"day 3: KeyError.* in broken"):
        compare(small_hotel(), processes=broken, jobs=1)
