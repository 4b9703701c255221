"""All pairs of policies, and those that cannot be told from the best."""

from collections.abc import Sequence
from itertools import combinations
from math import comb
from typing import NamedTuple

from rmsystem.study.results import Results, remembered
from rmsystem.study.setting import Setting
from rmsystem.study.statistics.intervals import Estimate


class Pair(NamedTuple):
    better: str
    worse: str
    gain: Estimate | None  # of the better over the worse; None if the worse earns nothing
    is_clear: bool


def ranked(results: Results) -> list[str]:
    return sorted(results.setting.policies, key=lambda name: -results.total(name, "revenue").mean())


@remembered
def all_pairs(results: Results) -> list[Pair]:
    """With Bonferroni's intervals, which all hold together with a chance of at least 95%."""
    names = ranked(results)
    level = 1 - 0.05 / max(comb(len(names), 2), 1)
    pairs = []
    for better, worse in combinations(names, 2):
        gain = results.gain(better, worse, level)
        lead = gain or results.revenue(better, worse, level)
        pairs.append(Pair(better, worse, gain, lead.excludes_zero))
    return pairs


def unranked(setting: Setting) -> Sequence[str]:
    """Oracles cannot be used in practice, so they win only in a study of oracles alone."""
    is_among_oracles = len(setting.oracles) == len(setting.policies) - 1 > 1  # fcfs always runs
    return () if is_among_oracles else setting.oracles


def contenders(results: Results) -> list[str]:
    """The best policy that may win, and then those that cannot be told from it."""
    usable = [name for name in ranked(results) if name not in unranked(results.setting)]
    tied = [
        pair.worse
        for pair in all_pairs(results)
        if pair.better == usable[0] and pair.worse in usable and not pair.is_clear
    ]
    return [usable[0], *tied]
