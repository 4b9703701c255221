"""One column of a table, read as text or flags; and the errors that name its cells."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import InputError, warn
from rmsystem.files.saving import unguarded
from rmsystem.files.sheets.cells import NO_VALUE, WORDS, Cell, keyword, tidy, to_cell
from rmsystem.files.sheets.sheet import ESCAPED_BYTE, Reading, Sheet


class TextColumn:
    """A column of a sheet. Each distinct cell is parsed once, for all the rows that hold it."""

    def __init__(
        self, sheet: Sheet, position: int, reading: Reading, place: Callable[[int], str]
    ) -> None:
        self.heading, self.is_merged = sheet.header[position], position in sheet.merged
        self._sheet, self._reading, self._place = sheet, reading, place
        self._values = sheet.cells[position]
        self._is_parsed = self._values.dtype.kind in "if"  # into numbers, by pandas

    @cached_property
    def _distinct(self) -> tuple[Ints, ArrayLike]:
        return pd.factorize(self._values)

    @property
    def codes(self) -> Ints:
        """Each row's index among the distinct cells."""
        return self._distinct[0]

    @cached_property
    def cells(self) -> list[Cell]:
        """The distinct cells, in the order of the file."""
        cells: list[Cell] = np.asarray(self._distinct[1]).tolist()
        return [*map(to_cell, cells)] if self._is_parsed else cells

    @cached_property
    def raw_texts(self) -> list[str]:
        """The distinct cells' texts, unchecked, for a look at a column that may not be used."""
        return [*map(tidy, self.cells)]

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells' texts, checked to be readable."""
        self.check()
        return self.raw_texts

    def check(self) -> None:
        """Refuse a cell that could not be read, such as one with a byte that did not decode."""
        texts, faults = self.raw_texts, self._sheet.faults
        if self._sheet.separator and ESCAPED_BYTE.search("\n".join(texts)):
            is_escaped = [bool(ESCAPED_BYTE.search(text)) for text in texts]
            self.refuse_cells(is_escaped, f"cannot be read, as {self._reading.encoding_advice}")
        for text in filter(faults.get, texts):
            self.refuse_cells([each == text for each in texts], faults[text])

    @cached_property
    def _missing(self) -> Bools:
        return np.array([text.upper() in NO_VALUE for text in self.raw_texts], dtype=bool)

    def fail(self, row: int, cause: str) -> NoReturn:
        """Raise an error that names the file, line, column and value, followed by `cause`."""
        raise InputError(f"{self.describe(row)} {cause}")

    def describe(self, row: int) -> str:
        """Name the file, line, column and value of a row."""
        text = self.raw_texts[self.codes[row]]
        value = repr(text if len(text) <= 60 else f"{text[:57]}...") if text else "an empty cell"
        return f"{self._place(self._sheet.cells.index[row])}, column {self.heading!r}: {value}"

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Fail at the first row that is marked as wrong, if there is one."""
        if wrong.any():
            self.fail(int(wrong.argmax()), cause)

    def refuse_cells(self, wrong: ArrayLike, cause: str) -> None:
        """Fail like `refuse`, given a mark for each distinct cell in place of each row."""
        if np.any(wrong):
            self.refuse(np.asarray(wrong)[self.codes], cause)

    def is_empty(self) -> bool:
        """Tell whether no cell holds anything."""
        return not (len(self._values) if self._is_parsed else any(self.raw_texts))

    def text(self) -> list[str]:
        """Return each row's text."""
        return [self.texts[code] for code in self.codes.tolist()]

    def labels(self) -> NDArray[np.object_]:
        """Return names of groups. Those that differ only in case or spacing take one spelling."""
        first: dict[str, str] = {}
        texts = (" ".join(unguarded(text).split()) for text in self.texts)
        return np.array([first.setdefault(t.casefold(), t) for t in texts], object).take(self.codes)

    def gaps(self) -> Bools:
        """Mark the rows that hold nothing, or a word for nothing."""
        return np.zeros(len(self._values), bool) if self._is_parsed else self._missing[self.codes]

    def share_of(self, marked: Bools) -> float:
        """Return the share of the filled rows whose distinct cell is marked."""
        return float(marked[self.codes].sum() / max((~self.gaps()).sum(), 1))

    def among(self, words: Iterable[str]) -> Bools:
        """Mark the rows that hold one of the words."""
        wanted = {keyword(word) for word in words}
        return np.array([keyword(text) in wanted for text in self.texts], bool).take(self.codes)

    def holds_flags(self) -> bool:
        """Tell whether every cell is yes, no or empty."""
        return all(keyword(text) in (*WORDS["yes"], *WORDS["no"], "") for text in self.raw_texts)

    def flags(self, *, gaps: bool = False) -> Bools:
        """Read yes or no. An empty cell is a no if `gaps` is true."""
        is_yes, is_no = self.among(WORDS["yes"]), self.among(WORDS["no"]) | (gaps & self.gaps())
        self.refuse(~is_yes & ~is_no, "is not one of yes, no")
        return is_yes


class Names(NamedTuple):
    """A column of names, as the distinct names and each row's index among them."""

    codes: Ints  # of each row
    distinct: list[str]  # in the order of the file

    @property
    def first_rows(self) -> Ints:
        """The first row that holds each name."""
        return np.unique(self.codes, return_index=True)[1].astype(np.int64)


def read_names(column: TextColumn, kind: str, *, any_case: bool = False) -> Names:
    """Read a column of names, and refuse an empty one. `kind` says what they name, for errors."""
    texts = column.labels() if any_case else np.array(column.text(), dtype=object)
    column.refuse(texts == "", f"is not the name of {'an' if kind[0] in 'aeiou' else 'a'} {kind}")
    codes, distinct = pd.factorize(texts)
    return Names(codes.astype(np.int64), list(distinct))


def warn_of_look_alikes(source: str, names: Iterable[str], kind: str) -> None:
    """Warn of distinct names that are probably two spellings of one."""
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (first := spellings.setdefault(keyword(name) or name, name)) != name:
            warn(f"{source}: {first!r} and {name!r} look alike, and are taken as two {kind}")
