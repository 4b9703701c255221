import numpy as np
import pytest
from builders import Posting, network_of, request, scenario_of, simulation_of, stock_of

from rmsystem import DLP, Control, Forecast, InputError, Policy, Schedule, compare, load_scenario

SCENARIO = scenario_of(
    network_of([1], periods=(6, 5, 4, 3, 2, 1)), capacity=5, days=16, head_start=5
)


class Stamping:
    """Forecasts for the last period the number of the day on which it ran."""

    def __init__(self):
        self.days = []

    def forecast(self, history):
        self.days.append(history.served)
        demand = np.zeros((len(history.coming), 1, 6))
        demand[..., -1] = history.served
        return Forecast(demand, demand.sum(axis=2), history.fares)


class OpenOnlyFromFourDaysOut(Posting):
    def optimize(self, forecast, stock, rng):
        return Control(limits=np.where(stock.days_before[:, None] <= 4, np.inf, 0))


def run(policy):
    return simulation_of(SCENARIO, [request(0.5, 0)], policy).run()


def test_refitting_and_solving_keep_their_own_schedules():
    forecaster = Stamping()
    journal = run(Policy(forecaster, DLP(), Schedule(every=7), Schedule(every=2))).journal
    assert forecaster.days[-2:] == [2, 9]  # counted from the opening, on day -5
    np.testing.assert_array_equal(
        journal.forecasts(slice(11))[0][10, 0], [2, np.nan, 2, np.nan, 9, np.nan]
    )


def test_a_schedule_takes_numbers_in_any_form():
    assert repr(Schedule(every=7.0)) == repr(Schedule(every=7))
    assert Schedule(days_before=np.array([7])) == Schedule(days_before=7) == Schedule(1, [7])


def test_a_date_is_refitted_when_it_opens_and_at_the_given_days_before():
    journal = run(Policy(Stamping(), DLP(), refit=Schedule(days_before=[3, 0]))).journal
    assert journal.forecasts(slice(11))[0][10, 0].tolist() == [5, 5, 7, 7, 7, 10]


@pytest.mark.parametrize(
    ("schedule", "open_days"),
    [
        (Schedule(), [0, 1, 1, 1, 1, 1]),
        (Schedule(days_before=[2]), [0, 0, 0, 1, 1, 1]),
        (Schedule(every=7), [0, 0, 0, 0, 1, 1]),  # closed on day 2, before it went on sale
    ],
)
def test_a_control_stands_until_its_date_is_due(schedule, open_days):
    policy = Policy(None, OpenOnlyFromFourDaysOut(), reoptimize=schedule)
    assert run(policy).open_days[10, 0].tolist() == open_days


def test_mistakes_in_a_policy_are_refused():
    with pytest.raises(InputError, match="DLP needs a forecaster"):
        Policy(None, DLP())
    with pytest.raises(InputError, match="method optimize"):
        Policy(DLP(), Stamping())
    with pytest.raises(InputError, match="not both"):
        Schedule(every=2, days_before=[1])


def test_fcfs_lifts_what_the_warm_up_policy_posted_for_far_dates():
    def revenue(warm_up_policy):
        scenario = load_scenario("littlewood", warm_up_policy=warm_up_policy, days=10)
        return compare(scenario, "fcfs", replications=1, jobs=1).summary().revenue.item()

    assert revenue("fixed(levels=[100],every=50)") == revenue("fcfs")


class FallingWithTheDaysToGo(Posting):
    """Posts, for each day until the next solve, a bid price of 30 times the days before."""

    def optimize(self, forecast, stock, rng):
        days_before = stock.days_before[:, None] - np.arange(stock.lasts)
        return Control(bid_prices=30.0 * days_before.clip(0)[:, None, None])


@pytest.mark.parametrize(
    "schedule", [Schedule(), Schedule(every=4), Schedule(days_before=[1]), Schedule(days_before=[])]
)
def test_bid_prices_by_day_move_on_under_every_schedule(schedule):
    policy = Policy(None, FallingWithTheDaysToGo(), reoptimize=schedule)
    assert run(policy).open_days[10, 0].tolist() == [0, 0, 1, 1, 1, 1]  # the fare is 100


def test_each_date_knows_the_days_until_its_next_solve():
    stock = stock_of(SCENARIO.network, capacity=5, dates=8)
    found = Schedule(days_before=[3, 1]).next_solves(stock, days_in_charge=0)
    assert found.tolist() == [1, 2, 1, 2, 1, 2, 1, 1]


@pytest.mark.parametrize("optimizer", ["dp", "dp-decomposition", "lagrangian"])
def test_a_dynamic_programme_on_true_rates_loses_nothing_by_rare_solves(optimizer):
    flight = load_scenario("airline", warm_up=0, days=14, demand_factor=0.3, capacity_factor=0.3)
    policies = [f"{optimizer}({when})/true" for when in ("every=7", "days_before=[28,7,1]")]
    _, weekly, dated = compare(flight, policies, replications=1, jobs=1).summary().revenue
    assert dated == pytest.approx(weekly, rel=0.02)


def test_nor_does_the_programme_over_beliefs():
    flight = load_scenario("airline-correlated", warm_up=0, days=60)
    policies = ["belief-dp/true", "belief-dp(days_before=[28,7,1])/true"]
    _, daily, dated = compare(flight, policies, replications=1, jobs=1).summary().revenue
    assert dated == pytest.approx(daily, rel=0.01)


def test_nor_does_the_programme_over_offer_sets():
    hotel = load_scenario("hotel-choice", warm_up=0, days=60)
    policies = ["fcfs", "choice-dp/true", "choice-dp(days_before=[28,7,1])/true"]
    fcfs, daily, dated = compare(hotel, policies, replications=1, jobs=1).summary().revenue
    assert dated - fcfs == pytest.approx(daily - fcfs, rel=0.05)
