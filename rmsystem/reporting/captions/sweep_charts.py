"""The names and captions of a sweep's figures."""

from rmsystem.reporting.captions.chart import Chart
from rmsystem.reporting.figures import replay, sweeps

SWEEP_CHARTS = (
    Chart(
        "gains",
        "Gain over the baseline",
        sweeps.gain_curves,
        "Mean gains on the same customers. With two or more {runs}, whiskers are 95% intervals, "
        "and one that crosses zero means no detectable difference.",
        sweeps.has_gains,
        in_replay="Mean gains on the log's requests. Given eight weeks, whiskers are 95% "
        "confidence intervals from resampling the weeks.",
    ),
    Chart(
        "revenue",
        "Revenue",
        sweeps.revenue_curves,
        "Mean revenue over the measured days. Its intervals include the swings in demand that all "
        "policies share, so judge differences by the gains.",
        in_replay="Mean revenue over the measured nights, net of walks.",
    ),
    Chart(
        "gain-map",
        "Gain at each point",
        sweeps.gain_map,
        "Mean gain over the baseline, in per cent and on one scale: purple is a gain and brown a "
        "loss. A hatched cell has no result.",
        lambda sweep: sweep.up is not None and sweeps.has_gains(sweep),
    ),
    Chart(
        "best-policy",
        "The best policy",
        sweeps.best_policy,
        "The policy that earns most, oracles aside. Its mark is hollow where another cannot be "
        "told from it. A hatched cell has no result, or nothing to earn.",
        lambda sweep: sweep.up is not None and bool(sweep.contenders),
        in_replay="The policy that earns most. Its mark is hollow where another cannot be told "
        "from it. A hatched cell has no result, nothing to earn, or too few weeks.",
    ),
    Chart(
        "walks",
        "Revenue against walks",
        replay.walks_through_sweep,
        "Means over {runs}, with each point named by the sweep's first key. Revenue bears the walk "
        "cost of its own point.",
        lambda sweep: sweep.setting.is_replay,
    ),
)
