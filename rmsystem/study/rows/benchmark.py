"""The table of scenarios by policies, as plain rows."""

from collections.abc import Iterator

from rmsystem.study.rows.row import Row, as_cells, spread
from rmsystem.study.running.campaign import SCENARIO
from rmsystem.study.statistics.bounds import NO_BOUND
from rmsystem.study.statistics.standings import Score, Standings

MEAN = "Mean"


def score_rows(standings: Standings) -> Iterator[Row]:
    """Yield a row for each scenario and policy, which starts with the scenario and varied keys."""
    for point, bound, scores in standings.lines:
        place = {SCENARIO: point.setting.name, **as_cells(point.settings)}
        for name, score in scores.items():
            value = None if bound is NO_BOUND else bound.value
            yield place | _row(name, score) | {"bound": value, "bound_from": bound.source}


def mean_rows(standings: Standings) -> Iterator[Row]:
    """Yield a row for each policy that ran on every scenario, with its means over them."""
    for name, score in standings.means.items():
        yield _row(name, score)


def _row(name: str, score: Score) -> Row:
    return {
        "policy": name,
        **spread("revenue", score.revenue),
        **spread("share", score.share),
        "best": score.is_best,
        "cpu_seconds": score.seconds,
    }
