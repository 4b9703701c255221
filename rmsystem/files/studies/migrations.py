"""From the manifest of an older format to that of today's.

The names here are those of the older release, so they do not follow later changes.
"""

import re
import shlex
from typing import Any

from rmsystem.study.provenance import without_folders

# In format 1, a policy's text that named no unconstrainer meant raw sales.
AVERAGES = re.compile(
    r"[^/]*/\s*(moving-average|exp-smoothing|pickup|last-year)\s*(\([^/]*)?", re.I
)
ON_AN_AVERAGE = re.compile(
    r"\s*(emsr-[ab]|static-dp|dp|dp-decomposition|pnlp|dlp|rlp|davn|probp|lagrangian)\s*(\([^/]*)?"
    r"|\s*(fcfs|fixed)\s*\([^/]*overbook\s*=\W*(cost|\d)[^/]*",
    re.I,
)


def from_format_1(setting: dict[str, Any]) -> None:
    """Write out the defaults that a sweep point's policies ran with, which have since changed."""
    setting["command"] = without_folders(shlex.split(setting["command"]))  # for its new reports
    scenario = setting["scenario"]
    named = scenario["policies"]
    for policies in (setting["policies"], named):
        policies.update({name: _with_raw_sales(text) for name, text in policies.items()})
    sellers = [(each, "policy") for each in (*setting["sellers"][1:], *scenario.get("rivals", ()))]
    for table, key in (*sellers, (scenario, "warm_up_policy")):
        if table[key] not in named:
            table[key] = _with_raw_sales(table[key])


def _with_raw_sales(text: str) -> str:
    """A policy's text in full.

    >>> [_with_raw_sales(text) for text in ("dlp", "dlp/pickup(window=4)", "dlp/true")]
    ['dlp/moving-average/none', 'dlp/pickup(window=4)/none', 'dlp/true']
    """
    if ON_AN_AVERAGE.fullmatch(text) and "marginal" not in text:
        text += "/moving-average"
    return f"{text}/none" if AVERAGES.fullmatch(text) else text
