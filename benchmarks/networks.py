"""Made-up airline networks of the hub-and-spoke family, in any size."""

from itertools import permutations

import numpy as np

from rmsystem.industries.hub_and_spoke import Flights, HubAndSpoke, Itinerary, Leg


def hub_and_spoke(
    spokes: int, periods: int, tightness: float = 1.2, fare_ratio: float = 4, seed: int = 0
) -> HubAndSpoke:
    """Cheap requests fade as dear ones grow, and demand is `tightness` times the seats."""
    rng = np.random.default_rng(seed)
    places = np.vstack([[50, 50], rng.uniform(0, 100, (spokes, 2))])
    pairs = list(permutations(range(spokes + 1), 2))
    weights = rng.random(len(pairs))
    fares, chances = {}, []
    for (origin, destination), weight in zip(pairs, weights / weights.sum(), strict=True):
        fare = np.ceil(np.linalg.norm(places[origin] - places[destination]))
        dear = np.interp(np.linspace(0, 1, periods), [rng.uniform(0.3, 0.6), 1], [0, 1])
        fares[Itinerary(origin, destination, 0)] = fare
        fares[Itinerary(origin, destination, 1)] = fare * fare_ratio
        chances += [weight * (1 - dear), weight * dear]
    wanted: dict[Leg, float] = {}
    for trip, chance in zip(fares, chances, strict=True):
        for leg in trip.legs:
            wanted[leg] = wanted.get(leg, 0) + chance.sum()
    seats = {leg: round(requests / tightness) for leg, requests in wanted.items()}
    return HubAndSpoke(flights=Flights(seats, fares, np.array(chances)))
