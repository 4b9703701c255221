import numpy as np
import pytest
from builders import Posting, network_of, request, scenario_of, simulation_of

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
    np.testing.assert_array_equal(journal.forecast[10, 0], [2, np.nan, 2, np.nan, 9, np.nan])


def test_a_schedule_takes_numbers_in_any_form():
    assert repr(Schedule(every=7.0)) == repr(Schedule(every=7))
    assert Schedule(days_before=np.array([7])) == Schedule(days_before=7) == Schedule(1, [7])


def test_a_date_is_refitted_when_it_opens_and_at_the_given_days_before():
    journal = run(Policy(Stamping(), DLP(), refit=Schedule(days_before=[3, 0]))).journal
    assert journal.forecast[10, 0].tolist() == [5, 5, 7, 7, 7, 10]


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
