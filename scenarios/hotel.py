"""A hotel's gain, a step at a time: bid prices, unconstraining, overbooking, better forecasts."""

from pathlib import Path

from rmsystem import compare, load_scenario

study = compare(
    load_scenario("hotel"),
    {
        "standard": "standard",  # EMSR-b with EM and overbooking
        "bid prices on sales": "dlp/moving-average/none",
        "with unconstraining": "dlp/moving-average/exposure",
        "with overbooking": "dlp(overbook=cost)/moving-average/exposure",
        "recommended": "recommended",
        "recommended, true rates": "probp(overbook=cost)/true",
    },
)
print(
    study.summary().round(4).to_string(),
    study.pairs().round(4).to_string(),
    study.verdict(),
    sep="\n",
)
study.report(Path(__file__).parents[1] / "reports" / "hotel")
