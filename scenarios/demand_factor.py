"""How much control is worth at the car rental station, from idle cars to twice the demand."""

from pathlib import Path

from rmsystem import compare, load_scenario

study = compare(
    load_scenario("car-rental", head_start=30, days=91),
    {"limits": "pnlp/moving-average/exposure", "bid prices": "dlp/moving-average/exposure"},
    vary={"demand_factor": [0.6, 0.8, 0.9, 1.0, 1.2, 1.6]},
    replications=6,
)
print(study.verdict())
study.report(Path(__file__).parents[1] / "reports" / "demand-factor")
