"""The names and captions of the figures that only a replay has."""

from rmsystem.reporting.captions.chart import Chart
from rmsystem.reporting.figures import replay, sources
from rmsystem.reporting.sources import has_sources
from rmsystem.study.results import Results


def _is_replay(results: Results) -> bool:
    return results.setting.is_replay


REPLAY_CHARTS: tuple[Chart[Results], ...] = (
    Chart(
        "gain-by-month",
        "By month",
        sources.gain_by_month,
        "The change in revenue, net of walks, by the night on which it was earned. A policy can "
        "gain only when rooms run short, and it loses where it held them for demand that did not "
        "come.",
        lambda results: _is_replay(results) and has_sources(results),
    ),
    Chart(
        "gain-by-segment",
        "By segment",
        sources.gain_by_segment,
        "The change in each segment's revenue, net of its walks. Those to the left of zero pay for "
        "the gain, which matters if you owe them rooms by contract.",
        lambda results: len(results.setting.segments) > 1 and has_sources(results),
    ),
    Chart(
        "measures-by-month",
        "Through the seasons",
        replay.measures_by_month,
        "Only the measured arrivals count, and the rooms that earlier ones left free. The nights "
        "after the last arrival are left out.",
        _is_replay,
    ),
    Chart(
        "bid-price-calendar",
        "Bid prices by night",
        replay.bid_price_calendar,
        "What a policy asked for the next room on each night, averaged over the requests for "
        "it. A stay is accepted if its price covers those of all its nights together. A blank "
        "night was not measured, or met no request while it had a room to sell.",
        replay.has_bid_prices,
    ),
    Chart(
        "walks",
        "Revenue against walks",
        replay.revenue_against_walks,
        "Large marks are means, and small ones single {runs}. Revenue already bears the walk cost "
        "that you gave; to see what fewer walks would cost, vary walk_cost.",
        _is_replay,
    ),
)
