"""The quick way through regular CSV.

pandas is several times faster than `csv`, but loses count of lines and passes over stray quotes.
"""

import io

import numpy as np
import pandas as pd

from rmsystem.files.cells import is_blank
from rmsystem.files.sheet import Cells, is_total_label


def plain_columns(body: str, separator: str, width: int) -> list[Cells] | None:
    """The columns if every line is one full row of data with no quotation marks, or else None."""
    data, rows = body.encode(), body.count("\n") + 1
    last_row = body[body.rfind("\n") + 1 :].split(separator)
    if b'"' in data or b"\0" in data or any(map(is_total_label, last_row)):
        return None
    # pandas refuses a row that is too long, so with this count none is too short.
    if data.count(separator.encode()) != rows * (width - 1):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=separator,
            header=None,
            dtype=object,  # not "category", with which pandas 3 turns 007 into 7
            na_filter=False,
            low_memory=False,
        )
    except (pd.errors.ParserError, pd.errors.EmptyDataError):
        return None
    if frame.shape != (rows, width):
        return None
    factorized = (pd.factorize(column.to_numpy()) for _, column in frame.items())
    columns = [Cells(distinct.tolist(), codes.astype(np.int64)) for codes, distinct in factorized]
    return None if _has_empty_row(columns) else columns


def _has_empty_row(columns: list[Cells]) -> bool:
    empty = np.ones(len(columns[0].codes), dtype=bool)
    for distinct, codes in columns:
        empty &= np.array([is_blank(cell) for cell in distinct])[codes]
        if not empty.any():
            return False
    return True
