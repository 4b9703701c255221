"""How each policy fares on each of a study's scenarios, and on average over them."""

from collections import Counter
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from rmsystem.core.arrays import Floats
from rmsystem.study.results import Results
from rmsystem.study.running.campaign import Point
from rmsystem.study.statistics.bounds import Bound, best_bound
from rmsystem.study.statistics.intervals import Estimate, estimate_mean
from rmsystem.study.statistics.ranking import bonferroni_level, contenders, unranked


class Score(NamedTuple):
    """One policy's results on one scenario, or their means over the scenarios."""

    revenue: Estimate
    share: Estimate | None  # of the best bound, which is taken as exact; None if that is 0
    is_best: bool  # it is the best, or not significantly worse
    seconds: float | None  # of CPU time for a replication; None if a stored study lacks them


class Line(NamedTuple):
    """One scenario's best bound, and the score of each policy that ran on it."""

    point: Point
    bound: Bound
    scores: dict[str, Score]

    @property
    def name(self) -> str:
        """The name of the scenario, or of the point in a sweep."""
        return self.point.name or self.point.setting.name


class Standings:
    """A line for each point of a study, and the `means` over them.

    Only a policy that ran at every point has a mean, since others' would not be comparable.
    """

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.lines = [_line(point) for point in points]
        runs = Counter(name for line in self.lines for name in line.scores)
        self.policies = [name for name, _ in runs.most_common()]  # full columns come first
        self.unranked = [
            name for name in self.policies if any(name in unranked(x.setting) for x in points)
        ]
        self._bounded = [line for line in self.lines if line.bound.value > 0]
        everywhere = [name for name in self.policies if runs[name] == len(points)]
        best = self._best_on_average(everywhere)
        self.means = {name: self._mean_score(name, name in best) for name in everywhere}

    def _mean_score(self, name: str, is_best: bool) -> Score:
        revenues = [point.results.total(name, "revenue") for point in self.points]
        seconds = [each for line in self.lines if (each := line.scores[name].seconds) is not None]
        return Score(
            _mean_over(self.points, revenues),
            self._mean_share(name) if self._bounded else None,
            is_best,
            fmean(seconds) if len(seconds) == len(self.lines) else None,
        )

    def _mean_share(self, name: str, less: str | None = None, level: float = 0.95) -> Estimate:
        """Estimate a policy's mean share of the bounds, or its lead over the policy `less`."""
        shares = []
        for point, bound, _ in self._bounded:
            other = 0 if less is None else point.results.total(less, "revenue")
            shares.append((point.results.total(name, "revenue") - other) / bound.value)
        return _mean_over([line.point for line in self._bounded], shares, level)

    def _best_on_average(self, names: Sequence[str]) -> list[str]:
        """Return the policy with the highest mean share, and those not significantly worse."""
        usable = [name for name in names if name not in self.unranked]
        if not (self._bounded and usable):
            return []
        best = max(usable, key=lambda name: self._mean_share(name).mean)
        leads = {x: self._mean_share(best, x, bonferroni_level(len(names))) for x in usable}
        return [name for name, lead in leads.items() if lead.low is not None and lead.low <= 0]


def _line(point: Point) -> Line:
    results, bound = point.results, best_bound(point.results)
    is_ranked = results.has_intervals and results.can_earn
    best = contenders(results) if is_ranked else []
    scores = {}
    for name in point.setting.policies:
        revenue = results.revenue(name)
        scores[name] = Score(revenue, _share(revenue, bound), name in best, _seconds(results, name))
    return Line(point, bound, scores)


def _share(revenue: Estimate, bound: Bound) -> Estimate | None:
    if not bound.value > 0:
        return None
    return Estimate._make(None if each is None else each / bound.value for each in revenue)


def _seconds(results: Results, name: str) -> float | None:
    """Return the median CPU time, which a worker's slow first replication does not move."""
    times = [each.outcomes[name].seconds for each in results.replications]
    known = [seconds for seconds in times if seconds is not None]
    return median(known) if known else None


def _mean_over(points: Sequence[Point], samples: Sequence[Floats], level: float = 0.95) -> Estimate:
    """Estimate the mean over the points of each one's mean over its replications.

    Points share their seed, so replications of one index are correlated. Their errors are summed
    into one observation for each index, which also allows for points with fewer replications.
    """
    mean = fmean(sample.mean() for sample in samples)
    # A replay's shuffles say nothing of how demand varies.
    if any(point.setting.is_replay or not point.results.has_intervals for point in points):
        return Estimate(mean)
    _, index = np.unique(np.concatenate([point.finished for point in points]), return_inverse=True)
    errors = np.bincount(index, np.concatenate([(x - x.mean()) / len(x) for x in samples]))
    return estimate_mean(mean + errors * len(errors) / len(points), level)._replace(mean=mean)
