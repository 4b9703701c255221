"""What a seller's results are broken down by, in plain values that can be stored."""

from dataclasses import dataclass

from rmsystem.core.network import Network
from rmsystem.engine.scenario import Scenario


@dataclass(frozen=True)
class Layout:
    """A list is empty where the scenario has no such thing to tell apart."""

    seller: str
    kinds: list[str]  # of resource: legs, cabins, room types, or car groups at stations
    markets: list[str]


def layouts_of(scenario: Scenario) -> list[Layout]:
    """The first seller's, and then its rivals'."""
    sellers = {scenario.seller: scenario, **{each.name: each.scenario for each in scenario.rivals}}
    return [Layout(name, kinds_of(x.network), markets_of(x.network)) for name, x in sellers.items()]


def kinds_of(network: Network) -> list[str]:
    return list(network.kinds) if len(network.kinds) > 1 else []


def markets_of(network: Network) -> list[str]:
    names = list(dict.fromkeys(product.market for product in network.products))
    return names if any(names) else []
