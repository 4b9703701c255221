"""A column that names things: products, curves, offers or groups."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from rmsystem.core.arrays import Ints
from rmsystem.core.input_warning import warn
from rmsystem.files.sheets.cells import keyword
from rmsystem.files.sheets.column import Column


class Names(NamedTuple):
    codes: Ints  # of each row
    distinct: list[str]  # in the order of the file

    @property
    def first_rows(self) -> Ints:
        return np.unique(self.codes, return_index=True)[1].astype(np.int64)


def read_names(column: Column, kind: str, *, any_case: bool = False) -> Names:
    texts = column.labels() if any_case else np.array(column.text(), dtype=object)
    column.refuse(texts == "", f"is not the name of {'an' if kind[0] in 'aeiou' else 'a'} {kind}")
    codes, distinct = pd.factorize(texts)
    return Names(codes.astype(np.int64), list(distinct))


def warn_of_look_alikes(source: str, names: Iterable[str], kind: str) -> None:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        if (first := spellings.setdefault(keyword(name) or name, name)) != name:
            warn(f"{source}: {first!r} and {name!r} look alike, and are taken as two {kind}")
