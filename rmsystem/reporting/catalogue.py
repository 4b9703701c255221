"""The entry points for a study's or a sweep's report, notebook card and named figures."""

from collections.abc import Sequence

import matplotlib.style
from matplotlib.figure import Figure

from rmsystem.core.errors import InputError, unknown_name
from rmsystem.reporting.captions.chart import Chart, Subject, applicable
from rmsystem.reporting.captions.charts import CHARTS
from rmsystem.reporting.captions.sweep_charts import SWEEP_CHARTS
from rmsystem.reporting.pages.page import render_study, render_sweep
from rmsystem.reporting.sweep import Sweep
from rmsystem.study.running.campaign import Point


def page(points: Sequence[Point], alternatives: Sequence[Point] = ()) -> str:
    """Render the report as one self-contained HTML page."""
    if points[0].settings:
        return render_sweep("sweep.html.j2", Sweep(points), alternatives)
    return render_study("study.html.j2", points[0], alternatives)


def card(points: Sequence[Point], alternatives: Sequence[Point] = ()) -> str:
    """Render a summary as an HTML fragment for a notebook."""
    if points[0].settings:
        return render_sweep("card.html.j2", Sweep(points), alternatives)
    return render_study("card.html.j2", points[0], alternatives)


def draw(name: str, points: Sequence[Point]) -> Figure:
    """Draw the named figure, or raise `InputError` if it is unknown or does not apply."""
    if points[0].settings:
        return _draw(name, SWEEP_CHARTS, Sweep(points))
    return _draw(name, CHARTS, points[0].results)


def _draw(name: str, charts: Sequence[Chart[Subject]], subject: Subject) -> Figure:
    valid = applicable(charts, subject)
    if name in valid:
        with matplotlib.style.context("default"):  # our colours assume a white background
            return valid[name].draw(subject)
    of_a_study = [chart.name for chart in CHARTS]
    if name not in of_a_study + [chart.name for chart in SWEEP_CHARTS]:
        raise unknown_name("figure", str(name), valid)
    message = f"the figure {name!r} does not apply to this study; choose from {', '.join(valid)}"
    if isinstance(subject, Sweep) and name in of_a_study:
        message += ", or choose one point first, with at(KEY=VALUE)"
    raise InputError(message)
