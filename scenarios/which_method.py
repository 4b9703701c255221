"""Every unconstrainer on every design, and the targets of `exposure` and `auto`."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from common.accuracy import EVERY_METHOD, average, fallbacks, measure, named
from common.designs import (
    CAR_RENTAL_LEVELS,
    CAR_RENTAL_MEANS,
    LEVELS,
    SHAPES,
    Sample,
    closed_at_random,
    kourentzes,
    queenan,
)
from common.report import Report, beside, listing, panels
from matplotlib.colors import LogNorm

SEEDS = 50
PAPER_METHODS = ["averaging", "pd", "em", "life-table", "holt", "croston"]  # Queenan et al.
PAPER_METHODS += ["averaging-within", "naive", "ses", "tsb"]  # Kourentzes, Li and Strauss
AUTO_TARGET = 2
FLAT_TARGETS = {name: 5 for name in EVERY_METHOD if name != "none"}  # error, %
FLAT_TARGETS |= {"damped-holt": 8, "exposure": 1}


class Design(NamedTuple):
    draw: Callable[..., Sample]
    settings: dict[str, Iterable[object]]
    exposure_target: float | None  # for its error over the best paper method's


TABLE_2 = {"shape": SHAPES, "level": LEVELS}
TABLE_B1 = {"mean": CAR_RENTAL_MEANS, "level": CAR_RENTAL_LEVELS}
DESIGNS = {
    "Table 2": Design(queenan, TABLE_2, 0.33),
    "Mixed shapes": Design(queenan, {"shape": ["mixed"], "level": LEVELS}, None),
    "CV 0.1": Design(partial(queenan, cv=0.1), TABLE_2, 0.25),
    "CV 0.3": Design(partial(queenan, cv=0.3), TABLE_2, 0.25),
    "Mean 19": Design(partial(queenan, mean=19, days=40), TABLE_2, 0.7),
    "B1, limit": Design(partial(kourentzes, closure="limit"), TABLE_B1, 0.7),
    "B1, cutoff": Design(partial(kourentzes, closure="cutoff"), TABLE_B1, 0.85),
    "Flat": Design(closed_at_random, {"level": [0.5]}, None),
}


def run(
    design: str, seeds: int, methods: Iterable[str] = EVERY_METHOD, jobs: int = 1
) -> pd.DataFrame:
    draw, settings, _ = DESIGNS[design]
    return measure(draw, named(methods), seeds, jobs, **settings).assign(design=design)


def ratios(fits: pd.DataFrame) -> pd.DataFrame:
    """By design and level: the errors of `exposure` and `auto` over those of their rivals."""
    errors = average(fits, "error", ["design", "level"], "method")
    papers, singles = errors.filter(PAPER_METHODS), errors.drop(columns="auto")
    others = singles.drop(columns="exposure")
    return pd.DataFrame(
        {
            "paper": papers.idxmin(axis=1),
            "over_paper": errors.exposure / papers.min(axis=1),
            "other": others.idxmin(axis=1),
            "over_other": errors.exposure / others.min(axis=1),
            "auto": errors.auto / singles.min(axis=1),
        }
    )


def judged(value: float, target: float | None) -> str:
    if target is None:
        return f"{value:.2f}"
    return f"{value:.2f} ({target:g}) {'holds' if value <= target else '**missed**'}"


def report_map(report: Report, errors: pd.DataFrame) -> None:
    figure, [axes] = panels([""], "", "", height=5.2)
    over_best = errors / errors.min()
    mesh = axes.imshow(over_best, norm=LogNorm(1, 30), cmap="cividis_r", aspect="auto")
    for (row, column), error in np.ndenumerate(errors):
        ink = "white" if over_best.iloc[row, column] > 5 else "black"
        axes.text(column, row, f"{error:.2f}", color=ink, ha="center", va="center")
    axes.set_xticks(range(errors.shape[1]), errors.columns)
    axes.set_yticks(range(len(errors)), errors.index)
    axes.grid(False)
    key = figure.colorbar(mesh, label="Times the least error", extend="max", format="{x:g}")
    key.set_ticks([1, 3, 10, 30])
    report.figure(figure, "errors", "Error of the mean of each method on each design")


def report_targets(report: Report, fits: pd.DataFrame) -> None:
    found = ratios(fits)
    targets = [DESIGNS[design].exposure_target for design, _ in found.index]
    table = pd.DataFrame(
        {
            "Best paper method": found.paper.map("`{}`".format),
            "`exposure` over it": list(map(judged, found.over_paper, targets)),
            "Best other method": found.other.map("`{}`".format),
            "`exposure` over that": found.over_other,
            "`auto` over the best single": found.auto.map(partial(judged, target=AUTO_TARGET)),
        }
    )
    report.section("Targets")
    report.text(f"""Ratios of errors of the mean, with targets in brackets. The paper methods are
        those that either paper tested: {listing(f"`{name}`" for name in PAPER_METHODS)}.""")
    for method, column in {"exposure": table.columns[1], "auto": table.columns[4]}.items():
        missed = table.index[table[column].str.contains("missed")]
        cases = "; ".join(f"{design} at {level:.0%}" for design, level in missed)
        report.text(f"Targets that `{method}` misses: {cases or 'none'}.")
    report.table(table)
    flat = fits[fits.design == "Flat"].groupby("method").error.mean()
    report.text("On the flat design, each method has a target for its error in per cent:")
    verdicts = {method: judged(flat[method], target) for method, target in FLAT_TARGETS.items()}
    report.table(pd.Series(verdicts, name="Error").rename_axis("method").to_frame())


def main() -> None:
    fits = pd.concat([run(design, SEEDS, jobs=-1) for design in DESIGNS], ignore_index=True)
    report = Report(__file__, "Which unconstrainer when")
    report.text(f"""Every method on every design, with {SEEDS} histories of 100 curves for each
        shape, mean and level. Errors are absolute, in per cent of the history's own mean or
        deviation. The designs are [Table 2](../queenan-table-2/README.md); its three shapes mixed
        in one history; Table 2 with each curve's rates times a gamma variable of that CV;
        [a mean of 19](../small-demand/README.md); [Table B1](../kourentzes-table-b1/README.md),
        closed both ways; and a flat 2 requests a day, with half the curves closed at a random time
        in the last 15 of 40 days. Under a limit, Table B1's last level is 98% and not 100%.""")
    report.section("Errors, averaged over the levels")
    errors = average(fits, "error", columns="design")
    report_map(report, errors)
    report.text("The error of the mean, and in brackets that of the deviation.")
    report.table(beside(errors, average(fits, "sd_error", columns="design")))
    report_targets(report, fits)

    report.section("What `auto` picked")
    report.text("In per cent of the histories.")
    picks = 100 * pd.crosstab(fits.picked, fits.design, normalize="columns")[list(DESIGNS)]
    report.table(picks.rename_axis("method"), digits=0)
    report.section("Fallbacks")
    report.table(fallbacks(fits, "design"), digits=0)
    report.section("Error of the mean, by level")
    report.table(average(fits, "error", ["design", "level"], "method"))
    report.save()


if __name__ == "__main__":
    main()
