"""What a request costs in the network scenarios, and how an airline network scales."""

from collections.abc import Iterator
from functools import partial

from benchmarks.command import main
from benchmarks.hubs import hub
from benchmarks.measuring import Figure, cpu_seconds, peak_megabytes
from rmsystem import load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.industries.spec import Spec
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate

SCENARIOS = ("airline-network", "airline-competition", "rental-network")
PLAIN = "emsr-b/moving-average/em"


def run(days: int | None) -> Iterator[Figure]:
    span = {} if days is None else {"days": days}
    for policy in ("fcfs", "recommended"):
        usual = seconds_a_request(load_scenario("car-rental", **span), policy)
        yield Figure(f"car-rental, {policy}: a request", 1e6 * usual, "{:.1f} us")
        for name in SCENARIOS:
            times = seconds_a_request(load_scenario(name, **span), policy) / usual
            yield Figure(f"  {name}, times as long", times, "{:.2f}", at_most=5)

    both = load_scenario("airline-competition", **span, **{"rivals.0.policy": PLAIN})
    rate = 1 / seconds_a_request(both, PLAIN)
    yield Figure("Two sellers, EM and EMSR-b: requests a second", rate, "{:,.0f}")

    small, large = (
        cpu_seconds(partial(replication, hub(legs, **span), "recommended"), 1) for legs in (40, 400)
    )
    yield Figure("40 legs, recommended", small, "{:.1f} s")
    yield Figure("400 legs, times as long", large / small, "{:.1f}", at_most=15)
    job = partial(replication, hub(400, **span), "fcfs", "recommended")
    yield Figure("400 legs, peak memory", peak_megabytes(job), "{:.0f} MB", at_most=2000)


def replication(spec: Spec, *policies: str) -> None:
    """From the spec to hindsight."""
    replicate(make_plan(spec, {each: each for each in policies}, policies[0]), 0)


def seconds_a_request(spec: Spec, policy: str) -> float:
    """For each that is made, in the warm-up too. The quickest of three, so nothing is compiled."""
    scenario = spec.build()
    made = scenario.demand.draw(scenario.dates_sold, Seeds(spec.seed, 0)).time < scenario.end
    return cpu_seconds(partial(replication, spec, policy), 3) / made.sum()


if __name__ == "__main__":
    main({"markets": run})
