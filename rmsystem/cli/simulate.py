"""`run` and `replay`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.terminal import show_table, show_text

if TYPE_CHECKING:
    from rmsystem.api.study import Study


def run(
    scenario: Annotated[str, Argument(help="A built-in name (see `list`) or a TOML file.")],
    policies: options.Policies = None,
    baseline: options.Baseline = "fcfs",
    replications: options.Replications = None,
    days: Annotated[int | None, Option(help="Days measured.")] = None,
    warm_up: Annotated[int | None, Option(help="Days before measuring starts.")] = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a key of the scenario. Repeatable."),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Compare policies by simulation."""
    from rmsystem.files.scenario_file import parse_setting

    changes = dict(map(parse_setting, settings or []))
    changes |= {key: n for key, n in (("days", days), ("warm_up", warm_up)) if n is not None}
    spec = rmsystem.load_scenario(scenario, **changes)
    _check(out)
    study = rmsystem.compare(
        spec, policies or None, baseline=baseline, replications=replications, seed=seed, jobs=jobs
    )
    _present(study, out, as_json)


def replay(
    log: Annotated[Path, Argument(help="Bookings, with the columns booked, start, length, rate.")],
    capacity: options.Capacity,
    start: Annotated[
        str | None, Option("--from", metavar="DATE", help="The first arrival measured: YYYY-MM-DD.")
    ] = None,
    walk_cost: Annotated[
        float, Option(metavar="NIGHTS", help="What a walk costs, beyond the lost stay.")
    ] = 1.0,
    date_format: Annotated[str | None, Option(help="The log's dates, such as %d/%m/%Y.")] = None,
    policies: options.Policies = None,
    baseline: options.Baseline = "fcfs",
    replications: options.Replications = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    out: options.Out = None,
    as_json: options.Json = False,
) -> None:
    """Compare policies on a booking log's own requests."""
    spec = rmsystem.load_replay(
        log, capacity, start=start, walk_cost=walk_cost, date_format=date_format
    )
    _check(out)
    study = rmsystem.compare(
        spec, policies or None, baseline=baseline, replications=replications, seed=seed, jobs=jobs
    )
    _present(study, out, as_json)


def _check(out: Path | None) -> None:
    """Refuse a folder that cannot take the report before the run, not after it."""
    from rmsystem.api.study import report_path

    if out is not None:
        report_path(out)


def _present(study: "Study", out: Path | None, as_json: bool) -> None:
    from rmsystem.reporting.table import results_table, table_notes

    if as_json:
        print(study.to_json())
    else:
        results = study._results
        show_text(": ".join(filter(None, (results.setting.name, results.setting.description))))
        print()
        show_table(results_table(results))
        for note in table_notes(results):
            show_text(note)
        if log := results.setting.facts.get("log"):
            skipped = ", ".join(f"{n:,} ({reason})" for reason, n in log["skipped"].items())
            show_text(
                f"The log has {log['rows']:,} rows; skipped: {skipped or 'none'}. Its stays earn "
                f"{log['revenue']:,.2f} and fill at most {log['peak']:,} units."
            )
        print()
        show_text(study.verdict())
    if out is not None:
        print(f"Report: {study.report(out)}", file=sys.stderr)
