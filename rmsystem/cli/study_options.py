"""The options of the commands that compare policies, and the comparison that they ask for."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

import rmsystem
from rmsystem.cli import options
from rmsystem.cli.results import name_files, show_study
from rmsystem.cli.terminal import results_only
from rmsystem.core.errors import require

if TYPE_CHECKING:
    from rmsystem.industries.spec import Spec


@dataclass
class Comparison:
    policies: Annotated[
        list[str] | None,
        Option(
            "--policy",
            "-p",
            metavar="POLICY",
            help="A name from the scenario, or OPTIMIZER[/FORECASTER[/UNCONSTRAINER]]. Repeatable. "
            "By default, the scenario's own policies.",
        ),
    ] = None
    baseline: Annotated[str, Option(metavar="POLICY", help="Gains are measured against this.")] = (
        "fcfs"
    )
    replications: Annotated[int | None, Option(help="Independent runs.")] = None
    precision: Annotated[
        float | None,
        Option(
            metavar="SHARE",
            help="Add replications until every gain is known to ± this, such as 0.001.",
        ),
    ] = None
    vary: Annotated[
        list[str] | None,
        Option(metavar="KEY=V1,V2", help="Sweep anything that --set can change. Up to two keys."),
    ] = None
    jobs: Annotated[int | None, Option(help="Processes; by default, one for each core.")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this trusted Dask cluster.")
    ] = None
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Store results, tables and report.html here. The same command resumes.",
        ),
    ] = None
    overwrite: options.Overwrite = False
    as_json: options.Json = False

    def run(self, spec: "Spec") -> None:
        from rmsystem.files.scenarios.setting_text import parse_sweep

        vary = dict(map(parse_sweep, self.vary or []))
        require(
            len(vary) == len(self.vary or []), "--vary: a key comes twice; list its values together"
        )
        try:
            with results_only():
                study = rmsystem.compare(
                    spec,
                    self.policies or None,
                    baseline=self.baseline,
                    replications=self.replications,
                    precision=self.precision,
                    vary=vary,
                    jobs=self.jobs,
                    scheduler=self.scheduler,
                    out=self.out,
                    overwrite=self.overwrite,
                )
        except KeyboardInterrupt as stop:
            print("Interrupted.", *getattr(stop, "__notes__", ()), file=sys.stderr)
            raise Exit(130) from None
        show_study(study, self.as_json)
        if self.out is not None:
            name_files(study, self.out)
