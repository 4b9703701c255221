"""Which heading of a table stands for which column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches

from rmsystem.core.errors import require
from rmsystem.files.cells import Cell, keyword, tidy, warn
from rmsystem.files.numbers import CURRENCY

# Other units in brackets stay, so that "Rate (total)" is not taken for the daily rate.
_UNIT = re.compile(rf"[(\[](?:{CURRENCY.pattern}|nights|days)[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file, and the other headings that each may go by."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def missing(self, header: Sequence[Cell]) -> list[str]:
        """The required columns that this row does not name."""
        keys = [_key(heading) for heading in header]
        return [name for name in self.required if not self._candidates(name, keys)]

    def positions(self, header: Sequence[Cell], place: str) -> dict[str, int]:
        """Where each column is. One that the layout does not know goes by its own heading."""
        headings = [str(tidy(heading)) for heading in header]
        keys = [_key(heading) for heading in header]
        missing = self.missing(header)
        require(
            not missing,
            f"{place}: no column is named {' or '.join(map(repr, missing))}; the table needs "
            f"{', '.join(self.required)}, and this row has {', '.join(headings)[:200]!r}",
        )
        known = {}
        for name in self.required + self.optional:
            found = self._candidates(name, keys)
            rivals = " and ".join(repr(headings[at]) for at in found)
            require(
                len(found) < 2,
                f"{place}: the columns {rivals} both stand for {name!r}; rename or remove one",
            )
            if found:
                known[name] = found[0]
        others = {text: at for at, text in enumerate(headings) if text and at not in known.values()}
        self._warn_of_near_misses(
            [name for name in self.optional if name not in known], others, place
        )
        return others | known

    def _candidates(self, name: str, keys: list[str]) -> list[int]:
        """The headings that give the column's own name or, failing that, an alias."""
        aliases = {keyword(alias) for alias in self.aliases.get(name, ())}
        own = keyword(name)
        exact = [at for at, key in enumerate(keys) if key == own]
        return exact or [at for at, key in enumerate(keys) if key in aliases]

    @staticmethod
    def _warn_of_near_misses(absent: list[str], others: Mapping[str, int], place: str) -> None:
        # A mistyped optional column would otherwise change the results without a word.
        for heading in others:
            for name in get_close_matches(_key(heading), absent, n=1, cutoff=0.8):
                warn(f"{place}: the column {heading!r} is ignored; did you mean {name!r}?")


def _key(heading: Cell) -> str:
    return keyword(_UNIT.sub("", str(heading)))
