"""Whether a policy can run in a scenario."""

from dataclasses import replace

import numpy as np

from rmsystem.core.errors import FAILURES, InputError, PolicyError, check_cells, describe, require
from rmsystem.demand.model import KnownDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.policy import Policy
from rmsystem.study.naming.methods import TrueRates, forecaster_for


def validated(label: str, policy: Policy, scenario: Scenario) -> Policy:
    """Check that the policy can run in the scenario, and give an oracle the truth."""
    network = scenario.network
    dates = scenario.end + policy.dates_to_forecast(network)
    keys = "days, warm_up, or the number of periods or products"
    check_cells(
        dates * network.offered.size, "the history", "the log" if scenario.fares is None else keys
    )
    if isinstance(policy.forecaster, TrueRates):
        if not isinstance(scenario.demand, KnownDemand):
            raise InputError(f"{label} needs the true rates of demand, and a log has none")
        policy = replace(policy, forecaster=replace(policy.forecaster, _truth=scenario.demand))
    try:
        _check_methods(policy, scenario)
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except FAILURES as error:
        raise PolicyError(f"{label}: {describe(error)}") from error
    return policy


def _check_methods(policy: Policy, scenario: Scenario) -> None:
    """A method may refuse the network, and an optimizer may need a part of the forecast."""
    optimizer, forecaster, demand = policy.optimizer, policy.forecaster, scenario.demand
    require(
        scenario.fares is not None or not getattr(optimizer, "_sets_prices", False),
        "each request of a log brings its own rate, so a replay takes no optimizer that sets "
        "prices or values, such as choice-pricing, emsr-b-mr and fares=marginal",
    )
    # An optimizer's tables span the dates of one solve, which grow with the days between solves.
    one_solve = replace(scenario.network, dates=policy.dates_to_control(scenario.network))
    for method, network in ((optimizer, one_solve), (forecaster, scenario.network)):
        if check := getattr(method, "check", None):
            check(network)
    if needs := getattr(optimizer, "needs", None):
        is_true = isinstance(forecaster, TrueRates) and isinstance(demand, KnownDemand)
        truth = is_true and demand.expect(np.arange(1))  # type: ignore[attr-defined]
        require(
            getattr(truth, needs, None) is not None or getattr(forecaster, "gives", None) == needs,
            f"its optimizer needs a forecast with {needs}, which "
            f"{'this scenario has not' if is_true else 'its forecaster does not give'}: "
            f"use the forecaster {forecaster_for(optimizer)}",
        )
