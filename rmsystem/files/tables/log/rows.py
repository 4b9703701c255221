"""Which rows of a log are read."""

import re
from collections.abc import Mapping, Sequence

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.files.sheets.cells import CURRENCY, NO_VALUE
from rmsystem.files.sheets.table import Table, option_text
from rmsystem.files.tables.log.layout import is_settled, unread_columns

MOST_CURRENCIES = 50


def pick_rows(table: Table, where: Mapping[str, Sequence[str]]) -> None:
    """Keep the rows with a wanted value in each column. Two hotels are never pooled unasked."""
    asked = set()
    for name, wanted in where.items():
        column = table.find(name)
        require(wanted, f"where {name}: give at least one value")
        for value in wanted:
            if not column.among([value]).any():
                error = unknown_name("value", value, column.texts[:50])
                raise InputError(f"{table.name}, column {column.heading!r}: {error}")
        table.keep(column.among(wanted))
        asked.add(column.heading)
    if (places := table.get("property")) and places.heading not in asked:
        names = list(dict.fromkeys(filter(None, map(str.casefold, places.raw_texts))))
        if len(names) > 1:
            names = [name for name in dict.fromkeys(places.labels()) if name]
            raise InputError(
                f"{table.name}: the log holds {len(names):,} properties "
                f"({', '.join(names)[:200]}); pick one with "
                f"{option_text('where', places.heading, names[0])} (where in Python), or name "
                "several to pool them"
            )


def require_one_currency(table: Table) -> None:
    """Refuse a column of several currencies, also under a heading that we do not know."""
    own = table.get("currency")
    for column in [own] if own else [] if is_settled(table, "currency") else unread_columns(table):
        texts = column.raw_texts[:MOST_CURRENCIES]
        codes = list(dict.fromkeys(text.upper() for text in texts if text.upper() not in NO_VALUE))
        if len(codes) > 1 and (own or all(re.fullmatch(CURRENCY, code) for code in codes)):
            raise InputError(
                f"{table.name}, column {column.heading!r}: the log has prices in "
                f"{' and '.join(codes[:10])}. Convert them, or read one currency with "
                f"{option_text('where', column.heading, codes[0])}. If this is not the currency "
                "of the prices, add --column currency="
            )
