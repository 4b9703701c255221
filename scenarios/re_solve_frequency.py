"""What is lost by re-solving less often, with ordinary and with heavy demand."""

from pathlib import Path

from rmsystem import compare, load_scenario

study = compare(
    load_scenario("car-rental", head_start=30, days=91),
    {"limits": "pnlp/moving-average/exposure", "bid prices": "dlp/moving-average/exposure"},
    vary={"optimizer.every": [1, 2, 4, 7, 14], "demand_factor": [1.0, 1.3]},
    replications=6,
)
print(study.verdict())
study.report(Path(__file__).parents[1] / "reports" / "re-solve-frequency")
