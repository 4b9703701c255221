"""How fast each forecaster recovers from a lasting rise in demand, and from a passing one."""

import numpy as np
import pandas as pd
from common.cores import on_all_cores
from common.intervals import margin
from common.report import BLUE, GREEN, GREY, INDIGO, INK, ORANGE, PINK, Report, panels

from rmsystem import load_scenario
from rmsystem.study.plan import make_plan
from rmsystem.study.running.replication import replicate

FORECASTERS = {
    "moving-average": ("moving-average/exposure", GREY),
    "exp-smoothing": ("exp-smoothing/exposure", ORANGE),
    "pickup": ("pickup/exposure", PINK),
    "moving-average(update=true)": ("moving-average(update=true)/exposure", GREEN),
    "pickup(update=true)": ("pickup(update=true)/exposure", INDIGO),
    "poisson-rates": ("poisson-rates", BLUE),
}
SHOCKS = {"Lasting": None, "Passing": 28}  # days
RISE, WARM_UP, REPLICATIONS = 1.4, 112, 8
WEEKS = np.arange(-4, 20)  # since the shock began
DAYS_TO_GO, NEAR = 28, 0.1  # when a forecast is judged, and the error that counts as recovered


def simulate(days, replication):
    """By measure, forecaster and week: its share above the oracle's."""
    event = {"start": WARM_UP - 7 * int(WEEKS[0]), "days": days, "demand_factor": RISE}
    spec = load_scenario("airline", warm_up=WARM_UP, days=7 * len(WEEKS), events=[event])
    texts = {name: text for name, (text, _) in FORECASTERS.items()} | {"true": "true"}
    plan = make_plan(spec, {name: f"emsr-b/{text}" for name, text in texts.items()}, "true")
    period = plan.scenario.network.periods.index(DAYS_TO_GO)
    outcomes = replicate(plan, replication)[replication].outcomes.values()
    by_day = np.array(
        [[each.series["forecast"][:, period], each.series["revenue"]] for each in outcomes]
    )
    by_week = by_day[..., WARM_UP:].reshape(len(texts), 2, -1, 7).sum(axis=3)
    return (by_week[:-1] / by_week[-1] - 1).swapaxes(0, 1)


def interval(values):
    """Over replications, which come first."""
    return values.mean(axis=0), margin(values)


def by_month(values, digits):
    months = values.reshape(*values.shape[:2], -1, 4).mean(axis=3)
    cell = np.vectorize(f"{{:+z.{digits}%}} ± {{:.{digits}%}}".format)
    columns = [f"{week} to {week + 3}" for week in WEEKS[::4]]
    return pd.DataFrame(cell(*interval(months)), pd.Index(FORECASTERS, name="method"), columns)


def recovery(errors):
    """The week from which the mean error stays small."""
    last = WEEKS[np.abs(errors) > NEAR].max(initial=-1)
    return f"Over {last}" if last == WEEKS[-1] else str(last + 1)


found = {
    name: np.array(on_all_cores(simulate, [(days, each) for each in range(REPLICATIONS)]))
    for name, days in SHOCKS.items()
}

report = Report(__file__, "How fast forecasters recover from a shock")
report.text(
    f"""In `airline`, demand rises by {RISE - 1:.0%} for the flights from week 0 on: for good, or
    for {SHOCKS["Passing"] // 7} weeks. Each forecaster feeds `emsr-b` daily, with its default
    parameters, and with `exposure` if it takes an unconstrainer. Each is held against the oracle
    `true`, which knows of the shock, on the same customers. Weeks are those of the flights. The
    error is that of the demand to come with {DAYS_TO_GO} days to go. Intervals are 95%, from
    {REPLICATIONS} replications. `last-year` is left out, since it needs a year of history."""
)
report.text(
    """The oracle knows the mean, and not each flight's own random factor. A forecaster that reads
    that from the bookings on hand can therefore earn more, as it does before the shock."""
)
titles = [f"{name} rise" for name in SHOCKS]
figure, grid = panels([*titles, "", ""], "Weeks since the shock began", "", rows=2, share_y="row")
for column, (shock, values) in enumerate(found.items()):
    for row, label in enumerate(["Forecast error", "Revenue against the oracle"]):
        axes = grid[2 * row + column]
        for day in {0, SHOCKS[shock] or 0}:
            axes.axvline(day / 7 - 0.5, color=INK, linestyle=":", linewidth=1)
        for name, mean, width in zip(FORECASTERS, *interval(values[:, row]), strict=True):
            colour = FORECASTERS[name][1]
            axes.plot(WEEKS, mean, "--" if "update" in name else "-", color=colour, label=name)
            axes.fill_between(WEEKS, mean - width, mean + width, color=colour, alpha=0.1, lw=0)
        axes.yaxis.set_major_formatter("{x:z.0%}")
        axes.locator_params(axis="y", steps=[1, 2, 5])
        grid[2 * row].set_ylabel(label)
report.figure(
    figure,
    "recovery",
    "Forecast error and revenue by week, with dots where the shock begins and ends",
)

report.section("Recovery")
report.text(
    f"""The week from which the mean forecast error stays within {NEAR:.0%}, and the revenue against
    the oracle over weeks 0 to {WEEKS[-1]}."""
)
summary = pd.DataFrame(index=pd.Index(FORECASTERS, name="method"))
for shock, values in found.items():
    summary[f"{shock}: week"] = [recovery(errors) for errors in values[:, 0].mean(axis=0)]
    revenue = interval(values[:, 1][..., WEEKS >= 0].mean(axis=2))
    summary[f"{shock}: revenue"] = list(map("{:+.1%} ± {:.1%}".format, *revenue))
report.table(summary)
for shock, values in found.items():
    report.section(f"{shock} rise: forecast error, by weeks")
    report.table(by_month(values[:, 0], 0))
    report.section(f"{shock} rise: revenue against the oracle, by weeks")
    report.table(by_month(values[:, 1], 1))
report.save()
