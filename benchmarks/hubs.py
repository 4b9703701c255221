"""Airline networks of any size, in which several carriers share hubs and compete for markets."""

from collections import Counter, defaultdict
from itertools import permutations

import numpy as np

from rmsystem import AirlineNetwork, load_scenario

PROBP = "probp/moving-average(every=7,window=26)/em"
CARRIERS = ("us", "second", "third", "fourth")
BANKS = 2  # a day, at each hub
LADDER = {"Y": 3.6, "B": 2.8, "M": 2.15, "H": 1.65, "Q": 1.28, "V": 1.0}  # as in airline-network
REQUESTS = 72  # for each leg and date, and
DEMAND = 1.35  # for each seat, both as in airline-network
LOCAL = 25  # times as many travel in a market that has a non-stop flight


def shared_hubs(legs: int, markets: int, **settings: object) -> AirlineNetwork:
    """Return four carriers with so many legs in all, each under ProBP.

    There are four hubs, and each carrier flies from two of them, so each hub is shared by two
    carriers. A carrier links each of its hubs to a random choice of cities, twice a day in each
    direction, and sells every non-stop and every connection within a bank.
    """
    rng = np.random.default_rng(0)
    stations = len(CARRIERS) * 2
    spokes, spare = divmod(legs // (2 * BANKS), stations)
    cities = [f"C{at}" for at in range(max(round(1.3 * markets**0.5), spokes + 1))]
    hubs = [f"H{at}" for at in range(len(CARRIERS))]
    places = dict(zip(hubs + cities, rng.uniform(0, 1500, (len(hubs + cities), 2)), strict=True))
    places |= {hub: 500 + places[hub] / 3 for hub in hubs}
    sizes = dict(zip(places, rng.lognormal(0, 0.5, len(places)), strict=True))

    def miles(origin: str, destination: str) -> int:
        return round(100 + float(np.hypot(*places[origin] - places[destination])))

    paths: dict[str, list[tuple[tuple[str, str], list[str]]]] = defaultdict(list)
    distances: dict[str, dict[str, int]] = defaultdict(dict)
    for station in range(stations):
        carrier, hub = CARRIERS[station // 2], hubs[(station + 1) // 2 % len(hubs)]
        served = rng.choice(cities, spokes + (station < spare), replace=False).tolist()
        for bank in range(BANKS):
            for ends in permutations([hub, *served], 2):
                hops = [ends] if hub in ends else [(ends[0], hub), (hub, ends[1])]
                names = [f"{origin}-{destination}/{bank}" for origin, destination in hops]
                paths[carrier].append((ends, names))
                distances[carrier] |= {x: miles(*hop) for x, hop in zip(names, hops, strict=True)}

    pull = {
        ends: sizes[ends[0]] * sizes[ends[1]] * (LOCAL if len(names) == 1 else 1)
        for each in paths.values()
        for ends, names in each
    }
    pull = dict(sorted(pull.items(), key=lambda item: -item[1])[:markets])
    requests = {ends: each * REQUESTS * legs / sum(pull.values()) for ends, each in pull.items()}
    paths = {name: [path for path in each if path[0] in pull] for name, each in paths.items()}
    choices = Counter(ends for each in paths.values() for ends, _ in each)
    lowest = {ends: round(55 + 0.07 * miles(*ends)) for ends in pull}

    def tables(carrier: str) -> dict[str, list[dict[str, object]]]:
        load: dict[str, float] = defaultdict(float)
        for ends, names in paths[carrier]:
            for name in names:
                load[name] += requests[ends] / choices[ends]
        return {
            "legs": [
                {"name": name, "seats": max(round(load[name] / DEMAND), 9), "distance": distance}
                for name, distance in distances[carrier].items()
            ],
            "paths": [{"market": "-".join(ends), "legs": names} for ends, names in paths[carrier]],
            "fares": [
                {"market": "-".join(ends), "fare_class": name, "fare": round(factor * lowest[ends])}
                for ends in dict(paths[carrier])
                for name, factor in LADDER.items()
            ],
        }

    base = load_scenario("airline-network").model_dump() | tables(CARRIERS[0])
    base["markets"] = [
        {
            "name": "-".join(ends),
            "demand": {"business": 0.37 * mean, "leisure": 0.63 * mean},
            "reference_fare": lowest[ends],
        }
        for ends, mean in requests.items()
    ]
    base["rivals"] = [{"name": name, "policy": PROBP, **tables(name)} for name in CARRIERS[1:]]
    labels = {"name": "shared-hubs", "description": "", "policies": {"probp": PROBP}}
    return AirlineNetwork.model_validate(base | labels | settings)
