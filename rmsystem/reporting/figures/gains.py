"""The bar chart of each policy's gain over the baseline."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, PercentFormatter

from rmsystem.reporting.figures.canvas import FONT, LINE_HEIGHT, add_axes, new_figure, wrap
from rmsystem.reporting.palette import GREY, INK, PALE, PolicyStyle, looks
from rmsystem.study.results import Results
from rmsystem.study.statistics.intervals import Estimate

HINDSIGHT = PolicyStyle("Perfect hindsight (an upper bound)", PALE)
NAME_LENGTH = 54  # leaves room for the number on the right


def gains(results: Results) -> Figure:
    """Draw a bar for each policy's gain and for perfect hindsight's, largest first.

    Each name goes above its bar, so that a long name takes no room from the bars.
    """
    bars = [(look, gain, wrap(look.label, NAME_LENGTH)) for look, gain in _ranked(results)]
    lines = sum(name.count("\n") + 2.3 for *_, name in bars)
    figure = new_figure(0.65 + LINE_HEIGHT * lines)
    axes, y = add_axes(figure), 0.0
    for look, gain, name in bars:
        y += name.count("\n") + 2.3
        _draw_bar(axes, y, look, gain, name)
    axes.use_sticky_edges = False
    axes.set(ylim=(y + 0.8, 0.6), yticks=[])
    axes.xaxis.set(major_locator=AutoLocator(), major_formatter=PercentFormatter(1))
    axes.set_xlabel(wrap(f"Revenue gain over {results.setting.baseline} (%)"), parse_math=False)
    return figure


def has_gains(results: Results) -> bool:
    """Tell whether gains are defined, which they are only if the baseline earns something."""
    return bool(_ranked(results))


def _ranked(results: Results) -> list[tuple[PolicyStyle, Estimate]]:
    """Return the gains with their styles, largest first, or none if the baseline earns nothing."""
    baseline = results.setting.baseline
    base = results.total(baseline, "revenue")
    bound = results.share_of_baseline(results.hindsight - base) if results.has_hindsight else None
    found = [(HINDSIGHT, bound)] + [
        (look, results.gain(name, baseline))
        for name, look in looks(results.setting).items()
        if name != baseline
    ]
    known = [(look, gain) for look, gain in found if gain is not None]
    return sorted(known, key=lambda bar: -bar[1].mean)


def _draw_bar(axes: Axes, y: float, look: PolicyStyle, gain: Estimate, name: str) -> None:
    axes.barh(y, gain.mean, height=0.8, color=look.colour, hatch=look.hatch)
    axes.vlines(0, y - 0.55, y + 0.55, color=GREY, linewidth=0.8)
    if gain.low is not None and gain.high is not None:
        axes.plot([gain.low, gain.high], [y, y], color=INK, linewidth=1, marker="|", markersize=6)
    for x, text, side in ((0, name, "left"), (1, f"{gain.mean:+z.2%}", "right")):
        axes.text(
            x,
            y - 0.6,
            text,
            transform=axes.get_yaxis_transform(),
            ha=side,
            va="bottom",
            fontsize=FONT,
            color=INK,
            parse_math=False,
        )
