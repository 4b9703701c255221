import re
from dataclasses import replace
from html.parser import HTMLParser

import matplotlib
import pytest

from rmsystem import compare, load_replay
from rmsystem.reporting.page import render_page
from rmsystem.reporting.table import results_table
from rmsystem.reporting.verdict import verdict
from rmsystem.study.results import Results

SERIES = [
    "Revenue over time",
    "Booking curves",
    "Forecast against true demand",
    "Forecast accuracy by lead time",
    "Controls",
]


class Page(HTMLParser):
    """A report as a browser would read it."""

    def __init__(self, results):
        super().__init__()
        self.html, self.tags, self.attributes, self.texts = render_page(results), [], [], []
        self.feed(self.html)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self.tags[-1], data.strip()))

    def text(self, *tags):
        return [text for tag, text in self.texts if tag in tags]


@pytest.fixture(scope="module")
def page(littlewood):
    return Page(littlewood)


def test_the_page_reads_from_the_verdict_to_what_was_run(page, littlewood):
    assert page.text("h2") == ["Verdict", "Gains", "Results", *SERIES, "What was run"]
    assert set(verdict(littlewood)) <= set(page.text("p"))
    assert page.text("code") == list(littlewood.setting.policies.values())
    assert page.tags.count("svg") == page.tags.count("figcaption") == 12


def test_the_table_is_that_of_the_terminal(page, littlewood):
    rows = results_table(littlewood)[1:]
    cells = [part for row in rows for cell in row[1:] for part in cell.split("\n")]
    assert page.text("td", "small") == cells


def test_the_page_needs_nothing_else(page):
    assert b'<meta name="generator" content="rmsystem ' in page.html.encode()[:1000]
    assert len(page.html.encode()) < 200_000
    assert not {"script", "link", "img", "a"} & set(page.tags)
    assert not re.search(r"://|@import|url\((?!#)", page.html)
    ids = [value for name, value in page.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', page.html)) <= set(ids)


def test_the_bytes_are_the_same_whatever_the_matplotlib_settings(page, littlewood):
    with matplotlib.rc_context({"axes.facecolor": "black", "font.size": 30}):
        before = matplotlib.rcParams.copy()
        assert render_page(littlewood) == page.html
        assert matplotlib.rcParams.copy() == before


def test_names_appear_as_typed(run_littlewood):
    names = ["$99_$199", "<b>", "_promo", 'a&amp;b id="1.23456"', "早割"]
    results = run_littlewood(dict.fromkeys(names, "dlp/moving-average"))
    setting = replace(
        results.setting,
        name="<b>",
        description="</title><i>",
        classes=("$1_$2", "<u>"),
        baseline="$99_$199",
    )
    page = Page(Results(setting, results.replications))
    assert not {"b", "i", "u"} & set(page.tags)
    assert page.text("h1") == ["<b>"]
    drawn = page.text("text")
    assert [drawn.count(name) for name in names] == [11, 12, 12, 12, 12]  # the baseline has no bar
    assert [drawn.count(name) for name in setting.classes] == [2, 2]
    assert "Revenue gain over $99_$199 (%)" in drawn


@pytest.mark.parametrize(
    ("settings", "left_out"),
    [
        ({"replications": 1, "days": 1, "warm_up": 0}, []),
        ({"demand_factor": 0}, ["Gains", "Booking curves", "Forecast accuracy by lead time"]),
        ({"capacity_factor": 0}, ["Gains"]),
        (
            {"policies": ["fcfs"]},
            ["Forecast against true demand", "Forecast accuracy by lead time", "Controls"],
        ),
    ],
    ids=["one day", "no demand", "no capacity", "fcfs alone"],
)
def test_sections_with_nothing_to_show_are_left_out(run_littlewood, settings, left_out):
    page = Page(run_littlewood(**{"policies": ["recommended"], **settings}))
    assert [each for each in ("Gains", *SERIES) if each not in page.text("h2")] == left_out
    assert not re.search(r"\b(nan|inf|None)\b", page.html)


def test_a_replay_states_its_rules_and_reconciles_the_log(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text(
        "booked,start,length,rate\n"
        "2024-01-01,2024-01-20,2,100.25\n"
        "2024-01-15,2024-01-21,3,400\n"
        "2024-01-16,2024-01-22,0,50\n"
    )
    results = compare(load_replay(log, 1), replications=1, jobs=1)._results
    page = Page(results)
    assert page.text("li") == list(results.setting.rules)
    facts = dict(zip(page.text("dt"), page.text("dd"), strict=True))
    assert (facts["Rows read"], facts["Rows used"]) == ("3", "2")
    assert (facts["Revenue of its stays"], facts["Room-nights"]) == ("1,400.50", "5")
