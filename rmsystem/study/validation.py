"""The check that a policy can run in a scenario."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from rmsystem.core.errors import (
    FAILURES,
    MAX_CELLS,
    InputError,
    PolicyError,
    check_cells,
    describe,
    require,
)
from rmsystem.core.network import Network
from rmsystem.core.protocols import Lookback, capabilities
from rmsystem.demand.model import KnownDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.policy import Policy, lookback_of
from rmsystem.study.naming.methods import METHODS, forecaster_for

MOST_KEPT = 200_000_000  # cells by date, product and period, over all sellers
MOST_ADDRESSED = 500_000_000  # for one seller; those that are not kept take addresses alone


def validated(label: str, policy: Policy, scenario: Scenario) -> Policy:
    """Check that the policy can run in the scenario, and give an oracle the true demand model."""
    require_copyable(label, policy)
    network, demand = scenario.network, scenario.demand
    forecaster, optimizer = capabilities(policy.forecaster), capabilities(policy.optimizer)
    gives, lack = forecaster.gives, "its forecaster does not give"
    if forecaster.with_truth:
        if not isinstance(demand, KnownDemand):
            raise InputError(f"{label} needs the true rates of demand, and a log has none")
        policy = replace(policy, forecaster=forecaster.with_truth(demand))
        gives, lack = optimizer.needs and demand.expect(np.arange(1)).kind, "this scenario has not"
    try:
        # An optimizer's tables span the dates of one solve, which grow with its schedule's gaps.
        optimizer.check(replace(network, dates=policy.dates_to_control(network)))
        if optimizer.needs and optimizer.needs != gives:
            raise InputError(
                f"its optimizer needs a forecast with {optimizer.needs}, which {lack}: "
                f"{_remedy(policy.optimizer, scenario)}"
            )
        if optimizer.needs and network.dates == 1 and not _serves(policy.forecaster, network):
            raise InputError(
                f"a single departure has no history: {_remedy(policy.optimizer, scenario)}"
            )
        forecaster.check(network)
        lookback = forecaster.looks_back(network)
        require(isinstance(lookback, Lookback), f"looks_back returned {lookback!r}, not a Lookback")
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except FAILURES as error:
        raise PolicyError(f"{label}: {describe(error)}") from error
    return policy


def check_history(sellers: Sequence[tuple[Scenario, Sequence[Policy]]]) -> None:
    """Refuse a run whose sellers would keep too large a history under any of their policies."""
    first, kept = sellers[0][0], 0.0
    is_whole = first.dates_a_block == first.dates_sold
    for scenario, policies in sellers:
        network = scenario.network
        ahead = max(each.dates_to_forecast(network) for each in policies)
        scenario.check_history(ahead, MAX_CELLS if is_whole else MOST_ADDRESSED)
        dates = lookback_of(policies, network).dates + first.dates_a_block
        kept += network.offered.size * (min(dates, scenario.end) + ahead)
    keys = "the forecasters' windows, or the number of periods or products"
    check_cells(int(kept), "the history that is kept", keys, MOST_KEPT)


def require_copyable(label: str, thing: object) -> None:
    """Refuse a policy or process of which each run cannot get a fresh copy."""
    try:
        deepcopy(thing)
    except Exception as error:
        raise InputError(
            f"{label} cannot be copied, and each run needs its own copy ({describe(error)}): make "
            "any open file, lock or generator inside its method"
        ) from error


def _remedy(optimizer: object, scenario: Scenario) -> str:
    """Name a forecaster that can serve the optimizer in this scenario, or else another policy."""
    name, demand = forecaster_for(optimizer), scenario.demand
    if _serves(METHODS["forecaster"][name](), scenario.network):
        return f"use the forecaster {name}"
    needs = capabilities(optimizer).needs
    if isinstance(demand, KnownDemand) and demand.expect(np.arange(1)).kind == needs:
        return "use the forecaster true"
    other = "dlp/true" if scenario.network.dates == 1 else "dlp"
    return f"no forecaster gives {needs} here, so use another optimizer, as in {other}"


def _serves(forecaster: object, network: Network) -> bool:
    """Tell whether the forecaster accepts the network."""
    try:
        capabilities(forecaster).check(network)
    except InputError:
        return False
    return True
