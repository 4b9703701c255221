"""What unconstraining and bid prices are worth at the station of Kourentzes, Li and Strauss."""

from pathlib import Path

from rmsystem import compare, load_scenario

study = compare(
    load_scenario("car-rental"),
    {
        # All but the oracle refit weekly, on all their history.
        "limits, raw sales": "pnlp-sales-only",
        "limits, unconstrained": "pnlp-croston",
        "standard": "standard",
        "recommended": "recommended",
        "recommended, true rates": "dp-decomposition(duals=probp)/true",
    },
    replications=20,
)
print(study.summary().round(4).to_string(), study.verdict(), sep="\n")
folder = Path(__file__).parents[1] / "reports" / "car-rental"
study.report(folder)
study.figure("gains").savefig(folder / "gains.png", dpi=130, bbox_inches="tight")
