from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rmsystem.reporting import sources
from rmsystem.reporting.text import details
from rmsystem.study.results import Results
from rmsystem.study.running.campaign import Point
from rmsystem.study.statistics.ranking import all_pairs

SPLITS = [sources.by_rate_and_volume, sources.by_class, sources.by_length, sources.by_weekday]


def sold(lengths=(1,), **policies):
    """One replication, from each policy's fares by product, units by product and penalties."""
    outcomes = {
        name: SimpleNamespace(
            totals={"penalties": penalties},
            series={"fares_by_product": np.array(fares), "used_by_product": np.array(used)},
        )
        for name, (fares, used, penalties) in policies.items()
    }
    setting = SimpleNamespace(
        baseline="fcfs", policies=policies, product_lengths=lengths, unit_day="room-night"
    )
    return Results(setting, [SimpleNamespace(outcomes=outcomes)])


def parts(split, results):
    return {label: part.item() for label, part in split(results, "a")}


@pytest.mark.parametrize("baseline", ["fcfs", "recommended"])
@pytest.mark.parametrize("split", SPLITS)
def test_the_parts_add_up_to_the_gain(hotel, split, baseline):
    results = hotel._results
    assert results.total("recommended", "penalties").any()
    results = replace(results, setting=replace(results.setting, baseline=baseline))
    ((policy, shares),) = sources.shares(results, split).items()
    more = results.total(policy, "revenue") - results.total(baseline, "revenue")
    assert_allclose(sum(part for _, part in split(results, policy)), more)
    assert_allclose(sum(share.mean for _, share in shares), results.gain(policy, baseline).mean)


def test_rate_and_volume_are_weighed_at_the_midpoint():
    results = sold(fcfs=([1000], [10], 0), a=([1200], [8], 30))
    expected = {"Rate": 50 * 9, "Volume": -2 * 125, "Denial costs": -30}
    assert parts(sources.by_rate_and_volume, results) == expected


def test_selling_nothing_is_all_volume():
    results = sold(fcfs=([1000], [10], 0), a=([0], [0], 0))
    assert parts(sources.by_rate_and_volume, results) == {"Rate": 0, "Volume": -1000}


def test_long_stays_share_a_bar():
    results = sold(range(1, 12), fcfs=([0] * 11, [], 0), a=([1] * 11, [], 0))
    found = parts(sources.by_length, results)
    assert (len(found), found["1 night"], found["8 nights or more"]) == (8, 1, 4)


def test_each_industry_has_its_own_measures(hotel, littlewood):
    assert details.measures_table(littlewood)[0][1:3] == ["Load factor", "Yield"]
    header, row, _ = details.measures_table(hotel._results)
    assert header[1:] == ["Occupancy", "ADR", "RevPAR"]
    occupancy, adr, revpar = (float(cell.split()[0].rstrip("%")) for cell in row[1:])
    assert occupancy / 100 * adr == pytest.approx(revpar, rel=1e-3)


def test_pairs_have_the_simultaneous_intervals(littlewood):
    rows, pairs = details.pairs_table(littlewood)[1:], all_pairs(littlewood)
    assert len(rows) == 6
    assert rows[0][3] == f"{pairs[0].gain.low:+.2%} to {pairs[0].gain.high:+.2%}"
    assert [row[4] == "yes" for row in rows] == [pair.is_clear for pair in pairs]


def test_fallbacks_are_listed_by_cause(hotel):
    header, row = details.fallbacks_table(hotel._results)
    counts = hotel._results.figures()[1].fallbacks_by_cause
    assert dict(zip(header[1:], row[1:], strict=True)) == {
        c: f"{n:,.1f}" for c, n in counts.items()
    }


def test_results_are_worked_out_once_until_a_replication_comes_in(littlewood):
    first, second, *_ = littlewood.replications
    point = Point({}, littlewood.setting, 2, {0: first})
    assert all_pairs(point.results) is all_pairs(point.results)
    assert len(point.results.total("exact", "revenue")) == 1
    point.done[1] = second
    assert len(point.results.total("exact", "revenue")) == 2
