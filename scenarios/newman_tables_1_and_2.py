"""Tables 1 and 2 and Figures 1 and 2 of Newman et al. (2014): EM's slices and its slow climb."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from common.newman import KING1, RATE, chances, hotel
from common.newman_tables import ARRIVALS, NO_PURCHASE, TRUE, estimates, published, shown
from common.report import BLUE, GREEN, INK, ORANGE, Report, panels
from scipy import stats

from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.joint import fit_joint
from rmsystem.estimation.choice.talluri_van_ryzin import TOLERANCE, fit_by_slices, steps
from rmsystem.estimation.choice.two_step import fit_two_step
from rmsystem.estimation.choice.windows import Windows

COARSE, FINE = "EM, 15 minutes", "EM, 1 minute"
SLICES = {COARSE: 96, FINE: 1440, "EM, 1 second": 86_400}
TABLE_1 = {
    COARSE: published("""-1.073 0.030 -1.456 -1.192 2.616 -0.056 -1.195 -0.01822 -0.00493 -0.00216
        -8.276 10.138"""),
    "Two-step": published("""-0.939 0.051 -1.323 -1.086 2.324 -0.130 -1.089 -0.01783 -0.00319
        -0.00150 -5.283 41.444"""),
}
TABLE_2 = {
    COARSE: published("-0.01855 -0.00489 -0.00214 -8.433 9.800"),
    FINE: published("-0.01828 -0.00400 -0.00206 -6.869 18.775"),
    "EM, 1 second": published("-0.01751 -0.00354 -0.00194 -5.485 37.018"),
}


def climb(windows: Windows, slices: int) -> list[Fit]:
    path = []
    for last, fit in pairwise(steps(windows, KING1, slices)):
        path.append(fit)
        if abs(fit.log_likelihood - last.log_likelihood) < TOLERANCE:
            break
    return path


def one_sale_a_slice(windows: Windows, slices: int, rng: np.random.Generator) -> Windows:
    """Give each sale a slice at random, and lose all but one of those that share a slice."""
    cells = np.arange(windows.sales.size).repeat(windows.sales.ravel().astype(int))
    cells = rng.permutation(cells)
    places = cells // len(windows.products) * slices + rng.integers(slices, size=len(cells))
    kept = cells[np.unique(places, return_index=True)[1]]
    sales = np.bincount(kept, minlength=windows.sales.size).reshape(windows.sales.shape)
    return replace(windows, sales=sales * 1.0)


def log_likelihood(windows: Windows, fit: Fit) -> float:
    """In continuous time, so that all methods are held to one measure."""
    means = fit.rates[0] * chances(windows, fit.coefficients)
    return stats.poisson.logpmf(windows.sales, means).sum()


def main() -> None:
    windows = hotel(0)
    paths = {name: climb(windows, slices) for name, slices in SLICES.items()}
    fits = {name: path[-1] for name, path in paths.items()}
    fits |= {"Two-step": fit_two_step(windows, KING1), "Joint": fit_joint(windows, KING1)}
    ours = {name: estimates(fit) for name, fit in fits.items()}
    top = log_likelihood(windows, fits["Joint"])

    report = Report(__file__, "Tables 1 and 2 of Newman, Ferguson, Garrow and Jacobs (2014)")
    report.text(f"""One year of [the hotel](../newman-table-3/README.md), with
        {windows.sold.sum():,.0f} sales. EM is that of Talluri and van Ryzin (2004). It starts
        once, from half of the arrivals buying, and runs until the log-likelihood moves by under
        {TOLERANCE:.6f}. The paper's figures, from its own samples, are in brackets.""")
    report.section("Table 1: EM and the two-step method")
    report.table(
        shown({"True": TRUE} | {name: ours[name] for name in (*TABLE_1, "Joint")}, TABLE_1)
    )

    report.section("Table 2: thinner slices")
    table = shown({"True": TRUE} | ours, TABLE_2)
    gaps = [f"{top - log_likelihood(windows, fit):.2f}" for fit in fits.values()]
    table.loc["log-likelihood below the best"] = ["", *gaps]
    table.loc["steps"] = ["", *(f"{len(path):,}" for path in paths.values()), "", ""]
    report.table(table)
    clipped = one_sale_a_slice(windows, SLICES[COARSE], np.random.default_rng(0))
    rate = fit_by_slices(clipped, KING1, SLICES[COARSE]).rates[0]
    passing = next(at for at, fit in enumerate(paths[COARSE]) if fit.rates[0] > 10)
    early = estimates(paths[COARSE][passing])
    report.text(f"""**The paper's failure of EM on coarse slices does not reproduce.** Run to its
        end, EM on 15 minutes finds {ours[COARSE][ARRIVALS]:.1f} arrivals a day, where the paper
        has about 10. Ours gives each sale a slice of its own. If sales that share a slice count as
        one instead, {1 - clipped.sold.sum() / windows.sold.sum():.1%} of them are lost, and it
        finds {rate:.1f}. At step {passing + 1} it has {early[ARRIVALS]:.1f} arrivals and a
        no-purchase constant of {early[NO_PURCHASE]:.1f}, so a run that stalled could give the
        paper's figures. The paper does not state its rule for stopping.""")

    report.section("Figures 1 and 2: the slow climb")
    titles = ["Largest change of a parameter, %", "Arrivals a day"]
    figure, (changes, rates) = panels(titles, "Step", "", share_y=False)
    rows = {}
    looks = zip((ORANGE, BLUE, GREEN), ("-", "-", "--"), strict=True)
    for (name, path), (colour, line) in zip(paths.items(), looks, strict=True):
        path = pd.DataFrame(map(estimates, path), index=range(1, len(path) + 1))
        change = 100 * path.pct_change().abs().max(axis=1)
        changes.loglog(change, color=colour, linestyle=line, label=name)
        rates.semilogx(path[ARRIVALS], color=colour, linestyle=line)
        calm = (change < 0.1).idxmax()
        rows[name] = {"Step": f"{calm}", **path.loc[calm, [NO_PURCHASE, ARRIVALS]]}
        rows[name]["Its rise still to come"] = (
            f"{ours[name][ARRIVALS] / path[ARRIVALS][calm] - 1:.0%}"
        )
    rates.axhline(RATE, color=INK, linestyle=":", label="True")
    report.figure(figure, "climb", "EM's steps become tiny long before its arrival rate is right")
    report.text("This does reproduce. At the first step that changes no parameter by 0.1%:")
    report.table(pd.DataFrame(rows).T.rename_axis("run"))
    report.save()


if __name__ == "__main__":
    main()
