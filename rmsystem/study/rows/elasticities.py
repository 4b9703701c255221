"""The results that rest on an assumed price elasticity, at that value and at others."""

from collections.abc import Iterator, Sequence

from rmsystem.study.results import Results
from rmsystem.study.rows.row import Row, spread
from rmsystem.study.running.campaign import Point


def by_elasticity(point: Point, alternatives: Sequence[Point]) -> dict[float, Results]:
    """Return a point's results by rising elasticity, or nothing if it has no alternatives."""
    others = [each for each in alternatives if each.settings == point.settings]
    found = {
        each.setting.scenario["elasticity"]: each.results for each in others and [point, *others]
    }
    return dict(sorted(found.items()))


def elasticity_rows(point: Point, alternatives: Sequence[Point]) -> Iterator[Row]:
    """Yield a row for each elasticity and policy, with confidence intervals as columns."""
    for elasticity, results in by_elasticity(point, alternatives).items():
        for policy in results.figures():
            yield {
                "elasticity": elasticity,
                "policy": policy.name,
                **spread("revenue", policy.revenue),
                **spread("gain", policy.gain),
                "utilisation": policy.utilisation,
            }
