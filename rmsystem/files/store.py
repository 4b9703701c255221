"""A study's folder: a manifest, and one file for each sweep point and replication."""

import io
import json
import re
import zipfile
import zlib
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from rmsystem.core.errors import InputError, require
from rmsystem.files.saving import save_bytes, save_text
from rmsystem.study.accounting import Outcome
from rmsystem.study.campaign import Point
from rmsystem.study.replication import Replication
from rmsystem.study.setting import Setting

FORMAT = 1
MANIFEST = "study.json"
RESULTS = "results"
PAGE = "report.html"
TABLES = ("summary.csv", "replications.csv", "days.csv")
OUR_PAGE = b'<meta name="generator" content="rmsystem'
RESULT_NAME = re.compile(r"\.?\d+-\d+\.npz(\.\d+\.tmp)?")
DAMAGE = (ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile, zlib.error)


class Store:
    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        for place in (self.folder, *self.folder.parents):
            require(place.is_dir() or not place.exists(), f"{place} is a file, not a folder")

    def claim(self, identity: dict[str, Any], overwrite: bool) -> list[Point]:
        """Make the folder this study's. If it already is, return its points, without results."""
        self.check_page()
        if not (self.folder / MANIFEST).exists():
            for name in (RESULTS, *TABLES):
                require(
                    not (self.folder / name).exists(),
                    f"{self.folder / name} exists, and is no study's; choose another folder",
                )
            return []
        manifest = self._manifest()
        if overwrite:
            for file in [
                *(self.folder / RESULTS).glob("*"),
                *(self.folder / name for name in (PAGE, *TABLES)),
            ]:
                if file.parent == self.folder or RESULT_NAME.fullmatch(file.name):
                    file.unlink(missing_ok=True)
            return []
        stored = manifest["identity"]
        changed = [key for key in identity | stored if identity.get(key) != stored.get(key)]
        require(
            not changed,
            f"{self.folder} holds another study (it differs in {', '.join(changed)}); choose "
            "another folder, or replace that study with --overwrite",
        )
        return self._points(manifest)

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

    def save_result(self, point: int, index: int, replication: Replication) -> None:
        """Arrays are named by position, and a JSON index says which is which."""
        arrays: list[Any] = []

        def position(array: np.ndarray) -> dict[str, int]:
            arrays.append(array)
            return {"$array": len(arrays)}

        contents = json.dumps(asdict(replication), default=position)
        file = io.BytesIO()
        np.savez_compressed(file, np.frombuffer(contents.encode(), np.uint8), *arrays)
        save_bytes(self._path(point, index), file.getvalue())

    def load_results(self, points: Sequence[Point]) -> list[Path]:
        """Fill the points with what is stored. Returns the files that are damaged."""
        damaged = []
        for path in sorted((self.folder / RESULTS).glob("[0-9]*-[0-9]*.npz")):
            try:
                point, index = map(int, path.stem.split("-"))
                points[point].done[index] = _read_result(path)
            except (*DAMAGE, IndexError):
                damaged.append(path)
        return damaged

    def load(self) -> tuple[dict[str, Any], list[Point]]:
        """The identity and the points, without results."""
        require(
            (self.folder / MANIFEST).is_file(),
            f"{self.folder}: no study is stored here ({MANIFEST} is missing)",
        )
        manifest = self._manifest()
        return manifest["identity"], self._points(manifest)

    def _manifest(self) -> dict[str, Any]:
        path = self.folder / MANIFEST
        try:
            manifest: dict[str, Any] = json.loads(path.read_bytes())
            is_newer = manifest["format"] > FORMAT
            if not is_newer:
                dict(manifest["identity"]), self._points(manifest)[0]
        except (*DAMAGE, IndexError):
            raise InputError(f"{path} is damaged, or is not a study's manifest") from None
        require(
            not is_newer,
            f"{path} has format {manifest['format']}, newer than our {FORMAT}; upgrade rmsystem",
        )
        return manifest

    @staticmethod
    def _points(manifest: dict[str, Any]) -> list[Point]:
        return [
            Point(each["settings"], Setting(**each["setting"]), each["replications"])
            for each in manifest["points"]
        ]

    def _path(self, point: int, index: int) -> Path:
        return self.folder / RESULTS / f"{point:03}-{index:06}.npz"


def _read_result(path: Path) -> Replication:
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:

        def array_or_table(table: dict[str, Any]) -> Any:
            is_array = table.keys() == {"$array"} and isinstance(table["$array"], int)
            return arrays[f"arr_{table['$array']}"] if is_array else table

        contents = json.loads(arrays["arr_0"].tobytes(), object_hook=array_or_table)
    outcomes = {name: Outcome(**outcome) for name, outcome in contents["outcomes"].items()}
    return Replication(contents["hindsight"], contents["demand"], outcomes)
