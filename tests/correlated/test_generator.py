import numpy as np
import pytest
from builders import small_hotel
from common.stefanescu import FLIGHT

from rmsystem import InputError, load_scenario
from rmsystem.demand.model import Seeds


def counts_of(business, dates):
    """Requests by date, product and period."""
    scenario = business.build()
    network, requests = scenario.network, scenario.demand.draw(dates, Seeds(0, 0))
    counts = np.zeros((dates, *network.offered.shape))
    np.add.at(counts, (requests.date, requests.product, network.period_of[requests.days_before]), 1)
    return counts


def test_the_flight_has_the_demand_of_table_5():
    business = load_scenario("airline-correlated")
    paper = np.rint(FLIGHT.demand(np.random.default_rng(0), 200_000)).clip(min=0)
    drawn, expected = counts_of(business, 2_000), business.build().demand.expect(np.arange(1))
    np.testing.assert_allclose(drawn.mean(axis=0), paper.mean(axis=0), atol=0.17)
    np.testing.assert_allclose(np.cov(drawn.sum(axis=2).T), np.cov(paper.sum(axis=2).T), rtol=0.1)
    np.testing.assert_allclose(expected.demand[0], paper.mean(axis=0), atol=0.02)
    np.testing.assert_allclose(expected.variance[0], paper.sum(axis=2).var(axis=0), rtol=0.04)


def test_a_hotel_takes_weights_covariates_and_unequal_noise():
    shock = {
        "classes": ["low", "high"],
        "sd": [0.02, 0.04],
        "correlation": [[1, -0.5], [-0.5, 1]],
        "noise_sd": [0.01, 0.02],
        "weights": [[[1, 1], [0, 1]], [0, 2], 1],
        "covariates": [[0, [1, 0]]],
        "effects": [[0.1, 0, 0]],
    }
    hotel = small_hotel(demand_cv=0, demand_factor=100, period_days=2, shock=shock)
    counts = counts_of(hotel, 600)
    # By date, class (high, low), length and period; the first and last bands have two periods.
    by_length = counts.reshape(600, 2, 3, 5)
    np.testing.assert_allclose(by_length.sum(axis=3).mean(axis=0)[0], [150, 100, 50], rtol=0.02)
    bands = np.add.reduceat(by_length.sum(axis=2), [0, 2, 3], axis=2)
    assert bands[1::2, 1, 0].mean() - bands[::2, 1, 0].mean() == pytest.approx(10, abs=1)
    variances = np.array([[16 + 4, 64 + 4, 16 + 4], [4 + 16 - 8 + 1, 1, 4 + 1]]) + 1 / 12
    np.testing.assert_allclose(bands[::2].var(axis=0), variances, rtol=0.25)
    assert np.cov(bands[:, :, 2].T)[0, 1] == pytest.approx(-4, abs=1.2)
    expected = hotel.build().demand.expect(np.arange(2))
    offered = hotel.build().network.offered
    np.testing.assert_allclose(expected.demand[1], counts[1::2].mean(axis=0) * offered, atol=1)


def test_nobody_comes_where_the_mean_is_zero():
    counts = counts_of(
        load_scenario("airline-correlated", **{"classes.A.booking_curve": [1, 0, 1, 1, 1, 0]}), 50
    )
    assert counts[:, 1].any(axis=0).tolist() == [True, False, True, True, True, False]
    assert not counts_of(load_scenario("airline-correlated", demand_factor=0), 5).any()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"shock.classes": ["A", "C"]}, "unknown class 'C'"),
        ({"shock.classes": ["A", "A"]}, "each of B, A once"),
        ({"shock.sd": [1, 2, 3]}, "shock.sd: needs one number, or one for each of 2"),
        ({"shock.sd": -1}, "shock.sd.0: must be greater"),
        ({"shock.sd": 1e9}, "above the limit"),
        ({"shock.correlation": [[1, 0.2], [0.3, 1]]}, "symmetric"),
        ({"shock.correlation": [0.2, 0.3]}, "2 rows of 2"),
        ({"shock.weights": [1, 1]}, "each booking band"),
        ({"shock.covariates": [[1, 2]]}, "one of effects"),
        ({"shock.covariates": [[1, 2]], "shock.effects": [[1, 2]]}, "shock.effects.0"),
        ({"shock.noise": 1}, "did you mean noise_sd"),
        ({"demand_cv": 0.2}, "not both"),
    ],
)
def test_a_bad_shock_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        load_scenario("airline-correlated", **settings)


def test_correlations_that_cannot_all_hold_are_refused():
    shock = {"classes": list("YBMHQV"), "sd": 1, "noise_sd": 1, "correlation": -0.5}
    with pytest.raises(InputError, match="no shocks can have these"):
        load_scenario("airline", demand_cv=0, shock=shock)
