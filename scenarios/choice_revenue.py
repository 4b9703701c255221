"""What it is worth to know that guests choose: control at list prices, and then pricing."""

import numpy as np
import pandas as pd
from common.intervals import margin, plus_minus, revenue_by_run
from common.report import BLUE, GREEN, GREY, Report, panels

from rmsystem import compare, load_scenario

POLICIES = {
    "EMSR-b": "emsr-b/moving-average/exposure",
    "Independent control": "independent",
    "Choice control": "choice-control",
    "Choice control, true": "choice-dp/true",
    "Pricing": "recommended",
    "Pricing, true": "choice-pricing/true",
}
STEPS = {
    "Choice control over independent": ("Choice control", "Independent control"),
    "Pricing over choice control": ("Pricing", "Choice control"),
    "Both": ("Pricing", "Independent control"),
    "Estimated against true, control": ("Choice control", "Choice control, true"),
    "Estimated against true, pricing": ("Pricing", "Pricing, true"),
}
# Fewer and keener guests, who make the same demand at list prices.
KEEN = {"segments.0.no_purchase": -8.3, "segments.0.demand": 207}
HOTELS = {"As built in": {}, "Keener guests": KEEN}
REPLICATIONS = 12


def gain(revenue, of, over):
    extra = (revenue[of] - revenue[over]) / revenue[over].mean()
    return extra.mean(), margin(extra)


def table(revenues, pairs, name):
    cells = {
        hotel: [plus_minus(*gain(revenue, *pair), "+.2%") for pair in pairs.values()]
        for hotel, revenue in revenues.items()
    }
    return pd.DataFrame(cells, pd.Index(pairs, name=name))


revenues, loads, buying = {}, {}, {}
for hotel, settings in HOTELS.items():
    scenario = load_scenario("hotel-choice", **settings)
    demand = scenario.build().demand.expect(np.arange(1)).mean.sum()
    loads[hotel], buying[hotel] = demand / scenario.capacity, demand / scenario.segments[0].demand
    study = compare(scenario, POLICIES, replications=REPLICATIONS)
    revenues[hotel] = revenue_by_run(study)

report = Report(__file__, "What choice is worth in `hotel-choice`")
report.text(
    f"""{REPLICATIONS} replications, with paired 95% intervals. "True" policies are oracles, given
    the real parameters; the others learn from their own sales. In the hotel as built in,
    {buying["As built in"]:.0%} of arrivals buy at list prices, so few who find their room closed
    take another. The keener guests value leaving 3 units less, and
    {buying["Keener guests"]:.0%} buy. Demand at list prices is {loads["As built in"]:.2f} and
    {loads["Keener guests"]:.2f} times the capacity."""
)
report.section("Gain over first come, first served")
report.table(table(revenues, {name: (name, "fcfs") for name in POLICIES}, "policy"))
figure, grid = panels(list(HOTELS), "Gain over first come, first served", "", height=3)
for axes, revenue in zip(grid, revenues.values(), strict=True):
    means, widths = np.transpose([gain(revenue, name, "fcfs") for name in POLICIES])
    axes.barh(list(POLICIES), means, xerr=widths, color=np.repeat([GREY, BLUE, GREEN], 2))
    axes.xaxis.set_major_formatter("{x:.0%}")
    axes.locator_params(axis="x", steps=[1, 2, 5])
grid[0].invert_yaxis()
report.figure(figure, "gains", "Each policy's gain over first come, first served")
report.section("Where the gain comes from")
report.table(table(revenues, STEPS, "step"))
report.save()
