"""The page, the notebook card and each figure by name, for a study or a sweep."""

from collections.abc import Sequence

from rmsystem.reporting.page import render_page
from rmsystem.study.campaign import Point


def page(points: Sequence[Point]) -> str:
    return render_page(points[0].results)
