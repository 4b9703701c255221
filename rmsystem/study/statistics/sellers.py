"""Results by seller, and the payoff matrix of the sellers' policies against one another."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from rmsystem.study.results import Results
from rmsystem.study.running.campaign import Point
from rmsystem.study.statistics.intervals import Estimate, estimate_mean, estimate_ratio

RIVAL_POLICY = re.compile(r"rivals\.(.+)\.policy")


def by_seller(results: Results) -> list[Results]:
    """Return the first seller's results, followed by each rival's.

    A rival's results are keyed by the policy that the first seller used against it.
    """
    setting, found = results.setting, [results]
    for rival in setting.rivals:
        oracles = list(setting.policies) if rival.is_oracle else []
        replications = [
            replace(each, outcomes={p: x.rivals[rival.name] for p, x in each.outcomes.items()})
            for each in results.replications
        ]
        found.append(Results(replace(setting, sellers=[rival], oracles=oracles), replications))
    return found


class Payoff(NamedTuple):
    """One seller's revenue when the first seller uses `policy` and the rival that of `point`."""

    point: Point
    policy: str
    seller: str
    revenue: Estimate
    gain: Estimate | None  # over its revenue in the reference cell, on common random numbers


class Game:
    """The points of a sweep that differ only in one rival's policy.

    They are the columns of a payoff matrix, whose rows are the first seller's policies.
    """

    def __init__(self, key: str, points: Sequence[Point]) -> None:
        self.key, self.points, setting = key, points, points[0].setting
        named, rivals = key[len("rivals.") : -len(".policy")], [x.name for x in setting.rivals]
        self.rival = named if named in rivals else rivals[int(named)]
        self.place = 1 + rivals.index(self.rival)  # the rival's index among all the sellers
        self.others = {name: value for name, value in points[0].settings.items() if name != key}
        alike = setting.baseline, setting.policies[setting.baseline]
        # Gains are over the cell where both use the baseline, or else over the first point.
        self.reference = next((each for each in points if each.settings[key] in alike), points[0])

    def payoffs(self) -> Iterator[Payoff]:
        """Yield each seller's payoff in each cell of the matrix."""
        for point in self.points:
            # With `precision`, or in an unfinished study, points have different replications.
            # Only those that a point shares with the reference can be paired.
            shared = sorted(set(point.finished) & set(self.reference.finished)) or point.finished
            sellers = by_seller(Results(point.setting, [point.done[index] for index in shared]))
            done = [self.reference.done[index] for index in shared if index in self.reference.done]
            bases = by_seller(Results(self.reference.setting, done))
            for policy in point.setting.policies:
                for seller, base in zip(sellers, bases, strict=True):
                    revenue = seller.total(policy, "revenue")
                    before = base.total(point.setting.baseline, "revenue")
                    is_paired = len(before) == len(revenue)
                    gain = estimate_ratio(revenue - before, before) if is_paired else None
                    name = seller.setting.seller.name
                    yield Payoff(point, policy, name, estimate_mean(revenue), gain)


def games(points: Sequence[Point]) -> list[Game]:
    """Return a game for each value of the sweep's other key, if it varies a rival's policy."""
    key = next(filter(RIVAL_POLICY.fullmatch, points[0].settings), None)
    groups: dict[str, list[Point]] = {}
    for point in points if key else ():
        others = [value for name, value in point.settings.items() if name != key]
        groups.setdefault(str(others), []).append(point)
    return [Game(str(key), group) for group in groups.values()]
