"""Upgrading the manifests of older formats to the current one.

The method names here are those of the older release, so they must not follow later renames.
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
    """Upgrade one sweep point's setting in place.

    The default methods have changed since format 1, so each policy's text is completed with those
    that it ran with.
    """
    setting["command"] = without_folders(
        shlex.split(setting["command"])
    )  # keeps paths out of reports
    scenario = setting["scenario"]
    named = scenario["policies"]
    for policies in (setting["policies"], named):
        policies.update({name: _with_raw_sales(text) for name, text in policies.items()})
    sellers = [(each, "policy") for each in (*setting["sellers"][1:], *scenario.get("rivals", ()))]
    for table, key in (*sellers, (scenario, "warm_up_policy")):
        if table[key] not in named:
            table[key] = _with_raw_sales(table[key])


def _with_raw_sales(text: str) -> str:
    """Complete a policy's text with format 1's default forecaster and unconstrainer.

    >>> [_with_raw_sales(text) for text in ("dlp", "dlp/pickup(window=4)", "dlp/true")]
    ['dlp/moving-average/none', 'dlp/pickup(window=4)/none', 'dlp/true']
    """
    if ON_AN_AVERAGE.fullmatch(text) and "marginal" not in text:
        text += "/moving-average"
    return f"{text}/none" if AVERAGES.fullmatch(text) else text
