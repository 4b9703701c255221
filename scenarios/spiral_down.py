"""The spiral-down of Queenan et al. (2007): protection levels that learn from their own sales."""

from itertools import product

import numpy as np
import pandas as pd
from common.accuracy import named
from common.designs import close_at_limits
from common.intervals import in_per_cent, mean_and_margin
from common.report import INK, Report, draw, listing, panels

from rmsystem import Unconstrainer, compare, load_scenario
from rmsystem.core.fallbacks import counting
from rmsystem.optimization.emsr import emsr_b
from rmsystem.optimization.solvers.nesting import reserves_by_class

SETS = 100
ROUNDS, CURVES_A_ROUND, DAYS = 10, 10, 60
CAPACITY = 150
MEANS = np.array([20.0, 40, 60, 80])  # the dearest class first, here and below
FARES = {"wide": (100, 62, 35, 25), "narrow": (100, 90, 63, 25)}  # by the gap at the top
STARTS = {"high": (23, 73, 145), "low": (13, 43, 85)}
METHODS = named(["none", "em", "holt", "exposure"])
PROTECTED = ["Top class", "Top two", "Top three"]
# What the paper's text says of its Figures 7 and 8, which have the wide fares.
PAPER = {
    ("high", "none"): "95.5, then falls each round",
    ("high", "em"): "95.5, then 99.7 or more",
    ("high", "holt"): "95.5, then 99.7 or more",
    ("low", "none"): "stays at 89",
    ("low", "em"): "98 by round 5, then over 99",
    ("low", "holt"): "98 by round 3, and little more",
}


def protections(fares: np.ndarray, means: np.ndarray, deviations: np.ndarray) -> np.ndarray:
    return np.rint(reserves_by_class(emsr_b, fares, means, deviations**2, CAPACITY)[1:])


def sell(totals: np.ndarray, levels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each class's sales and limit, by class and night. The cheapest books first."""
    limits, rooms_left = np.zeros(totals.shape), np.full(totals.shape[1], float(CAPACITY))
    for rank, protected in reversed(list(enumerate([0, *levels]))):
        limits[rank] = np.maximum(rooms_left - protected, 0)
        rooms_left -= np.minimum(totals[rank], limits[rank])
    return np.minimum(totals, limits), limits


def learn(method: Unconstrainer, fares: np.ndarray, start: tuple, seed: int) -> list[dict]:
    """Each round's levels are scored on all the nights, and then sell the next ten."""
    rng = np.random.default_rng(seed)
    demand = rng.poisson(MEANS[:, None, None] / DAYS, (len(MEANS), ROUNDS * CURVES_A_ROUND, DAYS))
    totals, levels, rows = demand.sum(axis=2), np.array(start), []
    best = fares @ sell(totals, protections(fares, MEANS, np.sqrt(MEANS)))[0].sum(axis=1)
    for number in range(ROUNDS + 1):
        sales, limits = sell(totals, levels)
        row = {"round": number, "revenue": 100 * fares @ sales.sum(axis=1) / best}
        rows.append(row | dict(zip(PROTECTED, levels, strict=True)))
        if number < ROUNDS:
            nights = slice(number * CURVES_A_ROUND, (number + 1) * CURVES_A_ROUND)
            samples = map(close_at_limits, demand[:, nights], limits[:, nights], [rng] * len(MEANS))
            # The cheapest class is never protected, so its demand does not matter.
            with counting() as tally:
                fits = [method.unconstrain(sample.curves) for sample in list(samples)[:-1]]
            rows[-1]["fallbacks"] = tally.fallbacks.total()
            if tally.fallbacks["AllClosed"]:  # the paper's rule for EM
                levels = np.minimum(np.rint(1.1 * levels), CAPACITY)
            else:
                levels = protections(fares, *np.array([*((f.mean, f.sd) for f in fits), (0, 0)]).T)
    return rows


def run(sets: int) -> pd.DataFrame:
    return pd.DataFrame(
        {"fares": fares, "start": start, "method": method, "seed": seed, **row}
        for fares, start, method, seed in product(FARES, STARTS, METHODS, range(sets))
        for row in learn(METHODS[method], np.array(FARES[fares], float), STARTS[start], seed)
    )


def by_round(rounds: pd.DataFrame, value: str) -> pd.DataFrame:
    return rounds.pivot_table(value, ["start", "method"], "round", sort=False)


def report_rounds(report: Report, rounds: pd.DataFrame, name: str) -> None:
    true_levels = protections(np.array(FARES[name], float), MEANS, np.sqrt(MEANS))
    revenue = by_round(rounds, "revenue")
    report.section(f"Fares of {listing(FARES[name])}")
    titles = [f"{start.capitalize()} start" for start in STARTS]
    figure, grid = panels(titles, "Round", "Revenue, % of true EMSR-b's")
    for axes, start in zip(grid, STARTS, strict=True):
        draw(axes, revenue.loc[start])
    report.figure(figure, f"revenue-{name}", "Revenue by round, from each start")

    table = revenue[[0, 1, 2, 3, 5]].add_prefix("Round ")
    last = rounds[rounds["round"] == ROUNDS].groupby(["start", "method"]).revenue
    table[f"Round {ROUNDS}"] = last.apply(mean_and_margin, ".1f")
    stays_near = (revenue.T[::-1] >= 98).cummin().sum()
    table["98 or more from"] = (ROUNDS + 1 - stays_near).astype(str).where(stays_near > 0, "never")
    counts = rounds.groupby(["start", "method"]).fallbacks.mean() * ROUNDS
    table[f"Fallbacks in {len(PROTECTED) * ROUNDS} fits"] = counts
    if name == "wide":
        table["The paper"] = [PAPER.get(case, "") for case in table.index]
    report.table(table, digits=1)

    titles = [f"{classes}, {start} start" for start in STARTS for classes in PROTECTED]
    figure, grid = panels(titles, "Round", "Rooms protected", rows=2, height=2.7, share_y=False)
    for axes, (start, rank) in zip(grid, product(STARTS, range(len(PROTECTED))), strict=True):
        draw(axes, by_round(rounds, PROTECTED[rank]).loc[start])
        axes.axhline(true_levels[rank], color=INK, linestyle=":", label="true demand")
    report.figure(figure, f"protection-{name}", "Protection levels by round, from each start")
    report.text(f"With the true demand, EMSR-b protects {listing(true_levels.astype(int))} rooms.")


def simulate(start: tuple) -> pd.DataFrame:
    levels = ",".join(map(str, start))
    scenario = load_scenario("spiral-down", warm_up_policy=f"fixed(levels=[{levels}])")
    policies = {name: f"emsr-b/moving-average/{name}" for name in METHODS}
    policies["true rates (oracle)"] = "emsr-b/true"
    summary = compare(scenario, policies, baseline="none", jobs=1).summary().loc[list(policies)]
    return pd.DataFrame(
        {
            "Revenue, % of the oracle's": 100 * summary.revenue / summary.revenue.iloc[-1],
            "Gain over `none`, %": in_per_cent(summary, form="z.1f"),
            "Fallbacks a replication": summary.fallbacks,
        }
    )


def main() -> None:
    rounds = run(SETS)
    report = Report(__file__, "Spiral-down")
    report.text(f"""A hotel of {CAPACITY} rooms sets nested EMSR-b levels from its last
        {CURVES_A_ROUND} nights, as in Queenan et al. (2007). Each class has its own curve of {DAYS}
        days, and the cheapest books first. Each round's levels are scored on all
        {ROUNDS * CURVES_A_ROUND} nights of a set, against EMSR-b with the true demand. Figures are
        means over {SETS} sets, and intervals are 95%. As in the paper, `em` raises the levels by
        10% when a protected class closed on every night; that is its fallback here.""")
    report.text(f"""The paper's demand is private. Ours is flat and Poisson, with means of
        {listing(MEANS.astype(int))}. The starts, {STARTS["high"]} and {STARTS["low"]}, were chosen
        to give about the paper's opening revenue, so agreement in round 0 is no evidence. Flat
        demand suits `holt`, which extends a curve's trend. The paper's curves change slope, which
        may be why its Holt is slower and ends lower. How many rounds `em` needs depends on how many
        steps of 10% the start lies below demand. From our high start the dear classes seldom close,
        so even `none` learns good levels once, before it begins to slide.""")
    for name in FARES:
        report_rounds(report, rounds[rounds.fares == name], name)
    after_one = rounds[(rounds["round"] == 1) & rounds.method.isin(["em", "holt"])]
    after_one = after_one.groupby(["fares", "method", "start"]).revenue.mean()["narrow"]
    report.text(f"""The paper expects the low start to converge faster than the high one with these
        fares, and prints no figures. From the same two starts, one round takes `em` to
        {after_one["em", "low"]:.1f}% from the low and {after_one["em", "high"]:.1f}% from the high,
        and `holt` to {after_one["holt", "low"]:.1f}% and {after_one["holt", "high"]:.1f}%. The
        fares set what a wrong level costs, but not how fast it is learnt: from the low start the
        dear classes nearly always close, whatever they pay.""")

    report.section("In the simulator")
    report.text("""The built-in `spiral-down` has the same demand and the first fares. It differs in
        refitting every day on the last ten nights, so its revenue covers the whole time of
        learning. Its `em` adds 10% to the sales of a class that always closed, not to the levels.
        Its fallbacks include those for the cheapest class, whose forecast sets no level.""")
    table = pd.concat({start: simulate(levels) for start, levels in STARTS.items()})
    report.table(table.rename_axis(["start", "method"]), digits=1)
    report.save()


if __name__ == "__main__":
    main()
