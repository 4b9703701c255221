"""One column of a table, read as text, keywords or flags; and the errors that name its cells."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from rmsystem.core.arrays import Bools, Ints
from rmsystem.core.errors import InputError
from rmsystem.files.cells.cell import all_tidy, keyword, tidy
from rmsystem.files.saving import unguarded
from rmsystem.files.sheets.sheet import Sheet

_NO_VALUE = {"", "-", "NA", "N/A", "#N/A", "NAN", "NAT", "NONE", "NULL"}
_NO_VALUE |= {"0000-00-00", "0000-00-00 00:00:00", "00/00/0000", "00.00.0000"}
_YES = ("yes", "y", "true", "t", "1", "1.0")
_NO = ("no", "n", "false", "f", "0", "0.0")


class TextColumn:
    """Each distinct cell is parsed once, and the results are spread over the rows."""

    def __init__(self, sheet: Sheet, position: int) -> None:
        self._sheet = sheet
        self.heading = str(tidy(sheet.header[position]))
        distinct, self._codes = sheet.columns[position]
        self._cells = all_tidy(distinct)

    @cached_property
    def _texts(self) -> list[str]:
        return list(map(str, self._cells))

    @cached_property
    def _missing(self) -> Bools:
        return np.array([text.upper() in _NO_VALUE for text in self._texts])

    def fail(self, row: int, cause: str) -> NoReturn:
        """Raise an error that names the file, line, column and value, followed by `cause`."""
        text = str(self._cells[self._codes[row]])
        value = repr(text if len(text) <= 60 else f"{text[:57]}...") if text else "an empty cell"
        raise InputError(f"{self._sheet.place(row)}, column {self.heading!r}: {value} {cause}")

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Fail at the first row that is marked as wrong, if there is one."""
        if wrong.any():
            self.fail(int(wrong.argmax()), cause)

    def is_empty(self) -> bool:
        return all(cell == "" for cell in self._cells)

    def text(self) -> list[str]:
        return [self._texts[code] for code in self._codes.tolist()]

    def distinct(self) -> list[str]:
        return list(dict.fromkeys(self._texts))

    def labels(self) -> NDArray[np.object_]:
        """Names of groups. Those that differ only in case or spacing take the first spelling."""
        first: dict[str, str] = {}
        texts = (" ".join(unguarded(str(cell)).split()) for cell in self._cells)
        names = [first.setdefault(text.casefold(), text) for text in texts]
        return np.array(names, dtype=object).take(self._codes)

    def gaps(self) -> Bools:
        """The rows that hold nothing, or a word for nothing."""
        return self._missing[self._codes]

    def combined(self, *others: "TextColumn") -> tuple[list[tuple[str, ...]], Ints]:
        """The distinct rows of several columns, and the index among them of each row."""
        columns = (self, *others)
        shape = [len(each._cells) for each in columns]
        codes, kept = pd.factorize(np.ravel_multi_index([each._codes for each in columns], shape))
        parts = zip(columns, np.unravel_index(kept, shape), strict=True)
        texts = ([each._texts[at] for at in found.tolist()] for each, found in parts)
        return list(zip(*texts, strict=True)), codes.astype(np.int64)

    def among(self, words: Iterable[str]) -> Bools:
        """The rows that hold one of the words."""
        wanted = {keyword(word) for word in words}
        return np.array([keyword(cell) in wanted for cell in self._cells]).take(self._codes)

    def keywords(self, spellings: Mapping[int, tuple[str, ...]], advice: str = "") -> Ints:
        """The key that each cell spells. Errors offer the first spelling of each key."""
        keys = {keyword(word): key for key, words in spellings.items() for word in words}
        words = [keyword(cell) for cell in self._cells]
        choices = ", ".join(first for first, *_ in spellings.values() if first)
        self._refuse_cells([word not in keys for word in words], f"is not one of {choices}{advice}")
        return np.array([keys[word] for word in words], dtype=np.int64)[self._codes]

    def holds_flags(self) -> bool:
        return all(keyword(cell) in (*_YES, *_NO, "") for cell in self._cells)

    def flags(self, *, gaps: bool = False) -> Bools:
        """Yes or no. An empty cell is a no if `gaps` is true."""
        return self.keywords({True: _YES, False: (*_NO, "") if gaps else _NO}).astype(bool)

    def _refuse_cells(self, wrong: ArrayLike, cause: str) -> None:
        """Like `refuse`, with a mark for each distinct cell."""
        self.refuse(np.asarray(wrong)[self._codes], cause)
