"""The answer in plain words."""

from rmsystem.study.intervals import Estimate
from rmsystem.study.ranking import contenders, ranked
from rmsystem.study.results import Results


def verdict(results: Results) -> list[str]:
    """A sentence each. Oracles cannot be used in practice, so they never win."""
    setting = results.setting
    best, *tied = contenders(results)
    rivals = [name for name in ranked(results) if name not in (best, *setting.oracles)]
    if not results.hindsight.any():
        return ["There was nothing to earn: no request could be served."]
    if len(results.replications) == 1:
        return [f"{best} earned most, but one replication cannot show whether that is chance."]
    if tied:
        first = f"There is no detectable difference between {best} and {' or '.join(tied)}"
        first += ", allowing for the number of comparisons." if len(setting.policies) > 2 else "."
    elif rivals and (gain := results.gain(best, rivals[0])):
        first = f"{best} earns most: {_difference(gain)} than {rivals[0]}{_interval(gain)}."
    else:
        first = f"{best} earns most." if rivals else f"{best} is the only policy that is no oracle."
    sentences = [first]
    if setting.baseline not in (best, *(tied or rivals[:1]), *setting.oracles):
        sentences.append(_against(results, best, setting.baseline))
    won, fcfs = results.opportunity(best), results.total("fcfs", "revenue").mean()
    if won is not None and best != "fcfs" and "fcfs" not in tied:
        sentences.append(f"{best} wins {won.mean:.0%} of the gap from fcfs to perfect hindsight.")
    elif fcfs > 0:
        more = max(results.hindsight.mean() / fcfs - 1, 0)
        sentences.append(f"Perfect hindsight would earn {more:.1%} more than fcfs.")
    return sentences + [_against(results, name, best, ", an oracle,") for name in setting.oracles]


def _against(results: Results, policy: str, other: str, label: str = "") -> str:
    gain = results.gain(policy, other)
    if gain is None:
        return f"{other} earns nothing, so there is no gain to measure against it."
    if gain.low is not None and not gain.excludes_zero:
        return f"There is no detectable difference between {policy}{label} and {other}."
    return f"{policy}{label} earns {_difference(gain)} than {other}{_interval(gain)}."


def _difference(gain: Estimate) -> str:
    return f"{abs(gain.mean):.2%} {'more' if gain.mean >= 0 else 'less'}"


def _interval(gain: Estimate) -> str:
    if gain.low is None or gain.high is None:
        return ""
    low, high = sorted((abs(gain.low), abs(gain.high)))
    return f" (95% interval {low:.2%} to {high:.2%})"
