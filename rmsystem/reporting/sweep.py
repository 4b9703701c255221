"""A sweep's points, laid out on the grid of its one or two keys."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from rmsystem.reporting.palette import looks
from rmsystem.reporting.text.verdict import NOTHING_TO_EARN
from rmsystem.study.running.campaign import Point
from rmsystem.study.statistics.bootstrap import FEWEST_WEEKS, WEEK
from rmsystem.study.statistics.ranking import contenders


class Axis:
    """The values of one varied key: numbers in rising order, and others as they came."""

    def __init__(self, key: str, points: Sequence[Point]) -> None:
        self.key = key
        # By their text, since a list cannot be hashed.
        found = {str(point.settings[key]): point.settings[key] for point in points}
        self.is_numeric = all(type(value) in (int, float) for value in found.values())
        self.values: list[Any] = sorted(found.values()) if self.is_numeric else [*found.values()]
        self._places = {str(value): place for place, value in enumerate(self.values)}
        self.labels = [f"{x:.6g}" if isinstance(x, float) else str(x) for x in self.values]

    def __len__(self) -> int:
        return len(self.values)

    def place(self, point: Point) -> int:
        return self._places[str(point.settings[self.key])]


class Sweep:
    """`cells` holds results by row and column. A sweep that is not finished lacks some."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.across, *others = (Axis(key, points) for key in points[0].settings)
        self.up = others[0] if others else None
        self.cells = {
            (self.up.place(point) if self.up else 0, self.across.place(point)): point.results
            for point in points
        }
        policies: dict[str, str] = {}  # they may themselves be what varies
        for point in points:
            for name, definition in point.setting.policies.items():
                policies.setdefault(name, definition)
        self.setting = replace(
            points[0].setting,
            policies=policies,
            oracles=[name for point in points for name in point.setting.oracles],
        )
        self.looks = looks(self.setting)

    @cached_property
    def contenders(self) -> dict[tuple[int, int], list[str]]:
        """Where there was anything to earn: the best policy, then those too close to it to tell."""
        return {cell: contenders(each) for cell, each in self.cells.items() if each.hindsight.any()}

    def verdict(self) -> list[str]:
        """How often each policy comes first."""
        firsts = Counter(best for best, *_ in self.contenders.values())
        clear = Counter(best for best, *tied in self.contenders.values() if not tied)
        points = f"{len(self.cells):,} point{'s' * (len(self.cells) > 1)}"
        return [
            f"{name} earns most at {count:,} of {points}, "
            f"and can be told from the others at {clear[name] or 'none'}{self._over_weeks(name)}."
            for name, count in sorted(firsts.items(), key=lambda won: (-won[1], -clear[won[0]]))
        ] or [NOTHING_TO_EARN]

    def _over_weeks(self, best: str) -> str:
        """At how many of a replay's points it leads every rival, when weeks are resampled."""
        if not self.setting.is_replay:
            return ""
        if all(each.setting.days < FEWEST_WEEKS * WEEK for each in self.cells.values()):
            return " by the shuffles. The replay is too short for a bootstrap over weeks"
        won = [self.cells[cell] for cell, names in self.contenders.items() if names[0] == best]
        leads = (
            [each.bootstrap_gain(best, rival) for rival in each.setting.policies if rival != best]
            for each in won
        )
        lasting = sum(all(gain and gain.excludes_zero for gain in gains) for gains in leads)
        return f" by the shuffles, and at {lasting or 'none'} by the bootstrap over weeks"
