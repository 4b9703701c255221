"""What a request costs in the network scenarios, and what a long run of one takes in memory."""

from collections.abc import Iterator
from functools import partial

from benchmarks.command import main
from benchmarks.measuring import Figure, cpu_seconds, peak_megabytes
from benchmarks.release import ROOT, python, release
from rmsystem import load_scenario
from rmsystem.demand.model import Seeds
from rmsystem.industries.spec import Spec
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate

SCENARIOS = ("airline-network", "airline-competition", "rental-network")
PLAIN = "emsr-b/moving-average/em"
TIMED_STUDY = """
import sys, time, warnings
from rmsystem import compare, load_scenario
warnings.simplefilter("ignore")
file, policy, days = sys.argv[1:]
scenario = load_scenario(file, days=int(days), **{"rivals.0.policy": policy})
for _ in range(2):  # the first compiles
    start = time.process_time()
    compare(scenario, policy, jobs=1)
print(time.process_time() - start)
"""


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

    file = release() / "rmsystem/industries/builtin/airline-competition.toml"
    study = "-c", TIMED_STUDY, file, PLAIN, both.days
    rounds = [[python(code, *study)[1] for code in (release(), ROOT)] for _ in range(3)]
    released, ours = (min(float(x.split()[-1]) for x in each) for each in zip(*rounds, strict=True))
    yield Figure("  a study of the first release's file", ours, "{:.2f} s")
    yield Figure("  times as fast as the first release", released / ours, "{:.2f}", at_least=2)

    short, long = (
        peak_megabytes(partial(replication, spec, "fcfs", "recommended"))
        for spec in (load_scenario("airline-network", days=k * (days or 120)) for k in (1, 10))
    )
    yield Figure(f"airline-network, {days or 120} days: peak memory", short, "{:.0f} MB")
    yield Figure("  10 x days, times as much", long / short, "{:.2f}", at_most=2)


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
