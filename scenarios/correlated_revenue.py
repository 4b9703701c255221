"""What knowing of correlation earns on Stefanescu's flight, beside that paper's Table 6."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from common.cores import on_all_cores
from common.intervals import in_per_cent, margin, mean_and_margin, plus_minus, revenue_by_run
from common.report import BLUE, GREEN, INK, ORANGE, SKY, Report, panels
from common.stefanescu import FLIGHT

from rmsystem import (
    BeliefDP,
    EMSRb,
    Forecast,
    History,
    Policy,
    Schedule,
    compare,
    fit_multivariate,
    load_scenario,
)
from rmsystem.core.fallbacks import counting
from rmsystem.estimation.multivariate.model import Model, identity_weights
from rmsystem.forecasting.multivariate import ClassModel
from rmsystem.study.statistics.intervals import estimate_ratio

TABLE_6 = {0.6: 1.67, 0.7: 2.99, 0.8: 3.16, 0.9: 11.22}
SEATS = (10, 15, 20, 25, 30, 40)
CALIBRATION, FLIGHTS, RUNS, BUILT_IN_RUNS = 500, 100, 15, 12
EMSR, BLIND, PRINTED, DP = "emsr-b", "emsr-b, no update", "emsr-b, printed EM", "belief-dp"
LOOKS = {EMSR: (GREEN, "^"), BLIND: (SKY, "v"), PRINTED: (ORANGE, "s"), DP: (BLUE, "o")}
FORECASTERS = {
    "Independent cells": "multivariate(shock=none)",
    "The shock, no update": "multivariate(noise=equal,weights=equal,update=false)",
    "The shock, given bookings": "multivariate(noise=equal,weights=equal)",
    "EM on each class's totals": "moving-average(window=200)/em",
    "A factor for each class, given bookings": "moving-average(window=200,update=true)/exposure",
}


@dataclass
class Calibrated:
    """A model that was fitted beforehand, and is never fitted again."""

    mean: np.ndarray
    covariance: np.ndarray
    noise: np.ndarray | float
    update: bool = True
    gives = "shocks"

    def forecast(self, history: History) -> Forecast:
        root, ones = np.linalg.cholesky(self.covariance + 1e-12 * np.eye(2)), np.ones((2, 6))
        model = Model(self.mean, np.zeros((1, 6)), root, self.noise * ones, identity_weights(2, 6))
        return ClassModel(model, ones, np.zeros((1, 2, 6))).forecast(history, self.update)


def calibrated(level: float, seed: int) -> dict[str, Policy]:
    sales = FLIGHT.sales(np.random.default_rng(seed), CALIBRATION, level)

    def fitted(**options: str) -> Calibrated:
        with counting():  # the printed EM loses the shock, and warns of it
            fit = fit_multivariate(*sales, **options)
        return Calibrated(
            fit.mean.to_numpy(), fit.covariance.to_numpy(), fit.noise_sd.to_numpy() ** 2
        )

    full = fitted()
    return {
        "independent": Policy(fitted(shock="none", noise="cell"), EMSRb()),
        PRINTED: Policy(fitted(method="printed-em"), EMSRb()),
        EMSR: Policy(full, EMSRb()),
        DP: Policy(full, BeliefDP()),
    }


def oracles(after_sale: bool = False) -> dict[str, Policy]:
    truth, when = (FLIGHT.mean, FLIGHT.covariance, FLIGHT.noise), Schedule(after_sale=after_sale)
    apart = Calibrated(FLIGHT.mean, np.zeros((2, 2)), FLIGHT.sd[:, None] ** 2 + FLIGHT.noise)
    return {
        "independent": Policy(apart, EMSRb(), reoptimize=when),
        BLIND: Policy(Calibrated(*truth, update=False), EMSRb(), reoptimize=when),
        EMSR: Policy(Calibrated(*truth), EMSRb(), when, when),
        DP: Policy(Calibrated(*truth), BeliefDP()),
    }


def gains(
    policies: dict[str, Policy], runs: int, days: int, seed: int = 0, **settings: object
) -> pd.DataFrame:
    """In per cent over `independent`, by run and policy. Runs are batches of flights."""
    scenario = load_scenario(
        "airline-correlated", warm_up=0, days=days, batch_means=runs > 1, **settings
    )
    study = compare(scenario, policies, replications=runs, seed=seed)
    revenue = revenue_by_run(study)
    return 100 * revenue[list(policies)[1:]].div(revenue.independent, axis=0) - 100


def fit_and_sell(level: float, seed: int) -> pd.DataFrame:
    return gains(calibrated(level, seed), 1, FLIGHTS, seed)


def by_level(level: float) -> pd.DataFrame:
    return pd.concat(on_all_cores(fit_and_sell, [(level, seed) for seed in range(RUNS)]))


def with_truth(after_sale: bool = False, **settings: object) -> pd.DataFrame:
    return gains(oracles(after_sale), RUNS, FLIGHTS, **settings)


def built_in(warm_up_policy: str) -> pd.DataFrame:
    scenario = load_scenario("airline-correlated", warm_up_policy=warm_up_policy)
    policies = [*scenario.policies, "emsr-b/moving-average(window=200,update=true)/exposure"]
    study = compare(scenario, policies, baseline="independent", replications=BUILT_IN_RUNS)
    return study.summary()


def intervals(cases: dict[object, pd.DataFrame], name: str) -> pd.DataFrame:
    rows = {case: runs.apply(mean_and_margin) for case, runs in cases.items()}
    return pd.DataFrame(rows).T.rename_axis(index=name, columns=None)


def sources(report: Report) -> None:
    """Change the forecaster and the optimizer one at a time."""
    optimizers = (EMSR, "dp")
    policies = [f"{o}/{forecaster}" for o in optimizers for forecaster in FORECASTERS.values()]
    scenario = load_scenario("airline-correlated")
    study = compare(scenario, [*policies, "recommended"], replications=BUILT_IN_RUNS)
    revenue = revenue_by_run(study)

    def gain(policy: str, over: str = policies[0]) -> str:
        mean, _, high = estimate_ratio(
            100 * (revenue[policy] - revenue[over]), revenue[policies[0]]
        )
        return plus_minus(mean, high - mean)

    report.section("Where the gain comes from")
    report.text("""The built-in scenario again, with the same customers. The first cell is
        `independent`. `dp` is the ordinary dynamic programme, which takes the forecast's means as
        Poisson rates.""")
    table = {
        name: {"Forecaster": f"`{text}`"} | {f"`{o}`": gain(f"{o}/{text}") for o in optimizers}
        for name, text in FORECASTERS.items()
    }
    report.table(pd.DataFrame(table).T.rename_axis("model"))
    third, last = (gain("recommended", f"dp/{[*FORECASTERS.values()][row]}") for row in (2, -1))
    report.text(f"""`recommended` is `belief-dp` in the third row. It gains {third} points on `dp`
        there, and {last} on `dp` in the last row.""")


def main() -> None:
    levels = {level: by_level(level) for level in TABLE_6}
    seats = {count: with_truth(seats=count) for count in SEATS}
    report = Report(__file__, "What correlation earns on Stefanescu's flight")
    report.text("""Gains are in per cent over `independent`: EMSR-b on a censored normal fit to each
        class and period. Each has a 95% interval, and all policies meet the same customers. The
        paper gives no capacity, and the flight has 20 seats unless stated.""")
    figure, grid = panels(["By censoring, fitted", "By seats, true parameters"], "", "Gain, %")
    for axes, cases, label in zip(grid, (levels, seats), ("Cells censored", "Seats"), strict=True):
        for policy in next(iter(cases.values())):
            runs = pd.DataFrame({case: found[policy].to_numpy() for case, found in cases.items()})
            colour, marker = LOOKS[policy]
            axes.errorbar(
                runs.columns, runs.mean(), margin(runs), c=colour, marker=marker, label=policy
            )
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set_xlabel(label)
    grid[0].plot(TABLE_6.keys(), TABLE_6.values(), "*:", c=INK, label="paper")
    grid[0].set_xticks(list(TABLE_6), map("{:.0%}".format, TABLE_6))
    report.figure(figure, "gain", "Gain over independent, by censoring and by capacity")

    report.section("By censoring, beside Table 6")
    report.text(f"""As in the paper, each model is fitted once to {CALIBRATION} flights, and then
        sells {FLIGHTS}; this is repeated {RUNS} times. Each cell is censored at its true
        quantile.""")
    report.table(intervals(levels, "level").assign(paper=pd.Series(TABLE_6)))
    heaviest = levels[0.9]
    report.text(f"""The paper's 11.22% does not reproduce. At 90%, the best of the {RUNS} runs of
        EMSR-b gains {heaviest[EMSR].max():.1f}%, or {heaviest[PRINTED].max():.1f}% with the printed
        EM. The paper does not say how it censored.""")

    report.section("By capacity")
    report.text(f"""Every policy is an oracle here, with the true parameters, over
        {RUNS * FLIGHTS:,} flights. "No update" has the right total variance, and does not condition
        on bookings.""")
    report.table(intervals(seats, "seats"))

    report.section("The length of a period")
    report.text("""The paper's periods last a day, and it re-optimises before each request. Ours
        last a week, with a daily solve. With periods of a day, `belief-dp` solves once a period. In
        the last row, `independent` re-optimises after each sale too.""")
    daily = {"booking_bands": [6, 5, 4, 3, 2, 1]}
    timing = {
        "A week": seats[20],
        "A day": with_truth(**daily),
        "A day, EMSR-b after each sale": with_truth(after_sale=True, **daily),
    }
    report.table(intervals(timing, "period"))

    report.section("Learning from its own sales")
    usual = load_scenario("airline-correlated").warm_up_policy
    report.text(f"""The built-in `airline-correlated`, over {BUILT_IN_RUNS} replications.
        Each policy fits the seller's own history, which starts as flights sold by `{usual}` or
        by `fcfs`. Here a class closes because its flight is strong, which also
        [biases the independent fit](../correlated-unconstraining/README.md),
        so gains are larger.""")
    columns = {}
    for start in (usual, "fcfs"):
        found = built_in(start)
        columns[f"Gain after `{start}`"] = in_per_cent(found)
        won = 100 * found.opportunity
        columns[f"Gap to hindsight won after `{start}`, %"] = won.map("{:.0f}".format)
    report.table(pd.DataFrame(columns).rename_axis("method"))
    sources(report)
    report.save()


if __name__ == "__main__":
    main()
