"""The report: one HTML page that needs no other file."""

from functools import partial
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from rmsystem.reporting.palette import looks
from rmsystem.reporting.sections import GAINS, sections
from rmsystem.reporting.svg import inline_svg
from rmsystem.reporting.table import results_table, table_notes
from rmsystem.reporting.verdict import verdict
from rmsystem.study.results import Results


def render_page(results: Results) -> str:
    templates = Environment(
        loader=PackageLoader("rmsystem.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["number"] = "{:,.0f}".format
    return templates.get_template("page.html.j2").render(
        version=version("rmsystem"),
        setting=results.setting,
        replications=len(results.replications),
        looks=looks(results.setting),
        verdict=verdict(results),
        gains=GAINS if GAINS.applies(results) else None,
        table=results_table(results),
        notes=table_notes(results),
        sections=sections(results),
        svg=partial(inline_svg, results=results),
    )
