import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pytest
from builders import in_full, small_hotel
from hypothesis import given, settings
from hypothesis import strategies as st

from rmsystem import FCFS, Control, InputError, Policy, StudyWarning, compare, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.engine.simulation import Simulation
from rmsystem.industries.schema.events import Event, peak_demand, scheduled

DATES = np.arange(400)  # over a year, since the seasons repeat and an event must not
WEEK = (DATES >= 10) & (DATES < 17)


def built(*events, **changes):
    return small_hotel(events=list(events), **changes).build()


def test_factors_touch_just_their_dates_and_classes_and_multiply():
    plain = built()
    shocked = built(
        {"start": 10, "days": 7, "demand_factor": 2, "price_factor": 0.5, "classes": ["low"]},
        {"start": 15, "demand_factor": 3},
    )
    before, after = (each.demand.expect(DATES) for each in (plain, shocked))
    touched = WEEK[:, None] & (plain.network.fare_class == 1)
    rise = np.where(touched, 2, 1) * np.where(DATES >= 15, 3, 1)[:, None]
    np.testing.assert_allclose(after.mean, before.mean * rise)
    np.testing.assert_allclose(after.fares, before.fares * np.where(touched, 0.5, 1))
    np.testing.assert_allclose(shocked.fares[DATES], after.fares)


@pytest.mark.parametrize(
    "when",
    [
        {"start": date(2023, 1, 11), "end": date(2023, 1, 17)},
        {"start": "2023-01-11", "days": 7},
        {"start": 10, "end": "2023-01-17"},
        {"start": 10, "end": 16},
    ],
)
def test_calendar_dates_count_from_1_january_2023_and_include_the_end(when):
    plain, shocked = built(), built({**when, "price_factor": 2, "capacity_factor": 0})
    assert np.array_equal(shocked.capacity[DATES, 0] == 0, WEEK)
    assert np.array_equal(shocked.fares[DATES, 0] == 2 * plain.fares[0, 0], WEEK)


def test_a_study_records_a_date_as_its_day_and_warns_if_it_is_late():
    late = small_hotel(events=[{"start": date(2024, 1, 1), "demand_factor": 2}])
    with pytest.warns(StudyWarning, match="starts on day 365, after the last measured day"):
        compare(late, "fcfs", replications=1, jobs=1)


def test_capacity_changes_on_just_its_dates_and_is_rounded_once():
    halved, raised = (
        {"start": 10, "days": 7, "capacity_factor": 0.5},
        {"start": 16, "capacity_factor": 1.3},
    )
    expected = np.rint(7 * np.where(WEEK, 0.5, 1) * np.where(DATES >= 16, 1.3, 1))
    assert built(halved, raised).capacity_for(400)[:, 0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("name", "factor"),
    [("hotel", 3), ("hotel-choice", 0), ("airline-correlated", 2), ("airline-competition", 2)],
)
def test_other_dates_keep_the_same_customers(name, factor):
    events = [{"start": 2, "days": 2, "demand_factor": factor}]
    plain, shocked = (
        load_scenario(name, events=each).build().demand.draw(6, Seeds(0, 0))
        for each in ([], events)
    )
    during, during_shock = (np.isin(each.date, (2, 3)) for each in (plain, shocked))
    np.testing.assert_equal(in_full(plain.select(~during)), in_full(shocked.select(~during_shock)))
    assert during_shock.sum() / during.sum() == pytest.approx(factor, rel=0.25)


def test_a_market_or_a_leg_can_be_singled_out():
    plain = load_scenario("airline-competition").build()
    network = plain.network
    market, leg = network.products[0].market, network.kinds[2]
    events = [
        {"start": 1, "demand_factor": 0, "markets": [market]},
        {"start": 1, "capacity_factor": 0, "resources": [leg]},
    ]
    shocked = load_scenario("airline-competition", events=events).build()
    before, after = (each.demand.expect(np.arange(1, 2)).mean[0] for each in (plain, shocked))
    np.testing.assert_allclose(after, before * [each.market != market for each in network.products])
    assert np.argwhere(shocked.capacity_for(2) != plain.capacity_for(2)).tolist() == [[1, 2]]


@dataclass
class Watching:
    """Notes the capacity that it is told of for date 12, by the day."""

    seen: dict = field(default_factory=dict)
    needs_forecast = False

    def optimize(self, forecast, stock, rng):
        if 5 <= stock.first_date <= 12:
            self.seen[stock.first_date] = int(stock.capacity[12 - stock.first_date, 0])
        return Control()


@pytest.mark.parametrize(("notice", "told"), [(None, 5), (500, 5), (3, 7), (0, 10)])
def test_the_seller_learns_of_capacity_only_with_the_notice(notice, told):
    scenario = built(
        {"start": 10, "days": 7, "capacity_factor": 0.3, "notice": notice}, head_start=99
    )
    requests, watching = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0)), Watching()
    policies = Policy(None, watching), Policy(None, FCFS())
    finished = Simulation(scenario, requests, *policies, np.random.default_rng(0)).run()
    assert watching.seen == {day: 2 if day >= told else 7 for day in range(5, 13)}
    assert finished.capacity[[9, 12, 16, 17], 0].tolist() == [7, 2, 2, 7]


factors = st.sampled_from([0, 0.4, 2.5])
events = st.fixed_dictionaries(
    {
        "start": st.integers(0, 28),
        "days": st.none() | st.integers(1, 9),
        "notice": st.none() | st.integers(0, 9),
        **dict.fromkeys(["demand_factor", "price_factor", "capacity_factor"], factors),
    }
)


@settings(max_examples=12)
@given(st.lists(events, min_size=1, max_size=3))
def test_hindsight_stays_a_bound(events):
    study = compare(small_hotel(events=events), "dlp(overbook=cost)/true", replications=1, jobs=1)
    runs = study.by_replication()
    assert (runs.revenue <= runs.hindsight + 1e-6).all()


@given(st.lists(events, max_size=4))
def test_the_peak_covers_every_date(given):
    listed, by_date = scheduled([Event(**each) for each in given]), np.ones(40)
    for event, dates in listed:
        by_date[dates] *= max(event.demand_factor, 1)
    assert peak_demand(listed) == pytest.approx(by_date.max())


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"start": -1}, "events.0.start"),
        ({"days": 0}, "events.0.days"),
        ({"start": "14/07/2023"}, "events.0.start: must be a day's number from 0, or a date"),
        ({"start": "2023-02-30"}, "events.0.start: must be a day's number from 0, or a date"),
        ({"start": "2022-12-31"}, "events.0.start: 2022-12-31 is before the scenario's first day"),
        ({"start": 9, "end": "2023-01-09"}, "events.0.end: 2023-01-09 is before the start, 9"),
        ({"end": 9, "days": 2}, "give end or days, not both"),
        ({"demand_factor": -1}, "events.0.demand_factor"),
        ({"price_factor": float("nan")}, "events.0.price_factor"),
        ({"demnad": 2}, "demnad"),
        (
            {"demand_factor": 2, "classes": ["Leisur"]},
            "events.0.classes: unknown name 'Leisur'; did you",
        ),
        ({"price_factor": 2, "markets": ["A-B"]}, "events.0.markets"),
        ({"capacity_factor": 2, "resources": ["suites"]}, "events.0.resources"),
        ({"demand_factor": 2, "resources": ["hotel"]}, "resources go with capacity"),
        ({"demand_factor": 2, "notice": 3}, "notice goes with capacity"),
        (
            {"capacity_factor": 2, "classes": ["Leisure"]},
            "classes and markets go with demand_factor",
        ),
    ],
)
def test_bad_keys_are_named(event, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_scenario("hotel", events=[{"start": 5, **event}]).build()


def test_a_study_warns_of_just_the_events_that_start_after_its_last_day():
    events = [{"start": 6}, {"start": 7}, {"start": 900, "name": "fair", "demand_factor": 2}]
    flight = load_scenario("littlewood", warm_up=2, days=5, events=events)
    with pytest.warns(StudyWarning, match="after the last measured day, 6"):
        found = compare(flight, [], replications=1, jobs=1).warnings()
    assert re.findall(r"events\.\w+", " ".join(found)) == ["events.1", "events.fair"]
