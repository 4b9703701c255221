"""Four ways to unconstrain a flight whose true demand is known, after Stefanescu's Figure 2."""

import numpy as np
import pandas as pd
from common.report import BLUE, GREEN, GREY, INDIGO, INK, ORANGE, Report, panels
from common.stefanescu import FLIGHT

from rmsystem import fit_multivariate
from rmsystem.core.fallbacks import counting

FLIGHTS, RUNS = 500, 10
MOST_SEATS = np.array([[8], [16]])  # by class; chosen to censor about 70%, as in the paper
TRUTH = "true demand"
METHODS = {
    "products and time": {"counts": True, "method": "ep"},
    "time only": {"counts": True, "method": "ep", "shock": "diagonal", "noise": "product"},
    "independent cells": {"counts": True, "shock": "none", "noise": "cell"},
    "Kaplan and Meier": {"counts": True, "method": "kaplan-meier"},
}
# Lines that coincide are told apart by the size of their marks.
LOOKS = {
    TRUTH: (INK, ":", 0),
    "sales": (GREY, "x-", 6),
    "products and time": (BLUE, "o-", 11),
    "time only": (GREEN, "^--", 6),
    "independent cells": (ORANGE, "s-", 11),
    "Kaplan and Meier": (INDIGO, ">--", 6),
}


def main() -> None:
    demand, closed, found = [], [], {name: [] for name in ["sales", *METHODS]}
    warned = dict.fromkeys(found, 0)
    for seed in range(RUNS):
        rng = np.random.default_rng(seed)
        demand.append(np.rint(FLIGHT.demand(rng, FLIGHTS)).clip(min=0))
        seats = rng.integers(0, MOST_SEATS + 1, (FLIGHTS, 2, 1))
        sold = np.minimum(demand[-1].cumsum(axis=2), seats)
        sales = np.diff(sold, axis=2, prepend=0)
        closed.append(sold == seats)
        found["sales"].append(sales)
        for name, options in METHODS.items():
            with counting() as tally:
                found[name].append(fit_multivariate(sales, closed[-1], **options).demand)
            warned[name] += bool(tally.fallbacks)
    demand, closed = np.concatenate(demand), np.concatenate(closed)
    found = {TRUTH: demand} | {name: np.concatenate(runs) for name, runs in found.items()}

    report = Report(__file__, "Unconstraining correlated demand")
    report.text(f"""Stefanescu compares four methods on private sales, where the truth is unknown.
        Here demand is drawn from that paper's Table 5, rounded and floored at 0, for {RUNS} sets of
        {FLIGHTS} flights. Each flight has from 0 to {MOST_SEATS[0, 0]} seats left for class B and
        from 0 to {MOST_SEATS[1, 0]} for A, at random, and a class closes for good when they are
        sold. That censors {closed.mean():.0%} of the cells; the paper has about 70%.""")
    figure, grid = panels(["Class B", "Class A"], "Booking period", "Mean demand")
    for product, axes in enumerate(grid):
        for name, values in found.items():
            colour, line, size = LOOKS[name]
            means = values[:, product].mean(axis=0)
            axes.plot(range(1, 7), means, line, c=colour, ms=size, fillstyle="none", label=name)
    report.figure(figure, "demand", "Mean unconstrained demand by period, beside the truth")
    table = {
        name: {
            "Error of total demand, %": 100 * (values.sum() / demand.sum() - 1),
            "In the last period, %": 100 * (values[..., -1].sum() / demand[..., -1].sum() - 1),
            "Root mean squared error of a censored cell": np.sqrt(
                np.mean((values - demand)[closed] ** 2)
            ),
            "Fits that warned": str(warned[name]),
        }
        for name, values in found.items()
        if name != TRUTH
    }
    report.table(pd.DataFrame(table).T.rename_axis("estimate"))
    report.text("""Only weak flights are still open late. A method that takes each cell on its own
        sees those alone, and concludes that late demand is low. The two models with a shock, whose
        lines lie on the truth, know that a flight which sold out early was a strong one.""")
    report.save()


if __name__ == "__main__":
    main()
