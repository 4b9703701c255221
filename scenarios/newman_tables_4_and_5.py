"""Tables 4 and 5 of Newman et al. (2014): other arrival rates, closures and constants."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from common.newman import CONSTANTS, DAYS, KING1, LOW, RATE, ROOMS, TRUTH, hotel, selling
from common.newman_tables import (
    ARRIVALS,
    NO_PURCHASE,
    TRUE,
    estimates,
    in_order,
    published,
    shown,
)
from common.report import Report

from rmsystem.estimation.choice.joint import fit_joint
from rmsystem.estimation.choice.misfit import prices_follow_demand, uneven_arrivals
from rmsystem.estimation.choice.talluri_van_ryzin import fit_by_slices
from rmsystem.estimation.choice.two_step import fit_two_step
from rmsystem.estimation.choice.windows import Windows

SAMPLES, DATES, EM_STEPS = 10, 90, 300
DEARER = ("Suite2", "King1", "TwoDbl")
# The paper's slopes, no-purchase constant and arrival rate: by EM, then by the two-step method.
TABLE_4 = {
    4: ("-0.01744 -0.00409 -0.00205 -6.033 2.812", "-0.01781 -0.00300 -0.00217 -5.577 3.447"),
    40: ("-0.01759 -0.00413 -0.00200 -6.517 23.046", "-0.01736 -0.00334 -0.00207 -5.378 37.794"),
    400: ("-0.01782 -0.00438 -0.00206 -7.060 192.477", "-0.01715 -0.00367 -0.00191 -5.321 394.661"),
}
TABLE_5 = {
    (10, 20): (
        "-0.01710 -0.00442 -0.00224 -6.32 26.552",
        "-0.01731 -0.00358 -0.00198 -5.343 41.128",
    ),
    (20, 80): (
        "-0.01712 -0.00341 -0.00162 -5.059 37.389",
        "-0.01744 -0.00355 -0.0021 -5.44 40.891",
    ),
    (80, 80): (
        "-0.0185 -0.00462 -0.00233 -7.813 14.184",
        "-0.01716 -0.00368 -0.00154 -5.28 41.263",
    ),
}


def closing_daily(dearer: int, cheaper: int, rng: np.random.Generator, dates: int) -> np.ndarray:
    percent = [0 if room == "Suite1" else dearer if room in DEARER else cheaper for room in ROOMS]
    return 100 * rng.random((dates * DAYS, len(ROOMS))) >= percent


def fit_all(samples: Iterable[Windows], slices: int = 96) -> dict[str, pd.DataFrame]:
    """For each method, the estimates of each sample."""
    methods = {
        "EM": partial(fit_by_slices, slices=slices, max_steps=EM_STEPS),
        "Two-step": fit_two_step,
        "Joint": fit_joint,
    }
    samples = list(samples)
    fits = {name: [method(each, KING1) for each in samples] for name, method in methods.items()}
    # A mean would hide a fit that has no finite answer.
    assert not any(fit.unidentified for each in fits.values() for fit in each)
    return {name: pd.DataFrame(map(estimates, each)) for name, each in fits.items()}


def means(fits: dict[str, pd.DataFrame], true: pd.Series, paper: tuple[str, str]) -> pd.DataFrame:
    ours = {"True": true} | {name: table.mean() for name, table in fits.items()}
    return shown(ours, dict(zip(fits, map(published, paper), strict=False)))


def perturbed_constants() -> pd.DataFrame:
    """Mean absolute errors."""
    shifts = np.random.default_rng(0).uniform(-2, 2, (SAMPLES, len(CONSTANTS)))
    truths = [TRUTH + np.pad(shift, (1, 3)) for shift in shifts]
    fits = fit_all(hotel(seed, DATES, truth=truth) for seed, truth in enumerate(truths))
    for truth in truths:
        truth[: 1 + len(ROOMS)] -= truth[KING1]
    true = pd.DataFrame(in_order(truth, RATE) for truth in truths)
    return shown({name: (table - true).abs().mean() for name, table in fits.items()})


def dear_when_busy(strength: float) -> dict[str, str]:
    rows, warned = [], 0
    for seed in range(SAMPLES):
        windows = hotel(seed, DATES)
        level = (windows.values[..., 0] - LOW).mean(axis=1)
        rates = RATE * (1 + strength * (level - level.mean()) / level.std()).clip(0)
        busy = replace(windows, duration=rates)
        sales = selling(busy, TRUTH, 1, np.random.default_rng([seed, 1])).sales
        windows = replace(windows, sales=sales)
        joint = fit_joint(windows, KING1)
        warned += bool(prices_follow_demand(windows, joint) or uneven_arrivals(windows, joint))
        rows.append(
            {"Two-step": estimates(fit_two_step(windows, KING1)), "Joint": estimates(joint)}
        )
    table = shown({name: sum(row[name] for row in rows) / SAMPLES for name in rows[0]})
    pairs = table.loc[["price", NO_PURCHASE, ARRIVALS]].apply(" / ".join, axis=1)
    return {**pairs, "Warned": f"{warned} of {SAMPLES}"}


def main() -> None:
    report = Report(__file__, "Tables 4 and 5 of Newman, Ferguson, Garrow and Jacobs (2014)")
    report.text(f"""Means over {SAMPLES} samples of {DATES} check-in dates at
        [the hotel](../newman-table-3/README.md), with the paper's in brackets. As there, EM stops
        after {EM_STEPS} steps, on slices of 15 minutes (one minute at 400 arrivals a day). Where it
        has got to by then depends on its start: ours has half of the arrivals buying, and the
        paper takes the best of five random ones.""")
    for rate, paper in TABLE_4.items():
        report.section(f"Table 4: {rate} arrivals a day")
        samples = (hotel(seed, DATES, rate) for seed in range(SAMPLES))
        fits = fit_all(samples, 1440 if rate > 96 else 96)
        report.table(means(fits, in_order(TRUTH, rate), paper))

    for (dearer, cheaper), paper in TABLE_5.items():
        report.section(f"Table 5: dearer rooms closed on {dearer}% of days, cheaper on {cheaper}%")
        if dearer == 10:
            report.text(f"Suite1 is always open. We take the dearer to be {', '.join(DEARER)}.")
        closing = partial(closing_daily, dearer, cheaper)
        fits = fit_all(hotel(seed, DATES, availability=closing) for seed in range(SAMPLES))
        report.table(means(fits, TRUE, paper))

    report.section("Perturbed constants")
    report.text("""Each sample moves every room's constant by up to 2 either way. These are mean
        absolute errors. The paper prints no figures, and says that the two-step method is much
        closer than EM on the last two rows.""")
    report.table(perturbed_constants())

    report.section("Beyond the paper: prices that follow demand")
    report.text("""All of the above has prices that ignore demand. Here arrivals rise with a
        window's mean price, by the given share for each standard deviation of it, and the fit is
        not told which windows are busy. Each cell has the two-step mean, then the joint one. The
        last column counts the samples in which the joint fit warns of it.""")
    rows = {f"{strength:.0%}": dear_when_busy(strength) for strength in (0, 0.05, 0.1, 0.2)}
    report.table(pd.DataFrame(rows).T.rename_axis("rise"))
    report.save()


if __name__ == "__main__":
    main()
