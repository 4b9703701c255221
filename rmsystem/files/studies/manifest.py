"""The manifest of a stored study, which holds its identity and each sweep point's setting."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import BaseModel, Field, PositiveInt

from rmsystem.core.errors import InputError, require
from rmsystem.files.studies.migrations import from_format_1
from rmsystem.study.running.campaign import Point
from rmsystem.study.setting import Setting

FORMAT = 2


class _Entry(BaseModel):
    settings: dict[str, Any]
    replications: PositiveInt
    setting: Setting


class _Manifest(BaseModel):
    identity: dict[str, Any]
    points: list[_Entry] = Field(min_length=1)


def manifest_text(identity: dict[str, Any], points: Sequence[Point]) -> str:
    """Return the manifest as JSON, with its format number and a checksum."""
    listed = [
        {"settings": each.settings, "replications": each.wanted, "setting": asdict(each.setting)}
        for each in points
    ]
    contents = {"format": FORMAT, "identity": identity, "points": listed}
    return json.dumps({**contents, "checksum": _checksum(contents)}, indent=1, allow_nan=False)


def read_manifest(path: Path) -> tuple[dict[str, Any], list[Point]]:
    """Return a study's identity and its points, without results, upgrading an older format."""
    try:
        contents = json.loads(path.read_bytes())
        if not (is_newer := contents["format"] > FORMAT):
            require(contents.pop("checksum") == _checksum(contents), "it was changed")
            for point in contents["points"] if contents["format"] == 1 else ():
                from_format_1(point["setting"])
            manifest = _Manifest(**contents)
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path} is damaged, or is not a study's manifest, so the folder is left as it is"
        ) from None
    require(
        not is_newer,
        f"{path} has format {contents['format']}, newer than our {FORMAT}; upgrade rmsystem",
    )
    points = [Point(each.settings, each.setting, each.replications) for each in manifest.points]
    return manifest.identity, points


def _checksum(contents: dict[str, Any]) -> str:
    """Return a digest that detects edits, after which the stored results would be misread."""
    return hashlib.sha256(json.dumps(contents).encode()).hexdigest()[:16]
