"""One column of a table, read as numbers or dates, in the one notation that fits it all."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, cached_property, partial

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rmsystem.core.arrays import Bools, Floats, Ints
from rmsystem.files.cells.cell import tidy
from rmsystem.files.cells.dates import all_date_readings, example_formats, plausible
from rmsystem.files.cells.notation import disputed, fitting, narrow
from rmsystem.files.cells.numbers import all_number_readings, currency_of
from rmsystem.files.sheets.sheet import Sheet
from rmsystem.files.sheets.text_column import TextColumn

_LARGEST = 1e15  # up to here whole numbers are exact, and sums cannot overflow


class Column(TextColumn):
    def __init__(self, sheet: Sheet, position: int) -> None:
        super().__init__(sheet, position)
        self._days = cache(partial(all_date_readings, self._cells))

    @cached_property
    def _numbers(self) -> Floats:
        return all_number_readings(self._cells)

    def numbers(self, peers: Iterable["Column"] = ()) -> Floats:
        """Finite numbers. Where 1.234 could be either, the table's other numbers may settle it."""
        return self._settle(self._numbers, peers)

    def amounts(self, peers: Iterable["Column"] = ()) -> Floats:
        """Numbers from 0 up."""
        values = self.numbers(peers)
        self.refuse(values < 0, "is negative")
        return values

    def shares(self, peers: Iterable["Column"] = ()) -> Floats:
        """Numbers from 0 to 1, or percentages with their sign."""
        is_percent = np.array([text.endswith("%") for text in self._texts])
        bare = [
            tidy(cell.removesuffix("%")) if isinstance(cell, str) else cell for cell in self._cells
        ]
        values = self._settle(all_number_readings(bare), peers)
        values /= np.where(is_percent, 100, 1)[self._codes]
        self.refuse((values < 0) | (values > 1), "is not a share from 0 to 1, or from 0% to 100%")
        return values

    def whole_numbers(self, peers: Iterable["Column"] = ()) -> Ints:
        values = self._settle(self._numbers, peers, whole=True)
        self.refuse(values != values.round(), "is not a whole number")
        return values.astype(np.int64)

    def counts(self, peers: Iterable["Column"] = ()) -> Ints:
        """Whole numbers from 0 up."""
        values = self.whole_numbers(peers)
        self.refuse(values < 0, "is negative")
        return values

    def dates(
        self, date_format: str | None = None, peers: Iterable["Column"] = (), *, gaps: bool = False
    ) -> NDArray[np.datetime64]:
        """Whole days, with NaT for a missing one if `gaps` is true.

        Where 01/02/2024 could be either, the table's other dates may settle it.
        """
        fix = "give the format with --date-format (date_format in Python), such as"
        cause = f"is not a date; correct it, or {fix} %d/%m/%Y"
        if date_format is not None:
            cause = f"is not a date in the format {date_format}"
        values = self._days(date_format)
        missing = self._missing
        self._refuse_cells(missing & (not gaps), "is not a date")
        self._refuse_cells(np.isnan(values).all(axis=1) & ~missing, cause)
        self._require_one_notation(values, "has its day and month in another order than")
        values = narrow(values, (plausible(each._days(date_format)) for each in (self, *peers)))
        if (unsettled := disputed(values)).any():
            rivals = np.unique(values[unsettled.argmax()]).astype("datetime64[D]")
            example = example_formats(self._cells[unsettled.argmax()])
            self._refuse_cells(
                unsettled, f"could be {' or '.join(map(str, rivals))}; {fix} {example}"
            )
        self._require_no_swaps(values[:, 0])
        return values[:, 0].astype("datetime64[D]")[self._codes]

    def _settle(self, values: Floats, peers: Iterable["Column"], *, whole: bool = False) -> Floats:
        """A value for each row, from each distinct cell's value in both notations."""
        self._refuse_cells(np.isnan(values).all(axis=1), "is not a number")
        self._require_one_currency()
        self._require_one_notation(values, "has another decimal mark than")
        values = narrow(values, self._decimal_hints(peers))
        if whole:  # 1,200 rooms are not 1.2
            values = narrow(values, [(values == values.round()).all(axis=0)])
        if (unsettled := disputed(values)).any():
            low, high = sorted(values[unsettled.argmax()], key=abs)
            self._refuse_cells(
                unsettled,
                f"could be {low:g} or {high:.0f}, and nothing in the table settles it; "
                f"write it as {low:.4f} or as {high:.0f}",
            )
        self._refuse_cells(np.abs(values[:, 0]) > _LARGEST, "is too large")
        return values[:, 0].take(self._codes)

    def _decimal_hints(self, peers: Iterable["Column"]) -> Iterator[Bools]:
        yield from (fitting(peer._numbers) for peer in peers)
        # Between commas, 1.234 is how every program writes a fraction. "1,234" stays in doubt.
        if self._sheet.separator == "," and not any("," in str(cell) for cell in self._cells):
            yield np.array([True, False])

    def _require_no_swaps(self, days: Floats) -> None:
        """A spreadsheet set to the other order swaps what it can, and leaves the rest as text."""
        is_typed = np.array([isinstance(cell, date) for cell in self._cells])
        is_text = ~is_typed & ~np.isnan(days)
        if is_typed.sum() >= 3 and is_text.any():
            is_late = pd.DatetimeIndex(days.astype("datetime64[D]")).day > 12
            if is_late[is_text].all() and not is_late[is_typed].any():
                self._refuse_cells(
                    is_text,
                    "is text, and only dates up to the 12th are dates, so a spreadsheet has "
                    "probably swapped their days and months; give the original export",
                )

    def _require_one_currency(self) -> None:
        if re.fullmatch(r"[-0-9.,]*", "".join(self._texts)):
            return
        currencies = np.array([currency_of(cell) for cell in self._cells])
        named = currencies != ""
        first = currencies[self._codes[named[self._codes].argmax()]]
        self._refuse_cells(
            named & (currencies != first),
            f"is not in {first}, as the amounts above it are; write them all in one currency",
        )

    def _require_one_notation(self, values: Floats, clash: str) -> None:
        if fitting(values).any():
            return
        unread = np.isnan(values)
        readable = ~unread.all(axis=1)
        commonest = unread[self._codes].sum(axis=0).argmin()
        odd = unread[:, commonest] & readable
        witness = (~unread[:, commonest] & unread[:, unread[odd.argmax()].argmin()]).argmax()
        self._refuse_cells(odd, f"{clash} {self._cells[witness]!r}; write the whole column alike")
