"""The check that a policy can run in a scenario."""

from dataclasses import replace

import numpy as np

from rmsystem.core.errors import FAILURES, InputError, PolicyError, check_cells, describe
from rmsystem.core.protocols import capabilities
from rmsystem.demand.model import KnownDemand
from rmsystem.engine.scenario import Scenario
from rmsystem.policy.policy import Policy
from rmsystem.study.naming.methods import forecaster_for


def validated(label: str, policy: Policy, scenario: Scenario) -> Policy:
    """Check that the policy can run in the scenario, and give an oracle the true demand model."""
    network, demand = scenario.network, scenario.demand
    dates = scenario.end + policy.dates_to_forecast(network)
    keys = "days, warm_up, or the number of periods or products"
    check_cells(
        dates * network.offered.size, "the history", keys if scenario.has_list_fares else "the log"
    )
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
        forecaster.check(network)
        if optimizer.needs and optimizer.needs != gives:
            raise InputError(
                f"its optimizer needs a forecast with {optimizer.needs}, which {lack}: "
                f"use the forecaster {forecaster_for(policy.optimizer)}"
            )
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except FAILURES as error:
        raise PolicyError(f"{label}: {describe(error)}") from error
    return policy
