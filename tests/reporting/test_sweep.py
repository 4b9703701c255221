from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rmsystem.reporting.catalogue import draw


def relabelled(sweep, key, values):
    points = sweep.at(capacity_factor=1)._points
    return [replace(p, settings={key: value}) for p, value in zip(points, values, strict=True)]


def test_the_page_has_every_point(sweep, sweep_page):
    assert sweep_page.figures == ["gains", "revenue", "gain-map", "best-policy"]
    assert sweep_page.text("h3") == [point.name for point in sweep._points]
    assert all(line.partition(": ")[2] in sweep_page.words for line in sweep.verdict().splitlines())
    assert "study.at(KEY=VALUE).report(...)" in sweep_page.text("code")


def test_curves_rise_along_the_key_with_their_intervals(sweep):
    _, axes = sweep.figure("gains").axes
    assert axes.get_title() == "capacity_factor = 1"
    gains = [
        sweep.at(demand_factor=x, capacity_factor=1)._results.gain("exact", "fcfs")
        for x in (0.6, 1, 1.3)
    ]
    assert_allclose(axes.lines[0].get_data(), [[0.6, 1, 1.3], [gain.mean for gain in gains]])
    whiskers = np.array(axes.collections[0].get_segments())[..., 1]
    assert_allclose(whiskers, [gain[1:] for gain in gains])


def test_the_maps_put_each_point_in_its_cell(sweep):
    point = sweep.at(demand_factor=1.3, capacity_factor=0.8)
    numbers = {
        each.get_position(): each.get_text() for each in sweep.figure("gain-map").axes[0].texts
    }
    assert numbers[2, 0] == f"{100 * point._results.gain('exact', 'fcfs').mean:+.1f}"
    marks = sweep.figure("best-policy").axes[0].lines
    best = {tuple(cell): each.get_label() for each in marks for cell in each.get_xydata()}
    assert (len(best), best[2, 0]) == (6, point.best()[0])


def test_a_sweep_that_lacks_points_and_has_awkward_values(read, sweep):
    names = {1.3: "$1_$2", 0.6: "<b>", 1: [7, 3]}
    points = [
        replace(
            point,
            settings={"$a_$b": names[x], "<i>": f"$_{y}_$"},
            setting=replace(point.setting, precision=1e-9),
        )
        for point in sweep._points[1:]
        for x, y in [point.settings.values()]
    ]
    page = read(points)
    assert not {"b", "i"} & set(page.tags)
    assert {"$1_$2", "<b>", "[7, 3]", "$a_$b", "<i>", "<i> = $_1_$"} <= set(page.text("text"))
    assert "Warning. The precision of" in page.words
    assert "nan" not in page.words


@pytest.mark.parametrize(("values", "scale"), [([1, 2, 3], "linear"), ([1, 7, 90], "log")])
def test_one_key_has_one_panel(sweep, values, scale):
    (axes,) = draw("revenue", relabelled(sweep, "every", values)).axes
    assert (axes.get_xlabel(), axes.get_xscale()) == ("every", scale)


def test_a_sweep_with_nothing_to_earn(read, study_littlewood):
    vary = {"demand_factor": [0], "days": [1, 2]}
    page = read(study_littlewood(["exact"], vary=vary, replications=1)._points)
    assert page.figures == ["revenue"]
    assert "2 points, each with 1 replication of 1 to 2 measured days" in page.words
