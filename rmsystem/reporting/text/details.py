"""The report's smaller tables, each as a header and rows of text cells."""

from rmsystem.reporting.palette import looks
from rmsystem.reporting.sources import by_rate_and_volume, has_sources, shares
from rmsystem.reporting.terms import measures
from rmsystem.reporting.text.notes import fallbacks_by_name
from rmsystem.reporting.text.table import Table, estimate_cell, range_cell
from rmsystem.study.results import Results
from rmsystem.study.rows.net_revenue import is_net, net_revenue
from rmsystem.study.statistics.ranking import Pair, all_pairs

RATIOS = (("used", "capacity", ".1%"), ("revenue", "used", ",.2f"), ("revenue", "capacity", ",.2f"))
NET_NOTE = (
    "Revenue, gains, yield and hindsight are all net. Gross is what those who were served paid. "
    "Fees are those of cancellations and no-shows, after their commission."
)


def measures_table(results: Results) -> Table:
    """Tabulate each policy's utilisation, yield and revenue per unit of capacity."""
    rows = [["Policy", *measures(results.setting)]]
    for name, look in looks(results.setting).items():
        cells = [
            estimate_cell(results.measure(name, top, per), style) for top, per, style in RATIOS
        ]
        rows.append([look.label, *cells])
    return rows


def net_revenue_table(results: Results) -> Table:
    """Tabulate the steps from gross to net revenue. It is empty if only denials separate them."""
    if not is_net(results):
        return []
    header = ["Policy", "Gross", "+ Fees", "- Commissions", "- Unit costs", "- Denials", "Revenue"]
    policies = looks(results.setting).items()
    rows = (
        [look.label, *map("{:z,.0f}".format, net_revenue(results, name))] for name, look in policies
    )
    return [header, *rows]


def sources_table(results: Results) -> Table:
    """Tabulate each gain's rate and volume effects. The table is empty if there is no gain."""
    if not has_sources(results):
        return []
    setting, by_policy = results.setting, shares(results, by_rate_and_volume)
    rows = [["Policy", *(label for label, _ in next(iter(by_policy.values()))), "Gain"]]
    for name, parts in by_policy.items():
        estimates = [*(share for _, share in parts), results.gain(name, setting.baseline)]
        rows.append([looks(setting)[name].label, *(estimate_cell(x, "+z.2%") for x in estimates)])
    return rows


def pairs_table(results: Results) -> Table:
    """Tabulate all pairwise comparisons. There are none with one policy or nothing to earn."""
    label = {name: look.label for name, look in looks(results.setting).items()}
    rows = [
        [label[pair.better], label[pair.worse], *_judge(pair)]
        for pair in all_pairs(results)
        if results.can_earn
    ]
    return [["Policy", "Against", "Gain", "Interval", "Clear?"], *rows] if rows else []


def fallbacks_table(results: Results) -> Table:
    """Tabulate the mean number of fallbacks by policy and cause, if any method fell back."""
    counts = fallbacks_by_name(results)
    causes = sorted({cause for by_cause in counts.values() for cause in by_cause})
    rows = [
        [label, *(f"{by_cause.get(cause, 0):,.1f}" for cause in causes)]
        for label, by_cause in counts.items()
    ]
    return [["Policy", *causes], *rows] if rows else []


def _judge(pair: Pair) -> list[str]:
    if pair.gain is None:
        return ["-", "-", "-"]
    is_clear = "-" if pair.gain.low is None else "yes" if pair.is_clear else "no"
    return [f"{pair.gain.mean:+z.2%}", range_cell(pair.gain), is_clear]
