from html.parser import HTMLParser

import pytest

from rmsystem import compare, load_replay, load_scenario
from rmsystem.reporting import catalogue


class Page(HTMLParser):
    """A report as a browser would read it."""

    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.attributes, self.texts = html, [], [], []
        self.feed(self.html.replace("<wbr>", ""))  # which a reader does not see

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += [(tag, name, value) for name, value in attrs]

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.tags[-1], " ".join(data.split())))

    def text(self, *tags):
        return [text for tag, text in self.texts if tag in tags]

    @property
    def words(self):
        return " ".join(text for tag, text in self.texts if tag != "style")

    @property
    def figures(self):
        return [value for tag, name, value in self.attributes if (tag, name) == ("figure", "id")]


@pytest.fixture(scope="session")
def read():
    return lambda points: Page(catalogue.page(points))


@pytest.fixture(scope="session")
def study_littlewood():
    """A small study of the fastest scenario, with any of its settings replaced."""

    def run(policies=None, baseline="fcfs", vary=None, **settings):
        settings = {"days": 28, "warm_up": 10, "replications": 2, **settings}
        scenario = load_scenario("littlewood", **settings)
        return compare(scenario, policies, baseline=baseline, vary=vary, jobs=1)

    return run


@pytest.fixture(scope="session")
def run_littlewood(study_littlewood):
    return lambda *args, **settings: study_littlewood(*args, **settings)._results


@pytest.fixture(scope="session")
def study(study_littlewood):
    return study_littlewood(["exact", "recommended", "dlp/true"])


@pytest.fixture(scope="session")
def littlewood(study):
    return study._results


@pytest.fixture(scope="session")
def sweep(study_littlewood):
    vary = {"demand_factor": [1.3, 0.6, 1], "capacity_factor": [0.8, 1]}
    return study_littlewood(["exact", "dlp/true"], vary=vary, days=7, warm_up=2)


@pytest.fixture(scope="session")
def hotel():
    """With classes, lengths and walks."""
    scenario = load_scenario("hotel", days=14, warm_up=0, replications=2)
    return compare(scenario, ["recommended"], jobs=1)


@pytest.fixture(scope="session")
def page(read, study):
    return read(study._points)


@pytest.fixture(scope="session")
def sweep_page(read, sweep):
    return read(sweep._points)


@pytest.fixture(scope="session")
def replay(tmp_path_factory):
    log = tmp_path_factory.mktemp("replay") / "log.csv"
    log.write_text(
        "booked,start,length,rate\n"
        "2024-01-01,2024-01-20,2,100.25\n"
        "2024-01-15,2024-01-21,3,400\n"
        "2024-01-16,2024-01-22,0,50\n"
    )
    return compare(load_replay(log, 1), replications=1, jobs=1)


@pytest.fixture(scope="session")
def replay_page(read, replay):
    return read(replay._points)
