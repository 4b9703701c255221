"""`run`, `replay` and `report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, CallbackParam, Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.log_options import reads_log
from rmsystem.cli.results import show_study
from rmsystem.cli.terminal import results_only
from rmsystem.core.errors import require

if TYPE_CHECKING:
    from rmsystem.api.study import Study
    from rmsystem.industries.spec import Spec
    from rmsystem.logs.booking_log import BookingLog


def run(
    scenario: options.Scenario,
    policies: options.Policies = None,
    baseline: options.Baseline = "fcfs",
    replications: options.Replications = None,
    precision: options.Precision = None,
    days: Annotated[int | None, Option(help="Days measured.")] = None,
    warm_up: Annotated[
        str | None,
        Option(metavar="DAYS|auto", help="Days before measuring starts; auto finds them."),
    ] = None,
    batch_means: Annotated[
        bool, Option("--batch-means", help="Make the replications batches of one long run.")
    ] = False,
    seed: options.Seed = None,
    settings: options.Settings = None,
    vary: options.Vary = None,
    plugins: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Compare policies by simulation."""
    options.load_plugins(plugins)
    flags = {"days": days, "batch_means": batch_means or None, "replications": replications}
    changes = {**flags, **({"auto_warm_up": True} if warm_up == "auto" else {"warm_up": warm_up})}
    given = {key: value for key, value in changes.items() if value is not None}
    spec = rmsystem.load_scenario(scenario, **options.parse_settings(settings) | given)
    how = {"jobs": jobs, "scheduler": scheduler, "overwrite": overwrite}
    _compare(
        spec, policies, vary, out, as_json, baseline=baseline, precision=precision, seed=seed, **how
    )


def _check_date(option: CallbackParam, day: str | None) -> str | None:
    """Before the log is read, which can take a while."""
    from rmsystem.api.replays import as_date

    as_date(day, option.opts[0])
    return day


@reads_log
def replay(
    log: "BookingLog",
    capacity: options.Capacity,
    capacity_by_date: options.CapacityByDate = None,
    start: Annotated[
        str | None,
        Option(
            "--from",
            metavar="DATE",
            callback=_check_date,
            help="The first arrival measured: YYYY-MM-DD.",
        ),
    ] = None,
    end: Annotated[
        str | None,
        Option("--to", metavar="DATE", callback=_check_date, help="The last arrival measured."),
    ] = None,
    walk_cost: options.WalkCost = 1.0,
    must_accept: Annotated[
        list[str] | None,
        Option(metavar="SEGMENT", help="No policy may choose to refuse this segment. Repeatable."),
    ] = None,
    policies: options.Policies = None,
    baseline: options.Baseline = "fcfs",
    replications: options.Replications = None,
    precision: options.Precision = None,
    seed: options.Seed = None,
    settings: options.Settings = None,
    vary: options.Vary = None,
    plugins: options.Plugins = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    out: options.Out = None,
    overwrite: options.Overwrite = False,
    as_json: options.Json = False,
) -> None:
    """Compare policies on a booking log's own requests."""
    from rmsystem.files.scenarios.settings import with_settings

    options.load_plugins(plugins)
    spec = rmsystem.load_replay(
        log,
        capacity,
        start=start,
        end=end,
        walk_cost=walk_cost,
        must_accept=must_accept or (),
        capacity_by_date=capacity_by_date,
    )
    spec = with_settings(spec, options.parse_settings(settings))
    how = {
        "jobs": jobs,
        "scheduler": scheduler,
        "overwrite": overwrite,
        "replications": replications,
    }
    _compare(
        spec, policies, vary, out, as_json, baseline=baseline, precision=precision, seed=seed, **how
    )


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="Where --out stored a study.")],
    as_json: options.Json = False,
) -> None:
    """Rebuild the report and the tables from stored results."""
    study = rmsystem.load_study(folder)
    study._publish(folder)
    show_study(study, as_json)
    _name_files(study, folder)


def _compare(
    spec: "Spec",
    policies: list[str] | None,
    vary: list[str] | None,
    out: Path | None,
    as_json: bool,
    **how: Any,
) -> None:
    from rmsystem.files.scenarios.settings import parse_sweep

    axes = dict(map(parse_sweep, vary or []))
    require(len(axes) == len(vary or []), "--vary: a key comes twice; list its values together")
    try:
        with results_only():
            study = rmsystem.compare(spec, policies or None, vary=axes, out=out, **how)
    except KeyboardInterrupt as stop:
        print("Interrupted.", *getattr(stop, "__notes__", ()), file=sys.stderr)
        sys.exit(130)
    show_study(study, as_json)
    if out is not None:
        _name_files(study, out)


def _name_files(study: "Study", folder: Path) -> None:
    print(f"Report: {folder / 'report.html'}", file=sys.stderr)
    if study._is_replay:
        print(f"Tables: {folder / 'decisions.csv'}, {folder / 'nights.csv'}", file=sys.stderr)
