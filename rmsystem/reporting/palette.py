"""The colour and style of each policy, which are the same in every figure and in the report."""

from itertools import cycle
from typing import NamedTuple

from rmsystem.study.setting import Setting

# Okabe and Ito's colour-blind-safe set, less the yellow, which is faint on white.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
DASHES = ("solid", "dashed", "dotted", "dashdot")  # tell apart the policies that share a colour
MARKERS = ("o", "s", "^", "D")
HATCHES = ("", "////", "....", "xxxx")
INK = "#1f2933"
GREY = "#6b7280"
PALE = "#dde1e6"


class PolicyStyle(NamedTuple):
    """The label, colour, line style and marker with which a policy is drawn."""

    label: str
    colour: str
    dashes: str = DASHES[0]
    marker: str = MARKERS[0]
    is_baseline: bool = False

    @property
    def hatch(self) -> str:
        """The hatch pattern for bars that corresponds to the line style."""
        return HATCHES[DASHES.index(self.dashes)]


def looks(setting: Setting) -> dict[str, PolicyStyle]:
    """Return each policy's style, by name. The baseline is grey."""
    styles = cycle(
        (colour, dashes, marker)
        for dashes, marker in zip(DASHES, MARKERS, strict=True)
        for colour in COLOURS
    )
    found = {}
    for name in setting.policies:
        label = f"{name} (oracle)" if name in setting.oracles else name
        if name == setting.baseline:
            found[name] = PolicyStyle(label, GREY, is_baseline=True)
        else:
            found[name] = PolicyStyle(label, *next(styles))
    return found
