"""Every optimizer on a flight, a hotel and a car rental station: what it earns, and costs."""

import time
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from common.intervals import in_per_cent
from common.report import BLUE, Report, panels

import rmsystem as rm

OPTIMIZERS = {
    "emsr-a": rm.EMSRa(),
    "emsr-b": rm.EMSRb(),
    "static-dp": rm.StaticDP(),
    "dp": rm.DP(),
    "pnlp": rm.PNLP(),
    "dlp": rm.DLP(),
    "rlp": rm.RLP(),
    "davn": rm.DAVN(),
    "probp": rm.ProBP(),
    "dp-decomposition": rm.DPDecomposition(),
    "dp-decomposition(duals=probp)": rm.DPDecomposition("probp"),
    "lagrangian": rm.Lagrangian(),
}
# Replications, and the forecaster's window.
SCENARIOS = {"airline": (4, 26), "hotel": (3, 8), "car-rental": (5, 52)}
DAYS = 91
seconds = defaultdict(list)


@dataclass
class Timed:
    optimizer: rm.Optimizer
    key: tuple[str, str]

    def optimize(self, forecast, stock, rng):
        start = time.process_time()
        control = self.optimizer.optimize(forecast, stock, rng)
        seconds[self.key].append(time.process_time() - start)
        return control


report = Report(__file__, "Which optimizer?")
report.text(f"""Each scenario runs for {DAYS} measured days, with a daily solve on the forecasts of
    `poisson-rates`. The policy sells every measured date from the start, and overbooks by cost.
    A solve's cost is its median CPU time. Gains are over `dlp`, on the same customers, and ± gives
    a 95% interval.""")
figure, grid = panels(list(SCENARIOS), "Gap to hindsight won, %", "", height=4)
for axes, (name, (replications, window)) in zip(grid, SCENARIOS.items(), strict=True):
    # Nobody cancels a rental, so its denied_cost is never paid; overbooking by cost needs one.
    cost = {"denied_cost": 1} if name == "car-rental" else {}
    scenario = rm.load_scenario(name, days=DAYS, head_start=None, replications=replications, **cost)
    policies = {
        method: rm.Policy(rm.PoissonRates(window), rm.Overbook(Timed(optimizer, (name, method))))
        for method, optimizer in OPTIMIZERS.items()
    }
    study = rm.compare(scenario, policies, baseline="dlp", jobs=1)
    found = study.summary().loc[list(OPTIMIZERS)].rename_axis("method")
    won, error = 100 * found.opportunity, 100 * (found.opportunity_high - found.opportunity)
    columns = {
        "Gap won, %": in_per_cent(found, "opportunity", "z.1f"),
        "Gain, %": in_per_cent(found, form="+z.2f"),
        "Solve, ms": [1000 * np.median(seconds[name, method]) for method in OPTIMIZERS],
        "Fallbacks": found.fallbacks,
    }
    report.section(f"`{name}`, {replications} replications")
    report.table(pd.DataFrame(columns), digits=1)
    axes.errorbar(won, found.index, xerr=error, fmt="o", markersize=4, color=BLUE)
grid[0].invert_yaxis()
report.figure(figure, "gap-won", "The share of the gap from first come, first served to hindsight")
report.save()
