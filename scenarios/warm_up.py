"""A hotel that starts with far too little protection: how long until its revenue settles?"""

from pathlib import Path

from rmsystem import compare, load_scenario

settings = {"warm_up_policy": "fixed(levels=[4,12,30])", "days": 364}
policies = ["sales-only", "em", "recommended"]
hasty = compare(load_scenario("spiral-down", **settings), policies)
patient = compare(load_scenario("spiral-down", auto_warm_up=True, **settings), policies)
print(hasty.summary().gain, patient.summary().gain, sep="\n")
hasty.report(Path(__file__).parents[1] / "reports" / "warm-up" / "too-short")
patient.report(Path(__file__).parents[1] / "reports" / "warm-up")
