"""What network control and marginal fares each add: for an airline alone, and against a rival."""

import pandas as pd
from common.report import BLUE, Report, panels

from rmsystem import compare, load_scenario

REPLICATIONS = 6
BASELINE = "Legs: EMSR-b, EM"
POLICIES = {
    "Legs: EMSR-b, Poisson rates": "emsr-b/poisson-rates(every=7,window=91)",
    BASELINE: "emsr-b/moving-average(every=7,window=91)/em",
    "Legs: hybrid, marginal fares": "emsr-b-mr/hybrid(every=7)",
    "Network: Poisson rates": "probp/poisson-rates(every=7,window=91)",
    "Network: hybrid": "probp/hybrid(every=7)",
    "Network: hybrid, marginal fares": "probp(fares=marginal)/hybrid(every=7)",
}
SCENARIOS = ["airline-network", "airline-competition"]

report = Report(__file__, "Network control and marginal fares")
report.text(f"""Each policy's gain in revenue over EMSR-b on each leg with EM, in percent, with its
95% interval from {REPLICATIONS} paired replications. Every forecaster looks back 91 days, so
the baseline is the scenarios' `standard`. In `airline-competition` the rival keeps to `leg-emsr-b`.
The network policies post `probp` bid prices. Fallbacks are the mean count in a
replication.""")
figure, grid = panels(SCENARIOS, "Gain over EMSR-b with EM, %", "")
for name, axes in zip(SCENARIOS, grid, strict=True):
    scenario = load_scenario(name)
    summary = compare(scenario, POLICIES, baseline=BASELINE, replications=REPLICATIONS).summary()
    summary = summary.loc[["fcfs", *POLICIES]]
    gain, margin = 100 * summary.gain, 100 * (summary.gain_high - summary.gain)
    axes.barh(gain.index[::-1], gain[::-1], xerr=margin[::-1], color=BLUE)
    texts = pd.Series({"fcfs": "fcfs", **POLICIES})
    report.section(f"`{name}`")
    report.text(f"Its `recommended` is `{scenario.policies['recommended']}`.")
    table = {
        "Text": "`" + texts + "`",
        "Gain, %": gain,
        "±": margin,
        "Seats filled, %": 100 * summary.utilisation,
        "Fallbacks": summary.fallbacks.map("{:,.0f}".format),
    }
    report.table(pd.DataFrame(table).rename_axis("policy"), digits=1)
report.figure(figure, "gains", "Each policy's gain in the two scenarios")
report.save()
