"""A study's folder: a manifest, and one file for each sweep point and replication."""

import hashlib
import json
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rmsystem.core.errors import InputError, require
from rmsystem.files.privacy import mode_of
from rmsystem.files.saving import PUBLIC, make_folder, save_bytes, save_text
from rmsystem.files.studies.csv_files import tables_of
from rmsystem.files.studies.manifest import manifest_text, read_manifest
from rmsystem.files.studies.result_file import pack, unpack
from rmsystem.study.outcome import Replication
from rmsystem.study.running.campaign import Point

MANIFEST = "study.json"
RESULTS = "results"
PAGE = "report.html"
LOCK = ".rmsystem.lock"
OUR_PAGE = b'<meta name="generator" content="rmsystem'
RESULT_NAME = re.compile(r"(\d{3})-(\d{6})\.npz")
HALF_WRITTEN = re.compile(rf"\.{RESULT_NAME.pattern}\.\d+\.tmp")


class Store:
    """A study's folder on disk, with the operations that read and write it.

    Write only inside `locked`. Reading needs no lock, since each file is replaced atomically.

    Args:
        folder: Where the study is, or will be.
        mode: The widest permissions that its files and folders may have.
    """

    def __init__(self, folder: str | Path, mode: int = PUBLIC) -> None:
        self.folder, self.mode = Path(folder), mode
        self.overwrites = False
        self._identity: dict[str, Any] = {}  # of the manifest that was last saved or loaded
        self._replaced: list[Path] = []  # another study's files, kept until we have a result
        self._manifest = ""  # our manifest's text, which is not written until then
        for place in (self.folder, *self.folder.parents):
            require(place.is_dir() or not place.exists(), f"{place} is a file, not a folder")

    @property
    def holds_old_study(self) -> bool:
        """Whether the folder still holds, intact, a study that this one will replace."""
        return bool(self._replaced)

    @contextmanager
    def locked(self) -> Iterator["Store"]:
        """Keep every other writer out. The system frees the lock if this process is killed."""
        from filelock import FileLock, Timeout  # it is slow to load

        make_folder(self.folder, self.mode)
        path = self.folder / LOCK
        path.touch(self.mode & 0o666)
        try:
            held = FileLock(path).acquire(blocking=False)
        except Timeout:
            raise InputError(
                f"{self.folder} is in use by another run; wait for it, or choose another folder"
            ) from None
        with held:
            try:
                yield self
            finally:
                # This is safe while the lock is held: filelock rejects a lock on a deleted file.
                with suppress(OSError):
                    path.unlink()

    def claim(self, identity: dict[str, Any], overwrite: bool, tables: list[str]) -> list[Point]:
        """Claim the folder for a study.

        A study that is replaced stays intact until this one saves its first result.

        Args:
            identity: The values that tell this study from any other.
            overwrite: Whether a stored study's results may be replaced.
            tables: The names of the CSV files that this study will write.

        Returns:
            The stored points, without results, if the same study is being resumed. Otherwise, an
            empty list.
        """
        self.check_page()
        self.overwrites = overwrite
        if not (self.folder / MANIFEST).exists():
            self._require_free(RESULTS, *tables)
            return []
        stored, points = self.load()
        changed = [key for key in identity | stored if identity.get(key) != stored.get(key)]
        old_tables = tables_of([point.setting for point in points])
        work = [*self._present(*old_tables), *self._files(RESULT_NAME)]
        if not (changed or overwrite):
            self._tighten(*work, *self._present(PAGE, RESULTS))
            return points
        require(
            overwrite or not work,
            f"{self.folder} holds another study (it differs in {', '.join(changed)}); choose "
            "another folder, or replace that study with --overwrite",
        )
        self._require_free(*(name for name in tables if name not in old_tables))
        self._replaced = [*work, *self._present(PAGE), *self._files(HALF_WRITTEN)]
        self.mode &= mode_of(*self._replaced)  # deleting them must not undo a user's chmod
        return []

    def check_page(self) -> Path:
        """Return the report's path, and refuse if a file there is not one of our reports."""
        path = self.folder / PAGE
        is_ours = path.is_file() and OUR_PAGE in path.read_bytes()[:1000]
        require(
            is_ours or not path.exists(),
            f"{path} exists and is not one of our reports; choose another folder",
        )
        return path

    def save_manifest(self, identity: dict[str, Any], points: Sequence[Point]) -> None:
        """Write the manifest, or hold it until the first result if an old study is still there."""
        self._identity, self._manifest = identity, manifest_text(identity, points)
        if not self.holds_old_study:
            save_text(self.folder / MANIFEST, self._manifest, self.mode)

    def load(self) -> tuple[dict[str, Any], list[Point]]:
        """Read the manifest, and return the study's identity and its points, without results."""
        path = self.require_study()
        self._identity, points = read_manifest(path)
        self.mode &= mode_of(path)  # the manifest is as private as the study's sources were
        return self._identity, points

    def require_study(self) -> Path:
        """Return the manifest's path, or raise `InputError` if there is no manifest."""
        path = self.folder / MANIFEST
        require(path.is_file(), f"{self.folder}: no study is stored here ({MANIFEST} is missing)")
        return path

    def save_result(self, point: int, index: int, replication: Replication) -> None:
        """Write one replication of one point, first removing any study that is being replaced."""
        if self.holds_old_study:
            self._replace_old_study()
        path = self.folder / RESULTS / f"{point:03}-{index:06}.npz"
        save_bytes(path, pack(replication, self._stamp(path)), self.mode)

    def load_results(self, points: Sequence[Point]) -> list[Path]:
        """Fill the points with their stored replications, and return the paths of damaged files."""
        damaged = []
        for path in () if self.holds_old_study else self._files(RESULT_NAME):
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

    def _replace_old_study(self) -> None:
        """Write the manifest before deleting the old files, so that a full disk loses nothing."""
        save_text(self.folder / MANIFEST, self._manifest, self.mode)
        while self._replaced:
            self._replaced.pop().unlink(missing_ok=True)
        self._tighten(*self._present(RESULTS))

    def _tighten(self, *paths: Path) -> None:
        """Narrow permissions to `mode`, since a source may have been made private meanwhile."""
        for path in paths:
            if (mode := stat.S_IMODE(path.stat().st_mode)) & PUBLIC & ~self.mode:
                path.chmod(mode & self.mode)

    def _present(self, *names: str) -> list[Path]:
        return [self.folder / name for name in names if (self.folder / name).exists()]

    def _require_free(self, *names: str) -> None:
        for path in (self.folder / name for name in names):
            require(not path.exists(), f"{path} exists, and is no study's; choose another folder")

    def _files(self, name: re.Pattern[str]) -> list[Path]:
        files = (self.folder / RESULTS).glob("*")
        return sorted(file for file in files if name.fullmatch(file.name))

    def _stamp(self, path: Path) -> str:
        """Return a digest of the study and the file's name, so that results are never mixed up."""
        owner = json.dumps([self._identity, path.name], sort_keys=True)
        return hashlib.sha256(owner.encode()).hexdigest()[:16]
