"""Table 6 and Figures 3 and 4 of Newman, Ferguson, Garrow and Jacobs (2014)."""

import numpy as np
import pandas as pd
from common.newman import HIGH, LOW, RATE, ROOMS, TRUTH, chances, offers, selling
from common.report import BLUE, GREEN, GREY, INK, ORANGE, Report, beside, listing, panels
from scipy.special import logit, logsumexp

from rmsystem import efficient_sets, load_scenario
from rmsystem.estimation.choice.two_step import fit_two_step
from rmsystem.estimation.choice.vulcano import fit_given_share
from rmsystem.optimization.choice.frontier import efficient

OFFERS, WINDOWS = 77, 100 * 60
ONE_SLOPE = TRUTH[:-2]
SLOPE = ONE_SLOPE[-1]
# Table 6, in the order of ROOMS. A price of 0 closes the room.
FEW = [[439, 0, 0, 0, 0, 599, 499, 0], [499, 0, 0, 0, 0, 669, 569, 0]]
PUBLISHED = np.array([LOW, HIGH, *FEW])
NAMES = ["All, low", "All, high", "Three, low", "Three, high"]
PAPER_TRUE = [
    [7.93, 10.18, 16.56, 4.24, 5.29, 8.59, 4.18, 5.39],
    [4.36, 5.60, 9.11, 2.33, 2.91, 2.82, 1.37, 2.50],
    [8.77, 0, 0, 0, 0, 5.67, 2.76, 0],
    [3.54, 0, 0, 0, 0, 1.93, 0.94, 0],
]
PAPER_LEAVING = {
    "Truth": [37.65, 68.99, 82.80, 93.60],
    "Two-step": [39.98, 70.02, 83.52, 93.65],
    "Given share": [56.65, 56.65, 81.26, 81.26],
}


def invented_offers(rng):
    """A level between the two full offers, steps of $10 round it, and the cheapest rooms closed."""
    count = OFFERS - len(PUBLISHED)
    prices = LOW + rng.random((count, 1)) * (HIGH - LOW) + rng.normal(0, 15, (count, len(ROOMS)))
    prices = np.round(prices, -1) - 1
    rank = (-prices).argsort(axis=1).argsort(axis=1)
    return prices * (rank < rng.integers(2, 12, (count, 1)))


def buying(prices, coefficients):
    return chances(offers(prices > 0, prices[..., None]), coefficients)


def points(prices, coefficients):
    bought = buying(prices, coefficients)
    return bought.sum(axis=1), (bought * prices).sum(axis=1)


def frontier(sales, revenue):
    corners = np.flatnonzero(np.isfinite(efficient(sales, revenue)))
    corners = corners[sales[corners].argsort()]
    return np.r_[0, sales[corners]], np.r_[0, revenue[corners]]


def best_revenue(is_open, sales):
    """With one slope, the best prices for a given chance of a sale are all the same."""
    appeal = logsumexp(ONE_SLOPE[1:-1] - ONE_SLOPE[0], b=is_open, axis=-1)
    return sales * (logit(sales) - appeal) / SLOPE


rng = np.random.default_rng(0)
prices = np.vstack([PUBLISHED, invented_offers(rng)])
posted = prices[rng.integers(OFFERS, size=WINDOWS)]
windows = selling(offers(posted > 0, posted[..., None]), ONE_SLOPE, RATE, rng)
true_share = points(posted[(posted > 0).all(axis=1)], ONE_SLOPE)[0].mean()
models = {
    "Truth": ONE_SLOPE,
    "Two-step": fit_two_step(windows).coefficients,
    "Given share": fit_given_share(windows, true_share).coefficients,
}

report = Report(__file__, "Offers and their frontier: Newman et al. (2014)")
report.text(
    f"""The paper's hotel made {OFFERS} different offers, and it prints four. We invent the others,
    post them at random in {WINDOWS:,} one-day windows, and fit the {windows.sold.sum():,.0f} sales.
    The price slope is {SLOPE} on every day. "Given share" is the EM of Vulcano, van Ryzin and
    Ratliff (2012), told the true share that buys when all rooms are open."""
)
report.section("Table 6")
report.text("The true chance of each room, in per cent, with the paper's in brackets.")
index = pd.Index(NAMES, name="offer")
ours, paper = (
    pd.DataFrame(each, index, ROOMS) for each in (100 * buying(PUBLISHED, ONE_SLOPE), PAPER_TRUE)
)
report.table(beside(ours, paper).where(ours > 0, "closed"))
report.text("The chance of buying nothing. A model with no price term cannot tell low from high.")
leaving = {name: 100 * (1 - points(PUBLISHED, model)[0]) for name, model in models.items()}
report.table(beside(pd.DataFrame(leaving, index), pd.DataFrame(PAPER_LEAVING, index)))

report.section("Figures 3 and 4")
figure, (fitted, widened) = panels(
    ["By fitted model", "With the best prices"],
    "Chance that an arrival buys",
    "Revenue from an arrival",
)
mean_prices = (prices > 0) * posted.sum(axis=0) / (posted > 0).sum(axis=0)
sales, revenue = points(prices, ONE_SLOPE)
for axes in (fitted, widened):
    axes.plot(sales, revenue, ".", color=GREY, label="The offers made")
    axes.plot(*frontier(sales, revenue), color=INK, label="Their frontier")
fitted.plot(*frontier(*points(prices, models["Two-step"])), "--", color=BLUE, label="Two-step")
by_share = frontier(*points(mean_prices, models["Given share"]))
fitted.plot(*by_share, ":", color=ORANGE, linewidth=2.5, label="Given share")
grid = np.linspace(0.002, 0.85, 200)
widened.plot(grid, best_revenue(np.ones(len(ROOMS)), grid), color=GREEN, label="Any prices")
report.figure(figure, "frontiers", "Frontiers by fitted model, and with the best prices")
gains = best_revenue(prices > 0, sales) / revenue - 1
report.text(
    f"""The model with no price term ends at a chance of {by_share[0][-1]:.0%}, where the true
    frontier goes on to {frontier(sales, revenue)[0][-1]:.0%}. Keeping each printed offer's rooms
    and its chance of a sale, the best prices earn {listing(f"{gain:.1%}" for gain in gains[:4])}
    more; the paper finds about 10%. Those prices are the same for every room, since one slope
    serves all and rooms cost nothing. A real hotel would bound them, as `hotel-choice` does."""
)

report.section("The efficient sets of `hotel-choice`")
report.text("All 255 sets of rooms at list prices, on the day of arrival.")
sets = efficient_sets(load_scenario("hotel-choice"))
sets.figure().savefig(report.folder / "efficient-sets.png", dpi=130)
report.blocks.append("![Every set of rooms, and the efficient ones](efficient-sets.png)")
report.save()
