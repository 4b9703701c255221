"""The `recommended` policy of a replay: on a real log, on harder ones, and on invented hotels.

RMSYSTEM_DATA must name the folder that holds resort-hotel.csv.gz, from Antonio et al. (2019).
"""

import os
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common.cores import on_all_cores
from common.hard_logs import invented, rising_rates, thinned, with_parties, years_swapped
from common.report import Report

from rmsystem import compare, load_log, load_replay, recommend

SOURCE = Path(os.environ.get("RMSYSTEM_DATA", ""), "resort-hotel.csv.gz")
if not SOURCE.exists():
    sys.exit(__doc__)

warnings.simplefilter("ignore")  # of skipped rows
resort = load_log(SOURCE)


def replayed(log, capacity, policy="recommended", settings=None):
    warnings.simplefilter("ignore")  # in each worker too
    replay = load_replay(
        log, capacity, **{"start": "2016-07-01", "walk_cost": 2} | (settings or {})
    )
    row = compare(replay, {"ours": policy}, replications=1, jobs=1).summary().loc["ours"]
    found = {
        "Rooms": str(capacity),
        "Gain": f"{row.gain:+.2%}",
        "Bootstrap interval": f"{row.bootstrap_low:+.1%} to {row.bootstrap_high:+.1%}",
        "Gap won": "" if pd.isna(row.opportunity) else f"{row.opportunity:.0%}",
        "Walks": f"{row.denied:.0f}",
        "Bookings": f"{row.bookings:,.0f}",
    }
    print(log.name, policy, *found.values(), flush=True)
    return found


def table(rows, label="log"):
    report.table(pd.DataFrame([row for _, row in rows], pd.Index([n for n, _ in rows], name=label)))


def replays(cases, label="log"):
    """A case is a name, and then the arguments of `replayed`."""
    found = on_all_cores(replayed, [case[1:] for case in cases])
    table([(case[0], row) for case, row in zip(cases, found, strict=True)], label)


def forecast_errors(log):
    """The stays of a night against its forecast, from the first of each of twelve months."""
    first = log.start.min()
    day, units = (log.start - first).astype(int), log.units * log.stays
    stays = np.bincount(np.r_[day, day + log.length], np.r_[units, -units]).cumsum()
    days = pd.date_range("2016-06-01", periods=12, freq="MS")
    told = pd.concat([recommend(log, 200, as_of=each).assign(ahead=range(1, 91)) for each in days])
    actual = stays[(told.index - first).days]
    told = told.assign(
        error=told.forecast / actual.mean() - actual / actual.mean(),
        inside=(told.forecast_low <= actual) & (actual <= told.forecast_high),
    )
    for ahead, part in told.groupby(pd.cut(told.ahead, [0, 7, 28, 90]), observed=True):
        yield {
            "Days ahead": f"{ahead.left + 1} to {ahead.right}",
            "Bias": f"{part.error.mean():+.1%}",
            "Mean error": f"{part.error.abs().mean():.1%}",
            "Within the 95% range": f"{part.inside.mean():.0%}",
        }


report = Report(__file__, "The policy for booking logs")
report.text("""Each row is one shuffle, measured from 2016-07-01 after a year of history, at a walk
    cost of 2. Gains are over first come, first served, and the gap runs from there to
    hindsight.""")

report.section("The resort")
report.text("""The bookings of Antonio, de Almeida and Nunes (2019), whose peak is 187 rooms. The
    policy was developed on this log, so these figures may flatter it.""")
replays(
    [
        *(("As logged", resort, rooms) for rooms in (120, 150, 187)),
        (
            "Operators must be accepted",
            resort,
            150,
            "recommended",
            {"must_accept": "Offline TA/TO"},
        ),
        ("No history: all 26 months", resort, 150, "recommended", {"start": "2015-07-01"}),
    ]
)

report.section("The resort, made harder")
report.text("""The thin start keeps 30% of the first arrivals, rising to all after 300 days. Rates
    rise by a further 30% a year. The parties add half as many rooms again, in cheap blocks of 15 to
    60 of which four in five cancel. Steady growth keeps 35% at first and all by the end. The log
    with all three changes was used in development too.""")
thin = thinned(resort, [0, 300], [0.3, 1])
hardest = with_parties(rising_rates(thin))
replays(
    [
        ("A thin start", thin, 150),
        ("Rising rates", rising_rates(resort), 150),
        ("Large parties", with_parties(resort), 150),
        ("All three", hardest, 150),
        ("All three, at their peak", hardest, hardest.totals()["peak"]),
        ("Steady growth", thinned(resort, [0, 793], [0.35, 1]), 120),
        ("The two years swapped", years_swapped(resort), 150),
    ]
)

report.section("Invented hotels")
report.text("""Town hotels with short stays, of whose groups about 70% cancel, often late. The seed
    draws the seasons, the segments and the drift in pace and rates. An opening hotel starts at 30%
    of its demand, and its log stops at 200 rooms a night; the others' logs hold every request.
    Seeds 1 and 2 were used in development, and these were first run after it.""")
replays(
    [
        *((f"Opening, seed {seed}", invented(seed), 160) for seed in (101, 102, 103)),
        ("Opening, seed 101, at its peak", invented(101), 200),
        ("Growing 30% a year, seed 104", invented(104, 1, 1.3, False), 200),
        ("Shrinking 20% a year, seed 105", invented(105, 1, 0.8, False), 140),
    ]
)

report.section("What the parameters do")
report.text("On the resort, solving weekly.")
WEEKLY = "marginal-value(every=7)/similar-dates(every=7,{})"
changes = [(each, 150) for each in ("", "follow=0", "follow=1", "doubt=0.1", "doubt=0.4")]
changes += [("ceiling=false", 150), ("ceiling=false", 187)]
rows = [
    (f"`{change}`" if change else "The defaults", resort, rooms, WEEKLY.format(change))
    for change, rooms in changes
]
TEXTBOOK = "dlp(every=7,overbook=cost)/last-year(every=7)/none"
replays([*rows, ("`dlp/last-year`, overbooked", resort, 150, TEXTBOOK)], "policy")

report.section("The forecast of `recommend`")
report.text("""Each night's stays, forecast on the first of each month from June 2016 to May 2017.
    Errors are shares of the mean stays.""")
logs = {"The resort": resort, "All three changes": hardest, "Opening, seed 101": invented(101)}
table([(name, row) for name, log in logs.items() for row in forecast_errors(log)])
report.save()
