"""The names and captions of the figures for a network or a market."""

from rmsystem.reporting.captions.chart import Chart
from rmsystem.reporting.figures import loads, sources
from rmsystem.reporting.market_sources import MOST_NAMED, journeys, responses
from rmsystem.reporting.sources import has_sources
from rmsystem.study.accounts.market_accounting import Response
from rmsystem.study.results import Results


def _has_second_choices(results: Results) -> bool:
    return bool({Response.SOLD_UP, Response.RECAPTURED} & set(responses(results)))


MARKET_CHARTS: tuple[Chart[Results], ...] = (
    Chart(
        "gain-by-response",
        "By what customers took",
        sources.gain_by_response,
        "Closing a fare loses those who would have bought it as their first choice. It pays if "
        "they buy something else, or if the units go to others who pay more.",
        lambda results: _has_second_choices(results) and has_sources(results),
    ),
    Chart(
        "gain-by-journey",
        "By journey",
        sources.gain_by_journey,
        "The change in revenue from each sort of journey. One that takes a second resource, or "
        "moves a unit, is worth selling only if its fare covers all that it displaces.",
        lambda results: len(journeys(results)) > 1 and has_sources(results),
    ),
    Chart(
        "gain-by-resource",
        "By resource",
        sources.gain_by_resource,
        "The change in revenue, from the fullest resource under the baseline to the emptiest. "
        f"More than {MOST_NAMED} are gathered in fifths, with their number in brackets.",
        lambda results: bool(results.setting.seller.kinds) and has_sources(results),
    ),
    Chart(
        "utilisation-by-resource",
        "Use of each resource",
        loads.utilisation_by_resource,
        "Units count where they were booked, so a resource whose customers are upgraded can "
        "pass 100%.",
        lambda results: bool(results.setting.seller.kinds),
    ),
    Chart(
        "gain-by-market",
        "By market",
        sources.gain_by_market,
        "The change in revenue, from the highest mean fare under the baseline to the lowest. More "
        f"than {MOST_NAMED} markets are gathered in fifths, with their number in brackets.",
        lambda results: len(results.setting.seller.markets) > 1 and has_sources(results),
    ),
)
