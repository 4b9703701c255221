import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from unit_by_unit import Party, best_by_brute_force, can_house, simulate

from rmsystem import Airline, Hotel, InputError, compare, explain, generate, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.engine.ledger import RequestStatus
from rmsystem.engine.scenario import Capacity
from rmsystem.files.scenarios.settings import with_settings
from rmsystem.study.accounts.hindsight import hindsight

UPGRADES = {
    "none": {},
    "chain": {"a": "b", "b": "c", "c": "d"},
    "fan in": {"a": "d", "b": "d", "c": "d"},
    "fan out": {"a": ["b", "c", "d"]},
    "diamond": {"a": ["b", "c"], "b": "d", "c": "d"},
    "zigzag": {"a": "c", "b": ["c", "d"]},
}
SIZES = {"a": 1, "b": 2, "c": 1, "d": 2}


def inn(shape, lengths=(2, 1), cancel_rate=0.0, **changes):
    """Each class has the name of the room type that it books."""
    classes = [
        {"name": name, "room_type": name, "rate": rate, "demand": demand, "lengths": lengths}
        | {"booking_curve": [2, 1], "cancel_rate": cancel_rate, "no_show": cancel_rate}
        for name, rate, demand in zip("abcd", (50, 70, 110, 200), (2, 1.5, 1, 0.5), strict=True)
    ]
    types = [
        {"name": name, "size": size, "upgrade_to": UPGRADES[shape].get(name, [])}
        for name, size in SIZES.items()
    ]
    keys = {"booking_bands": [4, 2], "warm_up": 0, "days": 20, "party_sizes": [4, 1, 1]}
    return Hotel(room_types=types, classes=classes, **keys | changes)


def parties_of(network, requests):
    return [
        Party(network.classes[network.fare_class[each]], date, date + network.lengths[each], units)
        for each, date, units in zip(requests.product, requests.date, requests.units, strict=True)
    ]


def fits(hotel, parties, nights):
    rooms = [each.name for each in hotel.room_types for _ in range(each.size)]
    return all(
        can_house(hotel.room_types, rooms, [p for p in parties if p.start <= night < p.end])
        for night in nights
    )


@pytest.mark.parametrize("shape", UPGRADES)
def test_fcfs_accepts_a_party_exactly_when_all_can_be_matched_to_rooms(shape):
    """A party that cancels or fails to show gives back all its rooms."""
    hotel = inn(shape, cancel_rate=0.2)
    scenario, requests, run = simulate(hotel)
    parties, held = parties_of(scenario.network, requests), []
    gone = np.where(requests.would_stay, np.inf, np.fmin(requests.cancel_time, requests.date + 1))
    for row in np.flatnonzero(requests.time < scenario.end):
        party, held = parties[row], [each for each in held if gone[each] > requests.time[row]]
        has_room = fits(hotel, [party, *(parties[i] for i in held)], range(party.start, party.end))
        assert has_room == (run.statuses[row] >= RequestStatus.BOOKED)
        held += [row] * bool(has_room)
    large = set(run.statuses[requests.units > 1])
    assert {RequestStatus.SOLD_OUT, RequestStatus.CANCELLED, RequestStatus.SERVED} <= large
    assert RequestStatus.DENIED not in run.statuses


@pytest.mark.parametrize("shape", ["chain", "fan in", "diamond"])
def test_overbooking_denies_enough_for_the_rest_to_have_rooms(shape):
    hotel = inn(shape, cancel_rate=0.05, demand_factor=2)
    scenario, requests, run = simulate(hotel, "dlp(overbook=0.5)/true")
    served = parties_of(scenario.network, requests.select(run.statuses == RequestStatus.SERVED))
    assert RequestStatus.DENIED in run.statuses
    assert fits(hotel, served, range(scenario.end + 1))


@pytest.mark.parametrize("shape", UPGRADES)
@pytest.mark.parametrize("is_exact", [True, False])
def test_hindsight_against_brute_force(shape, is_exact):
    """For single guests and nights it is a matching, whose linear programme is exact."""
    simple = {"lengths": [1], "party_sizes": [1]} if is_exact else {}
    hotel = inn(shape, demand_factor=3 if is_exact else 1, days=2, **simple)
    scenario = hotel.build()
    for seed in range(3):
        requests = scenario.demand.draw(1 if is_exact else 2, Seeds(seed, 0))
        requests = requests.select(np.arange(min(8, len(requests.time))))
        parties = parties_of(scenario.network, requests)
        rates = {each.name: each.rate for each in hotel.classes}
        earnings = [rates[p.kind] * p.units * (min(p.end, 2) - p.start) for p in parties]
        best = best_by_brute_force(parties, earnings, lambda some: fits(hotel, some, range(3)))
        bound = hindsight(
            scenario, requests, Capacity.uncut(scenario.capacity_for(3)), slice(0, 2)
        ).revenue
        assert best - 1e-6 <= bound <= (best if is_exact else sum(earnings)) + 1e-6


@settings(max_examples=10)
@given(st.sampled_from(list(UPGRADES)), st.integers(0, 6), st.integers(1, 6), st.integers(0, 999))
def test_hindsight_bounds_every_policy(shape, warm_up, days, seed):
    hotel = inn(shape, cancel_rate=0.1, warm_up=warm_up, days=days, seed=seed, replications=1)
    study = compare(hotel, ["dlp(overbook=0.5)/true", "emsr-b/true"], jobs=1)
    assert study.summary().revenue.max() <= json.loads(study.to_json())["hindsight"]["mean"] + 1e-6


def test_one_cabin_is_the_same_as_seats():
    plain = load_scenario("airline", warm_up=0, days=3)
    keys = plain.model_dump() | {"seats": None, "cabins": [{"name": "Main", "size": plain.seats}]}
    assert generate(plain).equals(generate(Airline(**keys)))


def test_an_upgrade_fills_the_front_cabin_only_if_allowed():
    def flown(upgrade_to):
        cabins = [{"name": "Front", "size": 4}, {"name": "Back", "size": 9, **upgrade_to}]
        saver = {"name": "Q", "cabin": "Back", "fare": 90, "demand": 50, "booking_curve": [1]}
        airline = Airline(cabins=cabins, classes=[saver], booking_bands=[3], warm_up=0, days=2)
        return repr(explain(airline, "fcfs", day=1)), set(generate(airline).room_type)

    assert "used 9 of 13 units" in flown({})[0]
    story, cabins = flown({"upgrade_to": "Front"})
    assert "used 13 of 13 units" in story
    assert "for 1,170, and used 13 units" in story
    assert cabins == {"Back"}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("room_types.d.upgrade_to", "b", r"room_types.1.upgrade_to: .* cycle, b to c to d to b"),
        ("room_types.d.upgrade_to", "d", r"room_types.3.upgrade_to: .* cycle, d to d"),
        ("room_types.b.upgrade_to", ["c", "e"], "room_types.1.upgrade_to: unknown name 'e'"),
        ("room_types.1.name", "a", "room_types.1.name: 'a' comes twice"),
        ("room_types.1.sizes", 3, "room_types.1.sizes: .* did you mean size"),
        ("classes.c.room_type", "C", "classes.2.room_type: unknown name 'C'; did you mean c"),
        ("classes.c.room_type", None, "classes.2.room_type is missing; choose from a, b, c, d"),
        ("classes.c.party_sizes", [0], "classes.2.party_sizes: needs at least one share"),
        ("rooms", 5, "give rooms or room_types, not both"),
        ("room_types", [], "rooms is missing"),
    ],
)
def test_bad_room_types_are_refused(key, value, message):
    with pytest.raises(InputError, match=message):
        with_settings(inn("chain"), {key: value})


def test_a_class_has_its_own_party_sizes():
    hotel = with_settings(inn("none"), {"party_sizes": [1], "classes.b.party_sizes": [0, 1]})
    log = generate(hotel)
    assert set(zip(log.segment, log.units, strict=True)) == {("a", 1), ("b", 2), ("c", 1), ("d", 1)}
