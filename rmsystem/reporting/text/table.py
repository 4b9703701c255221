"""The results as text cells, for the terminal and the page alike."""

from collections.abc import Sequence
from itertools import compress
from math import isclose

from rmsystem.core.fallbacks import Fallback
from rmsystem.study.results import Figures, Results
from rmsystem.study.running.campaign import Point
from rmsystem.study.setting import Setting
from rmsystem.study.statistics.intervals import Estimate, estimate_mean
from rmsystem.study.statistics.sellers import by_seller

Table = list[list[str]]

HEADER = [
    "Policy",
    "Revenue",
    "Gain",
    "Bootstrap",
    "Gap won",
    "Utilisation",
    "Yield",
    "Spill",
    "Spoilage",
    "Denied",
    "Forecast bias",
    "Fallbacks",
]


REPLAY_LEAD = 60  # days
CAVEAT = (
    "A log lacks the demand that was turned away, so a replay cannot show what more rooms or other "
    "prices would have sold. Shuffles understate the uncertainty, since all hold the same bookings."
)


def results_table(results: Results) -> Table:
    """The header, then a row for each policy. An interval is the second line of its cell."""
    rows = [HEADER, *(_row(policy, results) for policy in results.figures())]
    keep = [results.setting.is_replay or name != "Bootstrap" for name in HEADER]
    return [list(compress(row, keep)) for row in rows]


def sweep_table(points: Sequence[Point]) -> Table:
    """The main columns of each point's table, with the point named on its first row."""
    more = ("Bootstrap", "Gap won", "Denied") if points[0].setting.is_replay else ("Gap won",)
    keep = [HEADER.index(name) for name in ("Policy", "Revenue", "Gain", *more, "Fallbacks")]
    rows = [[", ".join(points[0].settings), *(HEADER[index] for index in keep)]]
    has_rivals = any(point.setting.rivals for point in points)
    rows[0] += ["Rivals' fallbacks"] * has_rivals
    for point in points:
        rivals = [rival.figures() for rival in by_seller(point.results)[1:]]
        for number, policy in enumerate(point.results.figures()):
            row = _row(policy, point.results)
            values = "" if number else ", ".join(map(str, point.settings.values()))
            rows.append([values, *(row[index].replace("\n", " ") for index in keep)])
            rows[-1] += [f"{sum(each[number].fallbacks for each in rivals):,.1f}"] * has_rivals
    return rows


def _row(policy: Figures, results: Results) -> list[str]:
    baseline, furthest = results.setting.baseline, furthest_lead(results.setting)
    accuracy = [lead for lead in results.accuracy(policy.name) if lead.days_before <= furthest]
    has_weeks = results.setting.is_replay and policy.name != baseline
    return [
        policy.name + (" (oracle)" if policy.oracle else ""),
        estimate_cell(policy.revenue, ",.0f"),
        "baseline" if policy.name == baseline else estimate_cell(policy.gain, "+.2%"),
        range_cell(results.bootstrap_gain(policy.name, baseline) if has_weeks else None),
        "-" if policy.name == "fcfs" else estimate_cell(policy.opportunity, ".1%"),
        f"{policy.utilisation:.1%}",
        f"{policy.yield_:,.2f}",
        f"{policy.spill:.1%}",
        f"{policy.spoilage:.1%}",
        f"{policy.denied:,.1f}",
        f"{accuracy[0].bias:+.1%}" if accuracy else "-",
        f"{policy.fallbacks:,.1f}",
    ]


def estimate_cell(estimate: Estimate | None, style: str) -> str:
    if estimate is None:
        return "-"
    if estimate.high is None or isclose(estimate.high, estimate.mean, abs_tol=1e-12):
        return f"{estimate.mean:{style}}"
    return f"{estimate.mean:{style}}\n±{estimate.high - estimate.mean:{style.lstrip('+')}}"


def range_cell(gain: Estimate | None) -> str:
    return "-" if gain is None or gain.low is None else f"{gain.low:+z.2%} to {gain.high:+z.2%}"


def table_notes(results: Results) -> list[str]:
    """For the terminal, which has no table of fallbacks."""
    notes, (run, _) = reading_notes(results), run_nouns(results.setting)
    for name, counts in fallbacks_by_name(results).items():
        causes = ", ".join(f"{n:,.1f} {cause}" for cause, n in counts.items())
        notes.append(f"Fallbacks of {name} in a {run}: {causes}.")
    return notes + fallback_meanings(results)


def reading_notes(results: Results) -> list[str]:
    setting, count = results.setting, len(results.replications)
    hindsight = estimate_cell(estimate_mean(results.hindsight), ",.0f").replace("\n", " ")
    one, several = run_nouns(setting)
    runs = f"Means of {count:,} {several}" if count > 1 else f"One {one}"
    span = f"{setting.days:,} days" if setting.days > 1 else "one day"
    notes = [
        f"{runs} of {span}{'; ± gives a 95% interval' if count > 1 else ''}. "
        f"Perfect hindsight earns {hindsight}.",
        f"Gain is over {setting.baseline}, on the same customers. Gap won is the share of the way "
        f"from fcfs to hindsight. Yield is revenue per {setting.unit_day} used. Spill is the share "
        "of requests refused. Spoilage is the share of capacity left idle on days for which "
        "someone was refused. Forecast bias is against "
        + (
            f"the log, at the longest lead time within {REPLAY_LEAD} days."
            if setting.is_replay
            else "true demand, at the longest lead time."
        ),
    ]
    if setting.is_replay:
        notes.append(
            "Bootstrap is the gain's 95% interval from resampling weeks, given eight or more. "
            "Denied counts the bookings walked."
        )
    if setting.rivals:
        notes.append(
            "These figures are the first seller's. Hindsight and true demand are what it would "
            "have with its rivals closed, so even a sound policy wins little of the gap, and a "
            "sound forecast has a bias below zero."
        )
    if setting.scenario.get("auto_warm_up"):
        notes.append(
            f"The takeover is on day {setting.takeover}, "
            f"and MSER-5 set a warm-up of {setting.warm_up} days."
        )
    for policy in results.figures():
        if policy.picks:
            picks = ", ".join(f"{method} {share:.1%}" for method, share in policy.picks.items())
            notes.append(f"In {policy.name}, auto picked: {picks}.")
    return notes


def fallbacks_by_name(results: Results) -> dict[str, dict[str, float]]:
    """By cause, for each policy that fell back, and then for each rival against each policy."""
    _, *rivals = by_seller(results)
    found = {
        policy.name + " (oracle)" * policy.oracle: policy.fallbacks_by_cause
        for policy in results.figures()
    } | {
        f"{rival.setting.seller.name}, against {policy.name}": policy.fallbacks_by_cause
        for rival in rivals
        for policy in rival.figures()
    }
    return {name: counts for name, counts in found.items() if counts}


def fallback_meanings(results: Results) -> list[str]:
    seen = {cause for counts in fallbacks_by_name(results).values() for cause in counts}
    meanings = {kind.__name__: kind.__doc__ for kind in Fallback.__subclasses__() if kind.__doc__}
    return [f"{cause}: {meanings[cause]}" for cause in sorted(seen & meanings.keys())]


def furthest_lead(setting: Setting) -> int:
    """At which one lead time is shown. A log's longest is that of a single early booking."""
    return REPLAY_LEAD if setting.is_replay else setting.periods[0]


def run_nouns(setting: Setting) -> tuple[str, str]:
    """What one observation is called, and several."""
    if setting.is_replay:
        return "shuffle", "shuffles"
    return ("batch", "batches") if setting.batch_means else ("replication", "replications")
