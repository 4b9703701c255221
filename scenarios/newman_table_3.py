"""Table 3 of Newman et al. (2014): bias and spread of the two-step fit, and of the joint one."""

import numpy as np
import pandas as pd
from common.newman import KING1, hotel
from common.newman_tables import ARRIVALS, NO_PURCHASE, TRUE, errors, estimates, published, shown
from common.report import BLUE, INK, ORANGE, Report, panels

from rmsystem.estimation.choice.fit import Fit
from rmsystem.estimation.choice.joint import fit_joint
from rmsystem.estimation.choice.two_step import DRAWS, bootstrap, fit_two_step

YEARS, SMALL_SAMPLES = 100, 200
ESTIMATORS = {"Two-step": fit_two_step, "Joint": fit_joint}
MEANS = published("""-0.9550 0.0487 -1.3124 -1.0944 2.3217 -0.1207 -1.0771 -0.017190 -0.003622
    -0.001908 -5.3175 39.5224""")
DEVIATIONS = published("""0.0203 0.0199 0.0242 0.0239 0.0384 0.0317 0.0247 0.000410 0.000419
    0.000209 0.1060 2.6443""")


def run(samples: int, dates: int = 365) -> dict[str, list[Fit]]:
    fits = {name: [] for name in ESTIMATORS}
    for seed in range(samples):
        windows = hotel(seed, dates)
        for name, estimator in ESTIMATORS.items():
            fits[name].append(estimator(windows, KING1))
    return fits


def fair_test(fits: dict[str, list[Fit]]) -> pd.DataFrame:
    two_step, joint = (pd.DataFrame(map(estimates, fits[name])) for name in ESTIMATORS)
    bias, gaps = (two_step.mean() - TRUE).abs(), (two_step.std() / DEVIATIONS - 1).abs()
    sharpened = joint.price.std() / DEVIATIONS.price
    rows = {
        "Error of the mean no-purchase constant": (bias[NO_PURCHASE], 0.06),
        "Error of the mean arrival rate": (bias[ARRIVALS], 1.2),
        f"Largest relative gap to the paper's deviations ({gaps.idxmax()})": (gaps.max(), 0.3),
        "The joint fit's deviation of the price slope, over the paper's": (sharpened, 0.5),
    }
    return pd.DataFrame(rows, ["Ours", "At most"]).T.rename_axis("check")


def covered(fits: list[Fit]) -> pd.Series:
    """The share of 95% intervals that hold the truth."""
    return pd.DataFrame((estimates(fit) - TRUE).abs() < 1.96 * errors(fit) for fit in fits).mean()


def small_samples() -> pd.DataFrame:
    rows = {}
    for dates in (3, 10, 30):
        fits = run(SMALL_SAMPLES, dates)["Joint"]
        bounded = [fit for fit in fits if 0 not in fit.unidentified]
        rows[f"{dates}"] = {
            "Sales": f"{np.mean([hotel(seed, dates).sold.sum() for seed in range(20)]):,.0f}",
            "Not identified": f"{1 - len(bounded) / len(fits):.0%}",
            **covered(bounded)[["price", NO_PURCHASE, ARRIVALS]].map("{:.0%}".format),
        }
    return pd.DataFrame(rows).T.rename_axis("check-in dates")


def main() -> None:
    fits = run(YEARS)
    tables = {name: pd.DataFrame(map(estimates, each)) for name, each in fits.items()}
    report = Report(__file__, "Table 3 of Newman, Ferguson, Garrow and Jacobs (2014)")
    report.text(f"""{YEARS} years of a hotel with eight rooms. A year is 365 check-in dates, each
        sold in 28 one-day windows to 40 arrivals a day, of whom about one in eight buys. In the
        last 21 days, each room closes for good with a chance of 6% a day. Constants are measured
        from King1's. The paper's figures, from 50 years, are in brackets.""")
    report.text("""The paper does not publish its prices. Each window here draws a point between the
        two full offers of its Table 6, and adds normal noise of $45 to each room. **That figure
        was tuned to give the paper's deviations**, so their general size is no evidence; their
        pattern, the means and the gain from the joint fit are.""")
    columns = {"True": TRUE}
    for name, table in tables.items():
        columns |= {f"{name}: mean": table.mean(), f"{name}: deviation": table.std()}
    report.table(shown(columns, {"Two-step: mean": MEANS, "Two-step: deviation": DEVIATIONS}))
    test = fair_test(fits)
    report.table(test.assign(Met=np.where(test.Ours <= test["At most"], "yes", "no")), digits=3)

    terms = ["price", NO_PURCHASE, ARRIVALS]
    figure, grid = panels([term.capitalize() for term in terms], "Estimate", "Years", height=3)
    for axes, term in zip(grid, terms, strict=True):
        bins = np.histogram_bin_edges(pd.concat(tables.values())[term], 20)
        for (name, table), colour in zip(tables.items(), (ORANGE, BLUE), strict=True):
            axes.hist(table[term], bins, histtype="step", color=colour, linewidth=2, label=name)
        axes.axvline(TRUE[term], color=INK, linestyle=":", label="True")
        axes.locator_params("x", nbins=4)
    report.figure(figure, "estimates", "The spread of three estimates under each method")

    report.section("Do the standard errors hold?")
    report.text(f"""They should match the deviations above. The two-step method's are those of the
        first year, with {DRAWS} bootstrap samples for the last two rows. The joint fit's are
        means over the years.""")
    drawn = bootstrap(hotel(0), fits["Two-step"][0], KING1, np.random.default_rng(0))
    joint = pd.DataFrame(map(errors, fits["Joint"])).mean()
    table = shown({"Two-step": errors(drawn), "Joint": joint})
    table["Joint 95% intervals that cover"] = covered(fits["Joint"]).map("{:.0%}".format)
    report.table(table)

    report.section("Small samples")
    report.text(f"""The joint fit on {SMALL_SAMPLES} short histories of each size: how often it says
        that the no-purchase constant is not identified, and otherwise how often a 95% interval
        covers the truth. The arrival rate's doubt is lopsided, so a symmetric interval is too
        hopeful when sales are few.""")
    report.table(small_samples())
    report.save()


if __name__ == "__main__":
    main()
