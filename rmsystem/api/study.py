"""A finished comparison."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rmsystem.core.errors import require
from rmsystem.files.saving import save_text
from rmsystem.reporting.verdict import verdict
from rmsystem.study.accuracy import Accuracy
from rmsystem.study.intervals import Estimate, estimate_mean
from rmsystem.study.results import Figures, Results

if TYPE_CHECKING:
    from pandas import DataFrame

ESTIMATES = ("revenue", "gain", "opportunity")
OUR_PAGE = b'<meta name="generator" content="rmsystem'


class Study:
    """What `compare` returns."""

    def __init__(self, results: Results) -> None:
        self._results = results

    def verdict(self) -> str:
        """Which policy earns most, by how much and how surely, in plain words."""
        return " ".join(verdict(self._results))

    def summary(self) -> "DataFrame":
        """A row for each policy. Columns that end in `_low` and `_high` are 95% intervals."""
        import pandas as pd

        rows: dict[str, dict[str, Any]] = {}
        for policy in map(_plain, self._results.figures()):
            row = rows[policy.pop("name")] = {}
            for name in ESTIMATES:
                estimate = policy.pop(name) or dict.fromkeys(Estimate._fields)
                for end, value in estimate.items():
                    row[f"{name}_{end}".removesuffix("_mean")] = (
                        float("nan") if value is None else value
                    )
            del policy["fallbacks_by_cause"], policy["picks"]
            row.update(policy)
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("policy")

    def forecast_accuracy(self) -> "DataFrame":
        """Bias, absolute error and interval coverage against true demand, by policy and lead."""
        import pandas as pd

        results = self._results
        rows = [
            (name, *lead) for name in results.setting.policies for lead in results.accuracy(name)
        ]
        return pd.DataFrame(rows, columns=["policy", *Accuracy._fields])

    def to_json(self) -> str:
        """The document that `rmsystem run --json` prints."""
        results = self._results
        document = {
            "scenario": results.setting.name,
            "seed": results.setting.seed,
            "baseline": results.setting.baseline,
            "replications": len(results.replications),
            "hindsight": estimate_mean(results.hindsight)._asdict(),
            # An optimizer's bound covers its window of dates, never a rolling measured span.
            "policies": [
                {
                    **_plain(policy),
                    "bound": None,
                    "forecast_accuracy": [lead._asdict() for lead in results.accuracy(policy.name)],
                }
                for policy in results.figures()
            ],
            **results.setting.facts,
        }
        return json.dumps(document, indent=2, allow_nan=False)

    def report(self, folder: str | Path) -> Path:
        """Write `report.html`, one page that needs no other file, and return its path."""
        from rmsystem.reporting.page import render_page  # needs Matplotlib, which is slow to load

        path = report_path(folder)
        save_text(path, render_page(self._results))
        return path


def report_path(folder: str | Path) -> Path:
    """Where the page goes. An earlier report is replaced, and any other file is left alone."""
    path = Path(folder) / "report.html"
    for parent in path.parents:
        require(parent.is_dir() or not parent.exists(), f"{parent} is a file, not a folder")
    require(
        not path.exists() or (path.is_file() and OUR_PAGE in path.read_bytes()[:1000]),
        f"{path} exists and is not one of our reports; choose another folder",
    )
    return path


def _plain(figures: Figures) -> dict[str, Any]:
    return {
        name.removesuffix("_"): value._asdict() if isinstance(value, Estimate) else value
        for name, value in vars(figures).items()
    }
