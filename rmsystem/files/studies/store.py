"""A study's folder: a manifest, and one file for each sweep point and replication."""

import hashlib
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rmsystem.core.errors import require
from rmsystem.files.saving import save_bytes, save_text
from rmsystem.files.studies.csv_files import tables_of
from rmsystem.files.studies.manifest import manifest_text, read_manifest
from rmsystem.files.studies.result_file import pack, unpack
from rmsystem.study.outcome import Replication
from rmsystem.study.running.campaign import Point

MANIFEST = "study.json"
RESULTS = "results"
PAGE = "report.html"
OUR_PAGE = b'<meta name="generator" content="rmsystem'
RESULT_NAME = re.compile(r"(\d{3})-(\d{6})\.npz")
HALF_WRITTEN = re.compile(rf"\.{RESULT_NAME.pattern}\.\d+\.tmp")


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
        save_text(self.folder / MANIFEST, manifest_text(identity, points))
        self._identity = identity

    def load(self) -> tuple[dict[str, Any], list[Point]]:
        """The identity and the points, without results."""
        path = self.folder / MANIFEST
        require(path.is_file(), f"{self.folder}: no study is stored here ({MANIFEST} is missing)")
        self._identity, points = read_manifest(path)
        return self._identity, points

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
