"""EMSR-b on one flight: how much unconstraining adds, and two ways to overbook."""

from pathlib import Path

from rmsystem import compare, load_scenario

study = compare(
    load_scenario("airline"),
    {
        "sales only": "emsr-b-sales-only",
        "EM": "emsr-b-em",
        "EM, overbook 95% safe": "emsr-b(overbook=0.95)/moving-average(window=26)/em",
        "standard": "standard",  # EM, and overbooking by cost
        "exposure, overbook by cost": "emsr-b(overbook=cost)/moving-average(window=26)/exposure",
        "recommended": "recommended",
    },
    replications=20,
)
print(
    study.summary().round(4).to_string(),
    study.pairs().round(4).to_string(),
    study.verdict(),
    sep="\n",
)
study.report(Path(__file__).parents[1] / "reports" / "airline")
