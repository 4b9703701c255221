"""A study's folder: a manifest, and one file for each sweep point and replication."""

import hashlib
import json
import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, PositiveInt

from rmsystem.core.errors import InputError, require
from rmsystem.files.saving import save_bytes, save_text
from rmsystem.files.studies.result_file import pack, unpack
from rmsystem.study.running.campaign import Point
from rmsystem.study.running.replication import Replication
from rmsystem.study.setting import Setting

FORMAT = 1
MANIFEST = "study.json"
RESULTS = "results"
PAGE = "report.html"
TABLES = ("summary.csv", "replications.csv", "days.csv")
OUR_PAGE = b'<meta name="generator" content="rmsystem'
RESULT_NAME = re.compile(r"(\d{3})-(\d{6})\.npz")
HALF_WRITTEN = re.compile(rf"\.{RESULT_NAME.pattern}\.\d+\.tmp")


class _Entry(BaseModel):
    settings: dict[str, Any]
    replications: PositiveInt
    setting: Setting


class _Manifest(BaseModel):
    identity: dict[str, Any]
    points: list[_Entry] = Field(min_length=1)


def tables_of(settings: Sequence[Setting]) -> list[str]:
    """The CSV files of a study, given the setting of each of its points."""
    layouts = [layout for setting in settings for layout in setting.layouts]
    has_markets = any(layout.markets for layout in layouts)
    further = {
        "nights.csv": settings[0].is_replay,
        "decisions.csv": settings[0].is_replay,
        "sellers.csv": any(setting.layouts[1:] for setting in settings),
        "resources.csv": any(layout.kinds for layout in layouts),
        "markets.csv": has_markets,
        "sell-up.csv": has_markets,
    }
    return [*TABLES, *(name for name, applies in further.items() if applies)]


class Store:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.overwrites = False
        self._identity: dict[str, Any] = {}  # of the manifest that was last saved or loaded
        for place in (self.folder, *self.folder.parents):
            require(place.is_dir() or not place.exists(), f"{place} is a file, not a folder")

    def claim(self, identity: dict[str, Any], overwrite: bool, tables: list[str]) -> list[Point]:
        """Make the folder this study's. If it already is, return its points, without results."""
        self.check_page()
        self.overwrites = overwrite
        if not (self.folder / MANIFEST).exists():
            self._require_free(RESULTS, *tables)
            return []
        stored, points = self.load()
        if overwrite:
            ours = tables_of([point.setting for point in points])
            self._require_free(*(name for name in tables if name not in ours))
            published = [self.folder / name for name in (PAGE, *ours)]
            for file in (*published, *self._files(RESULT_NAME), *self._files(HALF_WRITTEN)):
                file.unlink(missing_ok=True)
            return []
        changed = [key for key in identity | stored if identity.get(key) != stored.get(key)]
        require(
            not changed,
            f"{self.folder} holds another study (it differs in {', '.join(changed)}); choose "
            "another folder, or replace that study with --overwrite",
        )
        return points

    def check_page(self) -> Path:
        """Where the page goes. One of our reports may be replaced, and no other file."""
        path = self.folder / PAGE
        is_ours = path.is_file() and OUR_PAGE in path.read_bytes()[:1000]
        require(
            is_ours or not path.exists(),
            f"{path} exists and is not one of our reports; choose another folder",
        )
        return path

    def save_manifest(self, identity: dict[str, Any], points: Sequence[Point]) -> None:
        listed = [
            {
                "settings": each.settings,
                "replications": each.wanted,
                "setting": asdict(each.setting),
            }
            for each in points
        ]
        manifest = {"format": FORMAT, "identity": identity, "points": listed}
        save_text(self.folder / MANIFEST, json.dumps(manifest, indent=1, allow_nan=False))
        self._identity = identity

    def load(self) -> tuple[dict[str, Any], list[Point]]:
        """The identity and the points, without results."""
        path = self.folder / MANIFEST
        require(path.is_file(), f"{self.folder}: no study is stored here ({MANIFEST} is missing)")
        try:
            contents = json.loads(path.read_bytes())
            manifest = None if contents["format"] > FORMAT else _Manifest(**contents)
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged, or is not a study's manifest, so the folder is left as it is"
            ) from None
        if manifest is None:
            raise InputError(
                f"{path} has format {contents['format']}, newer than our {FORMAT}; upgrade rmsystem"
            )
        self._identity = manifest.identity
        points = [Point(each.settings, each.setting, each.replications) for each in manifest.points]
        return manifest.identity, points

    def save_result(self, point: int, index: int, replication: Replication) -> None:
        path = self.folder / RESULTS / f"{point:03}-{index:06}.npz"
        save_bytes(path, pack(replication, self._stamp(path)))

    def load_results(self, points: Sequence[Point]) -> list[Path]:
        """Fill the points with what is stored. Returns the files that are damaged."""
        damaged = []
        for path in self._files(RESULT_NAME):
            point, index = map(int, path.stem.split("-"))
            if point >= len(points):
                continue
            data = path.read_bytes()
            try:
                points[point].done[index] = unpack(data, self._stamp(path))
            except MemoryError:
                raise
            except Exception:  # one wrong byte in a zip file can raise nearly anything
                if index < points[point].wanted:
                    damaged.append(path)
        return damaged

    def _require_free(self, *names: str) -> None:
        for path in (self.folder / name for name in names):
            require(not path.exists(), f"{path} exists, and is no study's; choose another folder")

    def _files(self, name: re.Pattern[str]) -> list[Path]:
        files = (self.folder / RESULTS).glob("*")
        return sorted(file for file in files if name.fullmatch(file.name))

    def _stamp(self, path: Path) -> str:
        """Ties a result to its study and place, so that two studies can never be mixed."""
        owner = json.dumps([self._identity, path.name], sort_keys=True)
        return hashlib.sha256(owner.encode()).hexdigest()[:16]
