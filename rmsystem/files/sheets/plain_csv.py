"""The quick way through regular CSV: cells are compared as 8-byte words, and never copied out.

pandas takes three times as long to give the same, loses count of lines, and passes over stray
quotation marks.
"""

from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Ints
from rmsystem.files.cells.cell import is_blank
from rmsystem.files.sheets.sheet import Cells, is_total_label

_QUOTE, _NEWLINE = b'"\n'
_MASKS = np.array([2 ** (8 * size) - 1 for size in range(9)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LONGEST = 64  # bytes; beyond that, comparing whole cells is quicker


class PlainColumns(Sequence[Cells]):
    """Each column is worked out when it is first asked for."""

    def __init__(self, data: bytes, ends: Ints) -> None:
        self._data, self._ends = data, np.ascontiguousarray(ends.T)
        self._known: dict[int, Cells] = {}

    def __len__(self) -> int:
        return len(self._ends)

    def __getitem__(self, at: Any) -> Any:
        if (at := range(len(self))[at]) not in self._known:
            self._known[at] = self._read(at)
        return self._known[at]

    def _read(self, at: int) -> Cells:
        data, ends = self._data, self._ends[at]
        starts = 1 + (self._ends[at - 1] if at else np.r_[-1, self._ends[-1, :-1]])
        distinct, codes = _by_words(data, starts, ends) or _by_cells(data, starts, ends)
        text = b"\n".join(distinct).decode()
        cells = text.split("\n")
        if '"' in text:
            cells = [cell[1:-1].replace('""', '"') if '"' in cell else cell for cell in cells]
        return Cells(cells, codes)


def plain_columns(body: str, separator: str, header: Sequence[object]) -> PlainColumns | None:
    """The columns if every line is one full row of data, or else None."""
    data, width = body.encode() + (b"\n" + bytes(_LONGEST + 8)), len(header)  # room to overrun
    ends = _cell_ends(data, ord(separator))
    last_row = body[body.rfind("\n") + 1 :].split(separator)
    if ends is None or len(ends) % width or any(map(is_total_label, last_row)):
        return None
    ends = ends.reshape(-1, width)
    is_newline = np.frombuffer(data, np.uint8) == _NEWLINE
    if np.count_nonzero(is_newline) != len(ends) or not is_newline[ends[:, -1]].all():
        return None
    columns = PlainColumns(data, ends)
    return None if header[0] in columns[0].distinct or _has_empty_row(columns) else columns


def _cell_ends(data: bytes, separator: int) -> Ints | None:
    """Where the separators and newlines are, unless a quotation mark is out of place."""
    array = np.frombuffer(data, np.uint8)
    is_end = array == separator
    is_end |= array == _NEWLINE
    ends = np.flatnonzero(is_end)
    if _QUOTE not in data:
        return ends
    is_quote = array == _QUOTE
    quotes = np.flatnonzero(is_quote)
    outside = np.r_[array[quotes[::2][quotes[::2] > 0] - 1], array[quotes[1::2] + 1]]
    if (
        len(quotes) % 2
        or ((outside != separator) & (outside != _NEWLINE) & (outside != _QUOTE)).any()
    ):
        return None
    return np.asarray(ends[~np.logical_xor.accumulate(is_quote)[ends]])


def _by_words(data: bytes, starts: Ints, ends: Ints) -> tuple[list[bytes], Ints] | None:
    """The distinct cells and each row's, unless one is too long or two share a hash."""
    sizes = ends - starts
    if (longest := sizes.max()) > _LONGEST:
        return None
    every_word = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
    words = [
        every_word[offset:][starts] & _MASKS.take(sizes - offset, mode="clip")
        for offset in range(0, longest or 1, 8)
    ]
    hashes = reduce(lambda so_far, word: (so_far ^ so_far >> 32) * _MIXER + word, words)
    codes, found = pd.factorize(hashes, size_hint=1024)
    distinct = np.empty((len(words), len(found)), dtype="<u8")
    for kept, word in zip(distinct, words, strict=True):
        kept[codes] = word
        if len(words) > 1 and (kept[codes] != word).any():
            return None
    cells = np.ascontiguousarray(distinct.T).view(f"S{8 * len(words)}").ravel()
    return cells.tolist(), codes.astype(np.int64, copy=False)


def _by_cells(data: bytes, starts: Ints, ends: Ints) -> tuple[list[bytes], Ints]:
    cells = [data[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    codes, distinct = pd.factorize(np.array(cells, dtype=object))
    return distinct.tolist(), codes.astype(np.int64)


def _has_empty_row(columns: Sequence[Cells]) -> bool:
    empty = np.ones(len(columns[0].codes), dtype=bool)
    for distinct, codes in columns:
        empty &= np.array([is_blank(cell) for cell in distinct])[codes]
        if not empty.any():
            return False
    return True
