"""What unconstraining and bid prices are worth at the station of Kourentzes, Li and Strauss."""

from pathlib import Path

from rmsystem import DLP, PNLP, Croston, MovingAverage, Policy, TrueRates, compare, load_scenario

study = compare(
    load_scenario("car-rental"),
    {
        "limits, sales only": Policy(MovingAverage(), PNLP()),
        "limits, Croston": Policy(MovingAverage(Croston()), PNLP()),
        "limits, true rates": Policy(TrueRates(), PNLP()),
        "bid prices, true rates": Policy(TrueRates(), DLP()),
        "recommended": "recommended",
    },
    replications=20,
)
print(study.summary().round(4).to_string(), study.verdict(), sep="\n")
folder = Path(__file__).parents[1] / "reports" / "car-rental"
study.report(folder)
study.figure("gains").savefig(folder / "gains.png", dpi=130, bbox_inches="tight")
