"""What each unconstrainer earns at the station of Kourentzes, Li and Strauss, at three fleets."""

from dataclasses import dataclass, replace

import pandas as pd
from common.accuracy import EVERY_METHOD
from common.report import INK, LOOKS, Report, listing, panels

from rmsystem import (
    DLP,
    PNLP,
    Forecast,
    History,
    MovingAverage,
    Policy,
    SalesOnly,
    compare,
    load_scenario,
)
from rmsystem.demand.model import KnownDemand
from rmsystem.unconstraining.auto import FEWEST_CURVES

FLEETS = (160, 200, 250)
OPTIMIZERS = {"pnlp": PNLP, "dlp": DLP}
REPLICATIONS = 4
TRUE_RATES, TRUE_TIMING = "true rates (oracle)", "sales with true timing (oracle)"


@dataclass
class SalesWithTrueTiming:
    """Forecast the total of `none`, but spread it over the booking horizon as demand is."""

    truth: KnownDemand
    sales: MovingAverage

    def forecast(self, history: History) -> Forecast:
        sales, truth = self.sales.forecast(history), self.truth.expect(history.coming)
        return replace(sales, demand=truth.demand * (sales.mean / truth.mean)[..., None])


def run(fleet: int) -> pd.DataFrame:
    scenario = load_scenario("car-rental", fleet=fleet)
    true_timing = SalesWithTrueTiming(scenario.build().demand, MovingAverage(SalesOnly()))
    policies = {}
    for name, optimizer in OPTIMIZERS.items():
        policies |= {f"{name}/{each}": f"{name}/moving-average/{each}" for each in EVERY_METHOD}
        policies[f"{name}/{TRUE_TIMING}"] = Policy(true_timing, optimizer())
        policies[f"{name}/{TRUE_RATES}"] = f"{name}/true"
    summary = compare(scenario, policies, replications=REPLICATIONS).summary().drop("fcfs")
    summary.index = summary.index.str.split("/", expand=True)
    return summary.assign(gain=100 * summary.gain, margin=100 * (summary.gain_high - summary.gain))


def main() -> None:
    results = pd.concat({fleet: run(fleet) for fleet in FLEETS})
    results = results.rename_axis(["fleet", "optimizer", "method"]).reset_index()
    results["case"] = results.optimizer + ", " + results.fleet.astype(str) + " cars"
    results = results.sort_values("optimizer", ascending=False, kind="stable")
    gain, margin, fallbacks = (
        results.pivot_table(value, "method", "case", sort=False)
        for value in ("gain", "margin", "fallbacks")
    )

    report = Report(__file__, "What unconstraining earns in car rental")
    report.text(f"""The built-in `car-rental` under partitioned limits (`pnlp`) and bid prices
        (`dlp`), forecast by `moving-average` with its defaults. Every policy meets the same
        customers in each of {REPLICATIONS} replications. The supplement of Kourentzes, Li and
        Strauss (2017) describes this station but prints no revenue, so there is no figure to
        compare with.""")
    report.text(f"""Each fit sees the last {MovingAverage().window} curves of one weekday and
        length. `auto` keeps to `exposure` on fewer than {FEWEST_CURVES}.""")
    report.section("Gain over first come, first served")
    titles = [f"{fleet} cars" for fleet in FLEETS]
    for optimizer in OPTIMIZERS:
        figure, grid = panels(titles, f"Gain under {optimizer}, %", "", height=4.4)
        for axes, title in zip(grid, titles, strict=True):
            case = f"{optimizer}, {title}"
            axes.axvline(0, color=INK, linewidth=0.8)
            for method in gain.index[::-1]:
                colour, marker, _ = LOOKS.get(method, (INK, "o", ""))
                at, error = gain.loc[method, case], margin.loc[method, case]
                axes.errorbar(at, [method], xerr=error, color=colour, marker=marker)
        report.figure(figure, optimizer, f"Gain of each method under {optimizer}, by fleet")
    report.text("In per cent, with 95% intervals that make no allowance for the many comparisons.")
    report.table(gain.map("{:.2f}".format) + margin.map(" ± {:.2f}".format))

    methods = gain.loc[list(EVERY_METHOD)]
    best = {
        "Highest mean gain": methods.idxmax().map("`{}`".format),
        "Its lead over `none`, points": methods.max() - gain.loc["none"],
        "Its shortfall from true rates, points": gain.loc[TRUE_RATES] - methods.max(),
    }
    report.table(pd.DataFrame(best).T.rename_axis("summary"))

    report.section("Where control loses")
    loses = gain + margin < 0
    report.text(f"""These cases earn clearly less than first come, first served even with the true
        rates: {"; ".join(loses.columns[loses.loc[TRUE_RATES]]) or "none"}. A partition refuses
        one product while cars held for another stand idle, which no forecast can mend.""")
    timing = (gain.loc[TRUE_TIMING] - gain.loc["none"]).map("{:+.2f}".format)
    report.text(f"""Sales mislead in two ways: their total is too low, and their timing is noisy
        and too early, because the late requests are the ones refused. The row "{TRUE_TIMING}"
        keeps the first fault and removes the second. At {listing(FLEETS)} cars, that changes the
        gain of `none` by {listing(timing.filter(like="pnlp"))} points under `pnlp`, and by
        {listing(timing.filter(like="dlp"))} under `dlp`.""")

    report.section("Fallbacks")
    report.text("Fits that fell back in one replication, on average. Methods not shown had none.")
    report.table(fallbacks[fallbacks.any(axis=1)], digits=0)
    report.save()


if __name__ == "__main__":
    main()
