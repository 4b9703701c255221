"""A study's totals and series by replication, and the statistics derived from them."""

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
from rmsystem.study.statistics.intervals import (
    Estimate,
    bootstrap_ratio,
    estimate_mean,
    estimate_ratio,
    has_enough_weeks,
)

SMALLEST_GAP = 0.005  # of fcfs's revenue; a share of a smaller revenue opportunity is mostly noise

Question = TypeVar("Question", bound=Callable[..., Any])


def remembered(question: Question) -> Question:
    """Cache a function's value on the `Results` that is its first argument.

    The value is shared, so callers must not modify it.
    """

    @wraps(question)
    def ask(results: "Results", *given: Hashable, **named: Hashable) -> Any:
        key = question.__qualname__, *given, *named.items()
        if key not in results._answers:
            results._answers[key] = question(results, *given, **named)
        return results._answers[key]

    return cast(Question, ask)


@dataclass(frozen=True)
class Figures:
    """The summary statistics of one policy. Counts are means over replications."""

    name: str
    revenue: Estimate
    gain: Estimate | None  # over the baseline, as a fraction of its revenue
    opportunity: Estimate | None  # the share of the revenue opportunity captured
    utilisation: float  # units used over capacity
    yield_: float  # revenue per unit-day used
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
    """The replications of one scenario, and estimates from them.

    Policies share common random numbers, so differences between them are paired by replication. A
    replay's confidence intervals come instead from a bootstrap over its weeks.
    """

    setting: Setting
    replications: Sequence[Replication]
    _answers: dict[Hashable, Any] = field(
        default_factory=dict, init=False, compare=False, repr=False
    )

    @property
    def hindsight(self) -> Floats:
        """The revenue with perfect hindsight, by replication. It is NaN if it was skipped."""
        return np.array([replication.hindsight for replication in self.replications])

    @property
    def has_hindsight(self) -> bool:
        """Whether the study found the revenue with perfect hindsight."""
        return not np.isnan(self.hindsight).any()

    @property
    def can_earn(self) -> bool:
        """Whether there was revenue to earn, with hindsight or else for some policy."""
        earned = (self.total(policy, "revenue") for policy in self.setting.policies)
        return bool(self.hindsight.any() if self.has_hindsight else any(map(np.any, earned)))

    @remembered
    def total(self, policy: str, name: str) -> Floats:
        """Return one of a policy's totals over the measured days, by replication."""
        return np.array([each.outcomes[policy].totals[name] for each in self.replications])

    @remembered
    def series(self, policy: str, name: str) -> Floats:
        """Return a series' mean over the replications that kept it, or a scalar NaN if none did."""
        return _mean(each.outcomes[policy].series.get(name) for each in self.replications)

    def kept(self, policy: str, name: str) -> Floats:
        """Return a series by replication. Every replication must have kept it."""
        return np.array([each.outcomes[policy].series[name] for each in self.replications])

    @remembered
    def daily(self, policy: str) -> Floats:
        """Return a policy's revenue by replication and day."""
        return self.kept(policy, "revenue")

    @remembered
    def demand(self, name: str) -> Floats:
        """Return the mean of a demand series, which is the same under every policy."""
        return _mean(each.demand.get(name) for each in self.replications)

    @remembered
    def controls(self, policy: str) -> dict[str, Floats]:
        """Return a policy's mean controls by kind, each as a table by date and booking period."""
        posted = [each.outcomes[policy].controls for each in self.replications]
        names = dict.fromkeys(name for parts in posted for name in parts)
        return {name: _mean(parts.get(name) for parts in posted) for name in names}

    def accuracy(self, policy: str) -> list[Accuracy]:
        """Return forecast accuracy by lead time, longest first. It is empty without forecasts."""
        return accuracy_of(self.series(policy, "forecast_errors"), self.setting.periods)

    @property
    def has_intervals(self) -> bool:
        """Whether confidence intervals exist: they need two replications, or a replay's weeks."""
        if self.setting.is_replay:
            return has_enough_weeks(self._to_last_arrival(self.demand("logged_by_night")))
        return len(self.replications) > 1

    def revenue(self, policy: str, less: str | None = None, level: float = 0.95) -> Estimate:
        """Estimate a policy's revenue, or how much more it earns than the policy `less`."""
        sample = self._revenues(policy) - (0 if less is None else self._revenues(less))
        if not self.setting.is_replay:
            return estimate_mean(sample, level)
        total = self._ratio(sample, np.full(len(sample), 1 / len(sample)), level)
        assert total
        return total._replace(mean=float(sample.sum()))  # without the division's rounding

    @remembered
    def gain(self, policy: str, over: str, level: float = 0.95) -> Estimate | None:
        """Estimate the extra revenue as a fraction of that of `over`, or None if it earns none."""
        base = self._revenues(over)
        return self._ratio(self._revenues(policy) - base, base, level)

    def opportunity(self, policy: str) -> Estimate | None:
        """Estimate the share of the revenue opportunity that a policy captures.

        The opportunity is the gap from fcfs to perfect hindsight. Return None if it is too small
        for a share of it to mean anything.
        """
        fcfs = self.total("fcfs", "revenue")
        gap = self.hindsight - fcfs
        if not self.has_hindsight or gap.mean() < SMALLEST_GAP * fcfs.mean():
            return None
        if not self.setting.is_replay:
            return estimate_ratio(self.total(policy, "revenue") - fcfs, gap)
        # Hindsight is not kept by night, so its gap is taken to be in proportion to revenue.
        base = self._revenues("fcfs")
        shares = base / base.sum() if base.any() else np.full(len(base), 1 / len(base))
        return self._ratio(self._revenues(policy) - base, gap.mean() * shares)

    def hindsight_revenue(self) -> Estimate | None:
        """Estimate the revenue with perfect hindsight, or return None if it was skipped.

        A replay has no confidence interval for it, since every shuffle gives the same bound.
        """
        if not self.has_hindsight:
            return None
        found = estimate_mean(self.hindsight)
        return Estimate(found.mean) if self.setting.is_replay else found

    def share_of_baseline(self, amounts: Floats) -> Estimate | None:
        """Express amounts by replication as a share of the baseline's revenue.

        In a replay the share has no interval, since one over shuffles would be far too narrow.
        """
        share = estimate_ratio(amounts, self.total(self.setting.baseline, "revenue"))
        return Estimate(share.mean) if share and self.setting.is_replay else share

    def measure(self, policy: str, top: str, bottom: str) -> Estimate | None:
        """Estimate a ratio of two of revenue, used, spoiled and capacity, such as occupancy.

        A replay leaves out the nights on which its hotel is only filling or emptying.
        """
        if not (replay := self.setting.replay):
            return estimate_ratio(self.total(policy, top), self.total(policy, bottom))
        capacity, used = self.kept(policy, "capacity_by_night"), self.kept(policy, "used")
        by_night = {
            "revenue": self.daily(policy),
            "used": used,
            "spoiled": (capacity - used).clip(min=0) * (self.kept(policy, "refused_by_night") > 0),
            "capacity": capacity,
        }
        tops, bottoms = (by_night[name].mean(axis=0)[replay.full_nights] for name in (top, bottom))
        return self._ratio(tops, bottoms)

    def _revenues(self, policy: str) -> Floats:
        """Return the sample for confidence intervals: by replication or, in a replay, by night."""
        if self.setting.is_replay:
            return self._to_last_arrival(self.series(policy, "revenue"))
        return self.total(policy, "revenue")

    def _to_last_arrival(self, by_night: Floats) -> Floats:
        """Add the later nights to that of the last arrival, so that they make no further weeks."""
        assert self.setting.replay
        return np.add.reduceat(by_night, np.arange(self.setting.replay.arrival_days))

    def _ratio(self, tops: Floats, bottoms: Floats, level: float = 0.95) -> Estimate | None:
        if not self.setting.is_replay:
            return estimate_ratio(tops, bottoms, level)
        found = bootstrap_ratio(tops, bottoms, self.setting.seed, level)
        return Estimate(found.mean) if found and not self.has_intervals else found

    def bound(self, policy: str) -> float | None:
        """Return the optimizer's own revenue bound, if it used the whole true demand model."""
        bound = self.series(policy, "bound")
        holds = policy in self.setting.oracles and policy not in self.setting.void_bounds
        return float(bound[0]) if bound.ndim and holds else None

    @remembered
    def figures(self) -> list[Figures]:
        """Return the summary statistics of each policy."""
        return [self._figures(policy) for policy in self.setting.policies]

    def _figures(self, policy: str) -> Figures:
        outcomes = [each.outcomes[policy] for each in self.replications]
        mean = {name: float(self.total(policy, name).mean()) for name in outcomes[0].totals}
        by_market = self.series(policy, "requests_by_market")  # without those who would buy nothing
        mean["wanting"] = float(by_market.sum()) if by_market.ndim else mean["requests"]
        fallbacks = sum((Counter(outcome.fallbacks) for outcome in outcomes), Counter[str]())
        picks = sum((Counter(outcome.picks) for outcome in outcomes), Counter[str]())

        def share(top: str, bottom: str) -> float:
            if self.setting.is_replay and bottom in ("capacity", "used"):
                return (self.measure(policy, top, bottom) or Estimate(0.0)).mean
            return mean[top] / mean[bottom] if mean[bottom] else 0.0

        return Figures(
            name=policy,
            revenue=self.revenue(policy),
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
    """Return the elementwise mean of the tables, skipping missing tables and NaN cells."""
    tables = [table for table in kept if table is not None]
    return ratio(np.nansum(tables, axis=0), np.isfinite(tables).sum(axis=0), otherwise=np.nan)
