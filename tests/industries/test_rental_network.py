import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
from builders import simulation_of
from hypothesis import given, settings
from hypothesis import strategies as st
from unit_by_unit import Party, best_by_brute_force, can_house, simulate

from rmsystem import (
    InputError,
    Overbook,
    Policy,
    RentalNetwork,
    TrueRates,
    compare,
    explain,
    generate,
    load_scenario,
)
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.scenario import Capacity
from rmsystem.files.scenarios.settings import with_settings
from rmsystem.study.accounts.hindsight import hindsight
from rmsystem.study.naming.policy_text import parse_policy


def firm(upgrade_to="big", cars=2, **changes):
    def station(name, demand, shares, **more):
        trips = [{"to": to, "fraction": share, "fee": 10} for to, share in shares.items()]
        fleet = {"small": cars, "big": cars // 2}
        return {"name": name, "fleet": fleet, "demand": [demand] * 7, "one_way": trips, **more}

    keys = {
        "groups": [
            {"name": "small", "share": 2, "upgrade_to": upgrade_to},
            {"name": "big", "price_factor": 1.5},
        ],
        "stations": [
            station("A", 3, {"B": 0.3, "C": 0.1}, price_factor=2),
            station("B", 2, {"A": 0.4, "C": 0.1}),
            station("C", 1, {"A": 0.5}),
        ],
        "rentals": [
            {"length": 1, "share": 2, "total_price": 40, "booking_curve": [1, 2]},
            {"length": 3, "share": 1, "total_price": 90, "booking_curve": [2, 1]},
        ],
    }
    return RentalNetwork(**keys | {"booking_bands": [5, 2], "warm_up": 0, "days": 30} | changes)


def rentals_of(network, requests):
    """Read from the names, such as "A to B, small, 3-day"."""
    rentals = []
    for each, date, units in zip(requests.product, requests.date, requests.units, strict=True):
        trip, group, length = network.products[each].name.split(", ")
        rentals.append(Party(group, date, date + int(length[0]), units, trip[0], trip[-1]))
    return rentals


def drive(spec, rentals):
    """Move each car. Gives each day's cars by the station they last stood at; None if short."""
    cars = [
        {"group": group, "station": each.name, "trip": None}
        for each in spec.stations
        for group, count in each.fleet.items()
        for _ in range(count)
    ]
    fleets = []
    for day in range(max([spec.days, *(each.end for each in rentals)])):
        for car in cars:
            if car["trip"] and car["trip"].end == day:
                car.update(station=car["trip"].destination, trip=None)
        fleets.append(Counter(f"{car['station']}, {car['group']}" for car in cars))
        for station in spec.stations:
            here = [car for car in cars if car["station"] == station.name and not car["trip"]]
            out = [r for r in rentals if r.origin == station.name and r.start <= day < r.end]
            for rental in out:
                for _ in range(rental.units * (rental.start == day) * is_one_way(rental)):
                    free = [car for car in here if car["group"] == rental.kind and not car["trip"]]
                    if not free:
                        return None
                    free[0]["trip"] = rental
            left = [car["group"] for car in here if not car["trip"]]
            if not can_house(spec.groups, left, [each for each in out if not is_one_way(each)]):
                return None
    return fleets


def is_one_way(rental):
    return rental.origin != rental.destination


@pytest.mark.parametrize("upgrade_to", ["big", []])
@pytest.mark.parametrize("cancel_rate", [0, 0.15])
@pytest.mark.parametrize("policy", ["fcfs", "dlp(overbook=0.5)/true", "pnlp/true", "davn/true"])
def test_cars_are_conserved(policy, cancel_rate, upgrade_to):
    attrition = {"cancel_rate": cancel_rate, "no_show": cancel_rate}
    spec = firm(upgrade_to, cars=4, demand_factor=2, party_sizes=[4, 1], **attrition)
    policy, shown = parse_policy(policy, {}), []

    class Watched:
        def optimize(self, forecast, stock, rng):
            shown.append(stock.capacity[0])
            return policy.optimizer.optimize(forecast, stock, rng)

    scenario, requests, run = simulate(spec, Policy(TrueRates(), Watched()))
    network = scenario.network
    served = rentals_of(network, requests.select(run.statuses == RequestStatus.SERVED))
    fleets = drive(spec, served)
    assert fleets is not None
    assert fleets[0] != fleets[spec.days - 1]
    counted = [[fleet[kind] for kind in network.kinds] for fleet in fleets[: spec.days]]
    np.testing.assert_array_equal(network.unpooled(np.array(shown[-spec.days :])), counted)
    assert (
        cancel_rate
        or isinstance(policy.optimizer, Overbook)
        or RequestStatus.DENIED not in run.statuses
    )


@pytest.mark.parametrize("upgrade_to", ["big", []])
def test_fcfs_accepts_a_rental_exactly_when_every_promise_can_be_kept(upgrade_to):
    spec = firm(upgrade_to, days=10, party_sizes=[4, 1])
    scenario, requests, run = simulate(spec)
    made, held = requests.time < scenario.end, []
    rentals = rentals_of(scenario.network, requests.select(made))
    for rental, fate in zip(rentals, run.statuses[made], strict=True):
        has_car = drive(spec, [*held, rental]) is not None
        assert has_car == (fate >= RequestStatus.BOOKED)
        held += [rental] * has_car
    assert 0 < sum(map(is_one_way, held)) < sum(map(is_one_way, rentals))


@pytest.mark.parametrize(("is_exact", "warm_up"), [*product([True, False], [0, 2])])
def test_hindsight_against_brute_force(is_exact, warm_up):
    """With no upgrades or parties it is a network flow, whose linear programme is exact.

    A rental in the warm-up earns nothing, but may bring a car to where it is needed.
    """
    spec = firm([], cars=1) if is_exact else firm(party_sizes=[2, 1])
    spec = with_settings(spec, {"warm_up": warm_up, "days": 4 - warm_up, "groups.big.share": 0.3})
    scenario = spec.build()
    for seed in range(4):
        requests = scenario.demand.draw(4, Seeds(seed, 0))
        requests = requests.select(np.random.default_rng(seed).permutation(len(requests.time))[:8])
        rentals = rentals_of(scenario.network, requests)
        earnings = [
            fare * r.units * np.isin(range(r.start, r.end), range(warm_up, 4)).mean()
            for fare, r in zip(requests.fare, rentals, strict=True)
        ]
        best = best_by_brute_force(rentals, earnings, lambda some: drive(spec, some) is not None)
        bound = hindsight(
            scenario, requests, Capacity.uncut(scenario.capacity_for(6)), slice(warm_up, 4)
        ).revenue
        assert best - 1e-6 <= bound <= (best if is_exact else sum(earnings)) + 1e-6


@settings(max_examples=15)
@given(
    st.builds(
        firm,
        upgrade_to=st.sampled_from(["big", []]),
        cars=st.integers(0, 4),
        party_sizes=st.sampled_from([[1], [2, 1]]),
        cancel_rate=st.sampled_from([0, 0.2]),
        warm_up=st.integers(0, 8),
        days=st.integers(1, 6),
        seed=st.integers(0, 999),
        replications=st.just(1),
    )
)
def test_hindsight_bounds_every_policy(spec):
    study = compare(spec, ["dlp(overbook=0.5)/true", "pnlp/true"], jobs=1)
    assert study.summary().revenue.max() <= json.loads(study.to_json())["hindsight"]["mean"] + 1e-6


def test_one_station_with_one_group_is_a_car_rental():
    station = load_scenario("car-rental", warm_up=0, days=5)
    keys = station.model_dump(exclude={"industry", "fleet", "demand"})
    stations = [{"name": "A", "fleet": {"Car": station.fleet}, "demand": station.demand}]
    network = RentalNetwork(groups=[{"name": "Car"}], stations=stations, **keys)
    assert (
        generate(station).drop(columns="segment").equals(generate(network).drop(columns="segment"))
    )


def test_prices_and_demand_follow_the_keys():
    scenario = firm().build()
    names = [each.name for each in scenario.network.products]
    forecast = scenario.demand.expect(np.arange(1))
    one_way, round_trip = names.index("A to C, big, 3-day"), names.index("B, small, 1-day")
    assert forecast.fares[0, [one_way, round_trip]].tolist() == [90 * 2 * 1.5 + 10, 40]
    assert forecast.mean[0, one_way] == pytest.approx(3 * 0.1 / 3 / 3)
    assert forecast.mean[0, round_trip] == pytest.approx(2 * 0.5 * 2 / 3 * 2 / 3)
    assert forecast.mean.sum() == pytest.approx(6)


def test_a_story_and_a_log_count_each_car_once():
    spec = firm(days=12)
    log = generate(spec).query("status == 'stayed'")
    day = (log.start - np.datetime64("2023-01-01")).dt.days
    out = ((day <= 9) & (day + log.length > 9)).sum()
    assert f"used {out} of 9 units" in repr(explain(spec, "fcfs", day=9))
    assert set(log.room_type) <= {f"{a}, {b}" for a, b in product("ABC", ["small", "big"])}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("groups.big.upgrade_to", "small", "groups.0.upgrade_to: .* cycle, small to big to small"),
        ("groups.small.upgrade_to", "bug", "groups.0.upgrade_to: .* did you mean big"),
        ("groups", [{"name": "small", "share": 0}], "groups: needs at least one share"),
        ("stations.B.fleet.van", 3, "stations.1.fleet: unknown name 'van'"),
        ("stations.C.name", "B", "stations.2.name: 'B' comes twice"),
        ("stations.C.name", "D", "stations.0.one_way.1.to: unknown name 'C'"),
        ("stations.A.one_way.1.to", "A", "stations.0.one_way.1.to: must be another station"),
        ("stations.A.one_way.1.to", "B", "stations.0.one_way.1.to: 'B' comes twice"),
        ("stations.A.one_way.1.fraction", 0.8, "stations.0.one_way: the fractions add up to 1.1"),
        ("stations.A.one_way.1.fees", 5, "stations.0.one_way.1.fees: .* did you mean fee"),
        ("rentals.1.length", 1, "rentals.1.length: 1 comes twice"),
    ],
)
def test_bad_networks_are_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        with_settings(firm(), {key: value})


@pytest.mark.parametrize("policy", ["fcfs", "dlp/poisson-rates", "dp-decomposition/poisson-rates"])
def test_the_record_of_offers_agrees_with_every_decision(policy):
    """Open time rests on it, and a move opens and closes products far from its own days."""
    scenario = firm(days=15, cars=3, cancel_rate=0.1).build()
    requests = scenario.demand.draw(scenario.dates_sold, Seeds(0, 0))
    simulation = simulation_of(scenario, requests, parse_policy(policy, {}))
    statuses, offers = simulation.run().statuses, simulation.seller.controller.history(1).offers
    for row in np.flatnonzero(statuses != RequestStatus.NOT_YET_MADE):
        its = (offers.date == requests.date[row]) & (offers.product == requests.product[row])
        prices = [np.inf, *offers.price[its & (offers.time < requests.time[row])]]
        assert (prices[-1] < np.inf) == (statuses[row] >= RequestStatus.BOOKED)
