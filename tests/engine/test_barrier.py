"""A policy must not be able to tell what it refused, or what is still to come."""

import inspect

import numpy as np
import pytest
from builders import simulation_of, small_hotel

from rmsystem import Forecast, Policy, PolicyError
from rmsystem.demand.model import Seeds
from rmsystem.demand.requests import in_time_order
from rmsystem.engine.ledger import RequestStatus
from rmsystem.study.naming.methods import METHODS
from rmsystem.study.naming.policy_text import parse_policy

POLICIES = [
    *(f"dlp(overbook=cost)/moving-average/{name}" for name in METHODS["unconstrainer"]),
    *(
        f"emsr-b/{name}" + "/em" * ("unconstrainer" in inspect.signature(method).parameters)
        for name, method in METHODS["forecaster"].items()
        if name != "true"
    ),
    "pnlp/moving-average/exposure",
    "emsr-a(after_sale=true)/moving-average(after_sale=true)/croston",
]
SCENARIO = small_hotel(warm_up=0, days=24).build()


def draw(seed):
    return SCENARIO.demand.draw(SCENARIO.dates_sold, Seeds(seed, 0))


def decisions(text, requests):
    simulation = simulation_of(SCENARIO, requests, parse_policy(text, {}))
    controller, posted = simulation.controller, []
    post = controller.post

    def watch(control, due):
        parts = [np.ravel(part) for part in vars(control).values() if part is not None]
        posted.append((controller.now, np.concatenate(parts).tolist()))
        post(control, due)

    controller.post = watch
    return simulation.run().statuses, posted


@pytest.mark.parametrize("text", POLICIES)
def test_refused_requests_change_no_decision(text):
    requests = draw(1)
    statuses, posted = decisions(text, requests)
    was_booked = statuses >= RequestStatus.BOOKED
    assert (~was_booked).sum() > 50
    assert decisions(text, requests.select(was_booked))[1] == posted


@pytest.mark.parametrize("text", POLICIES)
def test_the_future_changes_no_decision(text):
    now, requests, others = 15, draw(1), draw(2)
    past = requests.select(requests.time < now)
    past = past._replace(
        cancel_time=np.where(past.cancel_time < now, past.cancel_time, np.inf),
        shows=np.where(past.date < now, past.shows, ~past.shows),
    )
    changed = in_time_order([past, others.select(others.time >= now)])
    one, two = decisions(text, requests)[1], decisions(text, changed)[1]
    assert [post for post in one if post[0] <= now] == [post for post in two if post[0] <= now]
    assert one != two


def test_history_cannot_be_written_to():
    class Vandal:
        def forecast(self, history) -> Forecast:
            history.sales[0] = 99

    policy = Policy(Vandal(), parse_policy("dlp", {}).optimizer)
    with pytest.raises(PolicyError, match="read-only"):
        simulation_of(SCENARIO, draw(1), policy).run()
