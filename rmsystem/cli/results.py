"""A study in the terminal."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

from rmsystem.cli.terminal import show_table, show_text

if TYPE_CHECKING:
    from rmsystem.api.study import Study


def show_study(study: "Study", as_json: bool) -> None:
    from rmsystem.reporting.text import sellers
    from rmsystem.reporting.text.notes import CAVEAT, table_notes
    from rmsystem.reporting.text.replay import span_notes
    from rmsystem.reporting.text.table import results_table, sweep_table

    if as_json:
        print(study.to_json())
        return
    setting = study._points[0].setting
    show_text(": ".join(filter(None, (setting.name, setting.description))))
    for note in span_notes(study._points):
        show_text(note)
    print()
    if study._is_sweep:
        (keys, *header), *rows = sweep_table(study._points)
        show_table([[keys.replace(", ", ",\n"), *header], *rows], text_columns=2)
        for payoffs in sellers.payoff_tables(study._points):
            show_text(payoffs.title)
            show_table(payoffs.rows, text_columns=2)
            show_text(payoffs.note)
    else:
        show_table(results_table(study._results))
        for note in table_notes(study._results):
            show_text(note)
        if table := sellers.sellers_table(study._results):
            print()
            show_table(table, text_columns=2)
            show_text(sellers.NOTE)
    if log := setting.facts.get("log"):
        skipped = ", ".join(f"{n:,} ({reason})" for reason, n in log["skipped"].items())
        show_text(
            f"Rows in the log: {log['rows']:,}; skipped: {skipped or 'none'}. The stays in those "
            f"used earn {log['revenue']:,.2f}, and their peak of units is {log['peak']:,}."
        )
        if filled := log.get("filled"):
            show_text(
                f"Prices of cancellations and no-shows filled from similar stays: {filled:,}."
            )
        show_text(CAVEAT)
    print()
    for line in study.verdict().splitlines():
        show_text(line)


def name_files(study: "Study", folder: Path) -> None:
    print(f"Report: {folder / 'report.html'}", file=sys.stderr)
    if study._is_replay:
        print(f"Tables: {folder / 'decisions.csv'}, {folder / 'nights.csv'}", file=sys.stderr)
