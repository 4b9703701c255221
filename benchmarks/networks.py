"""Made-up airline networks, in any size."""

from itertools import permutations

import numpy as np

from rmsystem.core.network import Network, Product
from rmsystem.demand.poisson import PoissonDemand
from rmsystem.engine.scenario import Scenario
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


def ring(legs: int, seats: int = 100) -> Scenario:
    """Trips of one, two and three legs start from every airport of a circle, at two fares."""
    rng = np.random.default_rng(0)
    products = tuple(
        Product(f"{start}+{length}", rank, resources=tuple((start + np.arange(length)) % legs))
        for start in range(legs)
        for length in (1, 2, 3)
        for rank in (0, 1)
    )
    network = Network(tuple(map(str, range(legs))), ("high", "low"), products, (30, 7))
    fares = np.tile([300, 100, 500, 170, 650, 220], legs) * rng.uniform(0.8, 1.2, len(products))
    timing = np.array([[0.2, 0.8], [0.9, 0.1]])[network.fare_class]
    means, never = rng.uniform(0.06, 0.16, (1, len(products))) * seats, np.zeros(len(products))
    demand = PoissonDemand(network, means, timing, fares[None], never, never)
    return Scenario(network, demand, np.full((1, legs), seats), fares[None], days=1)
