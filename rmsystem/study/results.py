"""A finished study: totals and series by replication, and the figures derived from them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np

from rmsystem.core.arrays import Floats, ratio
from rmsystem.study.accounts.accuracy import Accuracy, accuracy_of
from rmsystem.study.outcome import Replication
from rmsystem.study.setting import Setting
from rmsystem.study.statistics.bootstrap import bootstrap_ratio
from rmsystem.study.statistics.intervals import Estimate, estimate_mean, estimate_ratio

SMALLEST_GAP = 0.005  # a share of a smaller gap to hindsight is mostly noise

Question = TypeVar("Question", bound=Callable[..., Any])


def remembered(question: Question) -> Question:
    """Of one `Results`, it is worked out once. Callers must leave the answer unchanged."""

    @wraps(question)
    def ask(results: "Results", *given: Hashable, **named: Hashable) -> Any:
        key = question.__qualname__, *given, *named.items()
        if key not in results._answers:
            results._answers[key] = question(results, *given, **named)
        return results._answers[key]

    return cast(Question, ask)


@dataclass(frozen=True)
class Figures:
    """One policy's results. Counts are means over replications."""

    name: str
    revenue: Estimate
    gain: Estimate | None  # over the baseline, as a fraction of its revenue
    opportunity: Estimate | None  # the share of the gap from fcfs to hindsight that was won
    utilisation: float  # units used over capacity
    yield_: float  # revenue for a unit and a day
    spill: float  # the share of requests refused, other than by advance purchase
    spoilage: float  # the share of capacity left idle on days for which a stay was refused
    requests: float
    bookings: float
    cancelled: float
    no_shows: float
    denied: float
    fallbacks: float
    fallbacks_by_cause: dict[str, float]
    picks: dict[str, float]  # the share of its fits in which `auto` chose each method
    oracle: bool


@dataclass(frozen=True)
class Results:
    setting: Setting
    replications: Sequence[Replication]
    _answers: dict[Hashable, Any] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @property
    def hindsight(self) -> Floats:
        return np.array([replication.hindsight for replication in self.replications])

    @remembered
    def total(self, policy: str, name: str) -> Floats:
        """By replication."""
        return np.array([each.outcomes[policy].totals[name] for each in self.replications])

    @remembered
    def series(self, policy: str, name: str) -> Floats:
        """The mean over the replications that kept it."""
        return _mean(each.outcomes[policy].series.get(name) for each in self.replications)

    def kept(self, policy: str, name: str) -> Floats:
        """A series that every replication keeps, by replication."""
        return np.array([each.outcomes[policy].series[name] for each in self.replications])

    @remembered
    def daily(self, policy: str) -> Floats:
        """Revenue by replication and day."""
        return self.kept(policy, "revenue")

    @remembered
    def demand(self, name: str) -> Floats:
        return _mean(each.demand.get(name) for each in self.replications)

    @remembered
    def controls(self, policy: str) -> dict[str, Floats]:
        posted = [each.outcomes[policy].controls for each in self.replications]
        names = dict.fromkeys(name for parts in posted for name in parts)
        return {name: _mean(parts.get(name) for parts in posted) for name in names}

    def accuracy(self, policy: str) -> list[Accuracy]:
        """By lead time, the longest first. Empty for a policy that does not forecast."""
        return accuracy_of(self.series(policy, "forecast_errors"), self.setting.periods)

    def gain(self, policy: str, over: str, level: float = 0.95) -> Estimate | None:
        base = self.total(over, "revenue")
        return estimate_ratio(self.total(policy, "revenue") - base, base, level)

    @remembered
    def bootstrap_gain(self, policy: str, over: str) -> Estimate | None:
        """A replay's gain, with an interval from resampling its weeks."""
        ours, base = (self.series(name, "revenue") for name in (policy, over))
        return bootstrap_ratio(ours - base, base, self.setting.seed)

    def opportunity(self, policy: str) -> Estimate | None:
        fcfs = self.total("fcfs", "revenue")
        gap = self.hindsight - fcfs
        if gap.mean() < SMALLEST_GAP * fcfs.mean():
            return None
        return estimate_ratio(self.total(policy, "revenue") - fcfs, gap)

    def bound(self, policy: str) -> float | None:
        """The optimizer's own, if it had the true rates and they covered every date."""
        bound = self.series(policy, "bound")
        return float(bound[0]) if bound.ndim and policy in self.setting.oracles else None

    @remembered
    def figures(self) -> list[Figures]:
        return [self._figures(policy) for policy in self.setting.policies]

    def _figures(self, policy: str) -> Figures:
        outcomes = [each.outcomes[policy] for each in self.replications]
        mean = {name: float(self.total(policy, name).mean()) for name in outcomes[0].totals}
        by_market = self.series(policy, "requests_by_market")  # without those who would buy nothing
        mean["wanting"] = float(by_market.sum()) if by_market.ndim else mean["requests"]
        fallbacks = sum((Counter(outcome.fallbacks) for outcome in outcomes), Counter[str]())
        picks = sum((Counter(outcome.picks) for outcome in outcomes), Counter[str]())

        def share(top: str, bottom: str) -> float:
            return mean[top] / mean[bottom] if mean[bottom] else 0.0

        return Figures(
            name=policy,
            revenue=estimate_mean(self.total(policy, "revenue")),
            gain=self.gain(policy, over=self.setting.baseline),
            opportunity=self.opportunity(policy),
            utilisation=share("used", "capacity"),
            yield_=share("revenue", "used"),
            spill=share("refused", "wanting"),
            spoilage=share("spoiled", "capacity"),
            requests=mean["requests"],
            bookings=mean["bookings"],
            cancelled=mean["cancelled"],
            no_shows=mean["no_shows"],
            denied=mean["denied"],
            fallbacks=fallbacks.total() / len(outcomes),
            fallbacks_by_cause={cause: n / len(outcomes) for cause, n in sorted(fallbacks.items())},
            picks={method: n / picks.total() for method, n in picks.most_common()},
            oracle=policy in self.setting.oracles,
        )


def _mean(kept: Iterable[Floats | None]) -> Floats:
    """Cell by cell, over the tables that have a value there."""
    tables = [table for table in kept if table is not None]
    return ratio(np.nansum(tables, axis=0), np.isfinite(tables).sum(axis=0), otherwise=np.nan)
