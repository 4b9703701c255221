"""A run that is stepped day by day is the run that a study makes."""

import numpy as np
import pytest
from builders import Posting, small_hotel
from sample_logs import small_log

from rmsystem import Control, InputError, Policy, compare, load_replay, load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.engine.simulation import Simulation
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import simulating

SEEDS = Seeds(0, 0)


def requests_of(scenario):
    return scenario.demand.draw(scenario.dates_sold, SEEDS)


@pytest.mark.parametrize(
    ("spec", "policy"),
    [
        (small_hotel(), "dlp(overbook=cost)"),
        (load_scenario("airline-competition", warm_up=3, days=4), "fcfs"),
        (load_replay(small_log(), 8), "recommended"),
    ],
)
def test_the_running_revenue_adds_up_to_the_studys(spec, policy):
    study = compare(spec, policy, replications=1, jobs=1)
    plan, running = make_plan(spec, {policy: policy}, policy), []
    with simulating(plan, policy, requests_of(plan.scenario), SEEDS) as simulation:
        simulation.advance_to(plan.scenario.warm_up)
        while simulation.today < plan.scenario.end:
            running.append(simulation.revenue)
            simulation.observe(1)  # which must change nothing
            simulation.advance()
    by_day = study.by_day().query("policy == @policy").revenue.to_numpy()[-len(running) :]
    assert np.diff([*running, simulation.revenue]) == pytest.approx(by_day)
    assert simulation.revenue == pytest.approx(study.summary().revenue[policy])


def test_a_caller_that_posts_each_day_is_a_policy():
    scenario, rng = small_hotel(warm_up=0).build(), np.random.default_rng(0)
    policy = Policy(None, Posting(bid_prices=[100.0]))
    managed = Simulation(scenario, requests_of(scenario), policy, policy, rng).run()
    stepped = Simulation(scenario, requests_of(scenario), None, None, rng)
    while stepped.today < scenario.end:
        _, stock = stepped.observe(policy.dates_to_control(scenario.network))
        stepped.post(Control(bid_prices=np.full(stock.left.shape, 100.0)), stock)
        stepped.advance()
    assert 0 < managed.is_booked.sum() < len(managed.statuses) / 1.5
    assert stepped.run().statuses.tolist() == managed.statuses.tolist()


def test_the_ledger_has_one_revenue_by_request_and_by_day():
    scenario = small_hotel(demand_factor=3).build()
    policy = Policy(None, Posting(overbooking=[5.0]))
    run = Simulation(scenario, requests_of(scenario), policy, policy, SEEDS.rng(0)).run()
    by_day = run.revenue_by_day(scenario.dates_sold + 3)
    assert run.denial_cost.any()
    assert run.revenue().sum() == pytest.approx(by_day.sum())
    assert run.revenue(slice(5, 9)).sum() == pytest.approx(by_day[5:9].sum())


def test_a_stale_stock_and_a_late_process_are_refused():
    scenario = small_hotel().build()
    simulation = Simulation(scenario, requests_of(scenario), None, None, SEEDS.rng(0))
    _, stock = simulation.observe(1)
    simulation.advance()
    with pytest.raises(InputError, match="observed today"):
        simulation.post(Control(), stock)
    with pytest.raises(InputError, match="before the run starts"):
        simulation.join(lambda env, desk: None, SEEDS.rng(0))
    with pytest.raises(InputError, match="dates can be observed"):
        simulation.observe(1000)
