"""Storing one replication as an npz file, without pickles."""

import io
import json
from dataclasses import asdict, fields
from typing import Any

import numpy as np

from rmsystem.core.errors import require
from rmsystem.study.outcome import Outcome, Replication


def pack(replication: Replication, stamp: str) -> bytes:
    """Serialise a replication, with a stamp that ties it to its study.

    Arrays are named by position. The first holds JSON with all the other values, and with each
    array's position in its place.
    """
    arrays: list[Any] = []

    def position(array: np.ndarray) -> dict[str, int]:
        arrays.append(array)
        return {"$array": len(arrays)}

    contents = json.dumps({"stamp": stamp, **asdict(replication)}, default=position)
    file = io.BytesIO()
    np.savez_compressed(file, np.frombuffer(contents.encode(), np.uint8), *arrays)
    return file.getvalue()


def unpack(data: bytes, stamp: str) -> Replication:
    """Read what `pack` wrote, and raise `InputError` if its stamp is not `stamp`."""
    with np.load(io.BytesIO(data), allow_pickle=False) as arrays:

        def array_or_table(table: dict[str, Any]) -> Any:
            is_array = table.keys() == {"$array"} and isinstance(table["$array"], int)
            return arrays[f"arr_{table['$array']}"] if is_array else table

        contents = json.loads(arrays["arr_0"].tobytes(), object_hook=array_or_table)
    require(contents.pop("stamp") == stamp, "the result is another study's")
    outcomes = _outcomes(contents["outcomes"])
    return Replication(**_known(Replication, contents | {"outcomes": outcomes}))


def _outcomes(stored: dict[str, Any]) -> dict[str, Outcome]:
    return {
        name: Outcome(**_known(Outcome, outcome | {"rivals": _outcomes(outcome.get("rivals", {}))}))
        for name, outcome in stored.items()
    }


def _known(kind: type, stored: dict[str, Any]) -> dict[str, Any]:
    """Keep only the fields of `kind`, since a later release may add one to the same format."""
    return {field.name: stored[field.name] for field in fields(kind) if field.name in stored}
