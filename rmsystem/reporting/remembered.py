"""Results that go through their replications once for each figure, however often it is shown."""

from functools import cache

from rmsystem.study.results import Results


def remembered(results: Results) -> Results:
    """A copy whose methods keep their answers, which callers must therefore leave unchanged."""
    copy = Results(results.setting, results.replications)
    for name in ("total", "series", "daily", "demand", "controls", "figures", "bootstrap_gain"):
        object.__setattr__(copy, name, cache(getattr(copy, name)))  # the class is frozen
    return copy
