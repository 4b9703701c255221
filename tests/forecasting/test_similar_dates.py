import numpy as np
import pytest
from builders import network_of

from rmsystem.core.history import Bookings
from rmsystem.core.stays import Stays
from rmsystem.forecasting.similar.ceiling import capped, ceiling_of
from rmsystem.forecasting.similar.sold import thinned
from rmsystem.forecasting.similar.staying import StayTable, parties_of
from rmsystem.forecasting.similar.templates import expected_stays

NETWORK = network_of([1], periods=(100,))


def stays_of(date, days_before, fare, units):
    date, days_before, fare, units = np.broadcast_arrays(date, days_before, fare, units)
    return Stays(date, days_before, 0 * date, 1.0 * fare, 1.0 * units, 1.0 + 0 * date, date < 0)


@pytest.mark.parametrize(("follow", "growth"), [(0, 1), (0.5, 2), (1, 4)])
def test_it_follows_the_pace_and_rates_of_the_bookings_on_hand(follow, growth):
    """Each date has sold 100 early and 50 late. The coming ones sell 400 early, at 20% more."""
    today, past, coming = 400, np.arange(400), np.arange(400, 460)
    demand = Stays.joined(
        stays_of(past, 90, 100, 100), stays_of(past, 0, 200, 50), stays_of(coming, 90, 120, 400)
    )
    stays = expected_stays(demand, NETWORK, today, 60, follow)
    stays = stays.select(stays.date == 440)
    assert stays.units.sum() == pytest.approx(50 * growth, rel=0.04)
    assert stays.fare == pytest.approx(240, rel=0.01)


def test_the_season_comes_from_the_year_before_where_the_last_weeks_are_unlike_it():
    today, dates = 400, np.arange(480)
    level = np.where(dates % 364 > 50, 5, 1)
    past = dates < today
    demand = Stays.joined(
        stays_of(dates, 90, 100, 10 * level), stays_of(dates[past], 0, 100, 4 * level[past] ** 2)
    )
    stays = expected_stays(demand, NETWORK, today, 80, 0.5)
    assert stays.by_day(NETWORK, 480)[450] == pytest.approx(100, rel=0.1)


def test_the_life_table_recovers_each_segments_chance_of_staying():
    rng, count, today = np.random.default_rng(0), 40_000, 4_000
    date, segment = rng.integers(60, today + 40, count), rng.integers(2, size=count)
    time = date - rng.integers(30, 60, count) + 0.5
    cancel_time = time + rng.exponential(np.array([200, 40])[segment])
    cancel_time[cancel_time >= np.minimum(date + 1, today)] = np.inf
    ones, no = np.ones(count, int), np.zeros(count, bool)
    bookings = Bookings(time, date, 0 * ones, ones, 1.0 * ones, cancel_time, no, segment, no)
    bookings = bookings.select(time < today)
    parties = parties_of(bookings)
    table = StayTable(bookings, parties, today)
    for days in (3, 20):
        chance = table.probability(bookings, parties, days + 0 * bookings.date)
        found = [chance[bookings.segment == each].mean() for each in (0, 1)]
        assert found == pytest.approx(np.exp(-(days + 1) / np.array([200, 40])), abs=0.03)


@pytest.mark.parametrize("together", [True, False])
def test_it_learns_whether_parties_cancel_together(together):
    rng, date = np.random.default_rng(0), np.arange(20, 1020).repeat(10)
    cancels = rng.random(1000).repeat(10) < 0.2 if together else rng.random(10_000) < 0.2
    ones, no, cancel_time = 0 * date + 1, date < 0, np.where(cancels, date - 5.0, np.inf)
    bookings = Bookings(date - 9.5, date, 0 * date, ones, 1.0 * ones, cancel_time, no, 0 * date, no)
    table = StayTable(bookings, parties_of(bookings), 1020)
    assert table.correlation[9] == pytest.approx(1 if together else 0.2, abs=0.03)


def test_a_ceiling_is_found_only_where_days_pile_up():
    for seed in range(20):
        demand = np.random.default_rng(seed).normal(150, 30, 364)
        assert ceiling_of(demand) == np.inf
        assert ceiling_of(np.minimum(demand, 160)) == pytest.approx(160, abs=2)


@pytest.mark.parametrize("most", [40.0, 100.0, 130.0, 900.0])
def test_the_capped_normal_agrees_with_simulation(most):
    draws = np.minimum(np.random.default_rng(0).normal(100, 20, 200_000), most)
    mean, share = capped(np.array(100.0), np.array(20.0), np.array(most))
    assert (mean, 20 * share) == pytest.approx((draws.mean(), draws.std()), abs=0.15)


def test_thinning_keeps_each_dates_units():
    rng = np.random.default_rng(0)
    stays = stays_of(np.sort(rng.integers(9, size=900)), 0, 100, rng.exponential(1, 900))
    few = thinned(stays, 8)
    assert np.bincount(few.date).max() <= 8
    assert few.by_day(NETWORK, 9) == pytest.approx(stays.by_day(NETWORK, 9))
