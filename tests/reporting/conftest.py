import pytest

from rmsystem import compare, load_scenario


@pytest.fixture(scope="session")
def run_littlewood():
    """A small study of the fastest scenario, with any of its settings replaced."""

    def run(policies=None, baseline="fcfs", **settings):
        settings = {"days": 28, "warm_up": 10, "replications": 2, **settings}
        scenario = load_scenario("littlewood", **settings)
        return compare(scenario, policies, baseline=baseline, jobs=1)._results

    return run


@pytest.fixture(scope="session")
def littlewood(run_littlewood):
    return run_littlewood(["exact", "recommended", "dlp/true"])
