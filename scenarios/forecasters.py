"""Every forecaster in a hotel with seasons, after enough warm-up to have seen them once."""

from pathlib import Path

from rmsystem import compare, load_scenario

forecasters = {
    "moving average": "moving-average(pool=true)/exposure",
    "exponential smoothing": "exp-smoothing(pool=true)/exposure",
    "pickup": "pickup(pool=true)/exposure",
    "multiplicative pickup": "pickup(pool=true,multiplicative=true)/exposure",
    "last year": "last-year(pool=true)/exposure",
    "seasonal, updated": "moving-average(window=26,seasonal=true,update=true)/exposure",
    "true rates": "true",
}
study = compare(
    load_scenario(
        "hotel",
        warm_up=546,
        days=182,
        warm_up_policy="dlp(overbook=cost,every=7)/pickup(every=7)/exposure",
    ),
    {name: f"dlp(overbook=cost)/{text}" for name, text in forecasters.items()},
    baseline="moving average",
    replications=10,
)
print(study.forecast_accuracy().round(3).to_string(), study.verdict(), sep="\n")
study.report(Path(__file__).parents[1] / "reports" / "forecasters")
