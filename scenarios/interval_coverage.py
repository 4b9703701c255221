"""Do the 95% intervals hold? Many small studies of a flight whose revenue is known exactly."""

import warnings

import pandas as pd
from common.cores import on_all_cores
from common.littlewood import exact_revenue
from common.report import Report, panels

from rmsystem import StudyWarning, compare, load_scenario

STUDIES = 2000
DAYS = 28
TRUTH = {"revenue": DAYS * exact_revenue(41), "gain": exact_revenue(41) / exact_revenue(0) - 1}
DESIGNS = {"5 replications": False, "5 batches of one run": True}


def check(batch_means: bool, seed: int) -> dict[str, bool]:
    warnings.simplefilter("ignore", StudyWarning)
    flight = load_scenario("littlewood", days=DAYS, warm_up=1, batch_means=batch_means)
    study = compare(flight, "exact", replications=5, seed=seed, jobs=1)
    row = study.summary().loc["exact"]
    covered = {
        f"Covers the {name}": row[f"{name}_low"] <= x <= row[f"{name}_high"]
        for name, x in TRUTH.items()
    }
    return covered | {"False warning": bool(study.warnings())}


report = Report(__file__, "Do the intervals hold?")
report.text(f"""{STUDIES:,} studies of `littlewood` for each design, of {DAYS} flights a
    replication. The policy protects 41 seats; its true revenue is {TRUTH["revenue"]:,.0f}, and its
    true gain {TRUTH["gain"]:.2%}. The flight is in a steady state from the start, so any warning is
    false.""")
figure, grid = panels(list(DESIGNS), "Studies so far", "Intervals that cover the truth, %")
shares = {}
for axes, (design, batch_means) in zip(grid, DESIGNS.items(), strict=True):
    found = pd.DataFrame(on_all_cores(check, [(batch_means, seed) for seed in range(STUDIES)]))
    shares[design] = 100 * found.mean()
    axes.axhspan(93, 97, color="0.9")
    for name in found.columns[:2]:
        axes.plot(100 * found[name].expanding(100).mean(), label=name)
    axes.set_ylim(90, 100)
report.table(pd.DataFrame(shares).T.rename_axis("design, % of studies"), digits=1)
report.figure(figure, "coverage", "Coverage as the studies add up, beside the band of 93 to 97%")
report.save()
