import csv
import gzip

import numpy as np
import pytest

from rmsystem import InputError, compare, explain, load_scenario
from rmsystem.demand.model import Seeds

TEXT = """\
# periods
3

# legs
2
1 0 1
0 2 2

3
1 0 0 10.0
1 2 0 25.0
1 2 1 100.0
0\t[ 1 0 0 ]\t0.5\t[ 1 2 0 ]\t0.5\t[ 1 2 1 ]\t0.0
1\t[ 1 0 0 ]\t0.2\t[ 1 2 0 ]\t0.3\t[ 1 2 1 ]\t1.0E-1
2\t[ 1 2 1 ]\t0.6\t[ 1 0 0 ]\t0.0\t[ 1 2 0 ]\t0.1
"""


@pytest.fixture
def load(tmp_path):
    def write_and_load(text=TEXT, **settings):
        (tmp_path / "tiny.txt.gz").write_bytes(gzip.compress(text.encode()))
        return load_scenario(tmp_path / "tiny.txt.gz", **settings)

    return write_and_load


def test_a_file_becomes_a_network(load):
    scenario = load(capacity_factor=2, demand_factor=0.5).build()
    assert [each.resources for each in scenario.network.products] == [(0,), (0, 1), (0, 1)]
    assert scenario.network.fare_class.tolist() == [1, 1, 0]
    assert scenario.capacity.tolist() == [[2, 4]]
    assert scenario.demand.expect(np.arange(1)).demand[0, 2].tolist() == [0, 0.05, 0.3]


def test_requests_come_with_the_files_chances_one_a_period(load):
    demand, counts = load().build().demand, np.zeros((3, 3))
    for replication in range(2000):
        requests = demand.draw(1, Seeds(0, replication))
        assert (np.diff(requests.days_before) < 0).all()
        counts[requests.product, 2 - requests.days_before] += 1
    np.testing.assert_allclose(counts / 2000, demand.probabilities, atol=0.03)


def test_a_run_earns_what_the_programme_expects(load):
    """The one seat is worth 62.5 in the last period and 66.25 before, so only 100 is accepted."""
    results = compare(load(), "lagrangian", replications=60, jobs=1)._results
    assert results.bound("lagrangian") == pytest.approx(66.25, rel=1e-3)
    assert set(results.total("lagrangian", "revenue")) == {0, 25, 100}
    assert results.total("lagrangian", "revenue").mean() == pytest.approx(66.25, abs=12)


def test_explain_tells_of_the_run_that_compare_makes(load):
    revenues = compare(load(), "dlp", replications=4, jobs=1)._results.total("dlp", "revenue")
    told = [explain(load(), "dlp", day=0, replication=each)._explanation for each in range(4)]
    assert [each.revenue for each in told] == revenues.tolist()
    assert [each.used for each in told] == [2] * 4  # a connection takes a seat on both legs


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.6", "1.6", "line 15: a probability must be a number from 0 to 1"),
        ("0.6", "nan", "line 15: a probability"),
        ("0.2", "-0.2", "line 14: a probability"),
        ("0.2", "0.7", "line 14: the probabilities add up to 1.1,"),
        ("# periods\n3", "\n4", "line 15: the file ends here, before period 3"),
        ("# periods\n3", "\n2", "line 15: the file goes on"),
        ("# periods\n3", "\n99999999", "line 2: the number of periods must be from 1 to 10,000"),
        ("# legs\n2", "\n3", "line 9: expected leg 3 of 3 as FROM TO CAPACITY, and found '3'"),
        ("# legs\n2", "\n1", "line 7: expected the number of itineraries"),
        ("0 2 2", "0 2 2.5", "line 7: the capacity must be a whole number"),
        ("0 2 2", "1 0 2", "line 7: the leg 1 0 comes twice"),
        ("0 2 2", "1 2 2", "line 7: the leg 1 2 does not touch the hub"),
        ("0 2 2", "0 3 2", "line 11: there is no leg from 0 to 2"),
        ("1 2 1 100.0", "1 2 0 100.0", "line 12: the itinerary 1 2 0 comes twice"),
        ("1 2 1 100.0", "1 1 1 100.0", "line 12: a flight from 1 to itself"),
        ("100.0", "dear", "line 12: the fare must be a number"),
        ("1\t[", "2\t[", "line 14: expected period 1, and found 2"),
        ("[ 1 2 1 ]\t0.6", "[ 1 2 5 ]\t0.6", r"line 15: \[ 1 2 5 \] is not among"),
        ("[ 1 2 1 ]\t0.6", "[ 1 2 0 ]\t0.6", r"line 15: \[ 1 2 0 \] comes twice"),
        ("\t[ 1 2 0 ]\t0.1\n", "\t[ 1 2", "line 15: period 2 needs"),
        ("\t0.1\n", "\t0.", "line 15: the file may be cut short inside its last number"),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, message):
    with pytest.raises(InputError, match=f"tiny.txt.gz: {message}"):
        load(TEXT.replace(old, new))


def test_what_cannot_run_is_refused(load):
    with pytest.raises(InputError, match=r"demand_factor: .* would be 1\.2"):
        load(demand_factor=1.2)
    with pytest.raises(InputError, match="no history: use the forecaster true"):
        compare(load(), "dlp/moving-average")
    with pytest.raises(InputError, match="line 4: the table of demand needs"):
        load("10000\n1\n1 0 5\n999999\n")


def test_a_stored_study_is_not_resumed_with_another_file(load, tmp_path):
    compare(load(), "dlp", replications=2, jobs=1, out=tmp_path / "out")
    with pytest.raises(InputError, match="checksum"):
        compare(load(TEXT.replace("25.0", "26.0")), "dlp", jobs=1, out=tmp_path / "out")


@pytest.mark.parametrize("name", ["rm_200_4_1.0_4.0", "rm_200_6_1.6_8.0"])
def test_bounds_match_topaloglus(public_data, name):
    folder = public_data / "hub-and-spoke"
    rows = csv.DictReader((folder / "published.csv").read_text().splitlines())
    published = next(row for row in rows if row["instance"] == name)
    scenario = load_scenario(folder / f"{name}.txt.gz")
    results = compare(scenario, ["dlp", "lagrangian"], replications=1)._results
    assert results.bound("dlp") == pytest.approx(float(published["bound_dlp"]), abs=0.5)
    assert 0.99 < results.bound("lagrangian") / float(published["bound_lagrangian"]) <= 1
