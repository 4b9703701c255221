"""Which heading of a table stands for which column."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property

from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.input_warning import warn
from rmsystem.files.cells.cell import Cell, keyword, tidy
from rmsystem.files.cells.numbers import CURRENCY

# Other units in brackets stay, so that "Rate (total)" is not taken for the daily rate.
_UNIT = re.compile(rf"[(\[](?:{CURRENCY.pattern}|nights|days)[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file, and the other headings that each may go by."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    stand_ins: Mapping[str, tuple[tuple[str, ...], ...]] = field(default_factory=dict)
    """For a required column, the sets of other columns from which it can be worked out."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The user's own heading for a column; an empty one where it must not be read."""
    advice: str = ""
    """What to do about a heading that is missing or in doubt."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        spare = (name for sets in self.stand_ins.values() for each in sets for name in each)
        return (*self.required, *self.optional, *spare)

    def choose(self, headings: Mapping[str, str]) -> "Layout":
        """The layout with the user's own headings for some columns."""
        names = {keyword(name): name for name in self.names}
        for name in headings:
            if keyword(name) not in names:
                error = unknown_name("column", name, self.names)
                raise InputError(f"{error} (our name comes first, then the file's heading)")
        chosen = {names[keyword(name)]: str(heading).strip() for name, heading in headings.items()}
        return replace(self, chosen=chosen)

    def missing(self, header: Sequence[Cell]) -> list[str]:
        """The required or chosen columns that this row does not name."""
        keys = [heading_key(heading) for heading in header]
        absent = [name for name in self.required if not self._sources(name, keys)]
        unfound = (name for name, text in self.chosen.items() if text and not self._at(name, keys))
        return list(dict.fromkeys([*absent, *unfound]))

    def positions(self, header: Sequence[Cell], place: str) -> dict[str, int]:
        """Where each column is. One that the layout does not know goes by its own heading."""
        headings = [str(tidy(heading)) for heading in header]
        keys = [heading_key(heading) for heading in header]
        missing = [self.chosen.get(name) or name for name in self.missing(header)]
        require(
            not missing,
            f"{place}: no column is named {' or '.join(map(repr, missing))}; the table needs "
            f"{', '.join(map(self._describe, self.required))}, and this row has "
            f"{', '.join(headings)[:400]!r}{self.advice}",
        )
        known = {}
        sources = [source for name in self.required for source in self._sources(name, keys)]
        for name in (*sources, *self.optional):
            found = self._at(name, keys)
            rivals = " and ".join(repr(headings[at]) for at in found)
            require(
                len(found) < 2,
                f"{place}: the columns {rivals} both stand for {name!r}; rename or remove one"
                + self.advice,
            )
            if found:
                known[name] = found[0]
        others = {
            text: at
            for at, text in enumerate(headings)
            if text and text not in self.names and at not in known.values()
        }
        absent = [name for name in self.optional if name not in {*known, *self.chosen}]
        _warn_of_near_misses(absent, others, place)
        return others | known

    def _sources(self, name: str, keys: list[str]) -> tuple[str, ...]:
        """The column or, failing that, its stand-ins. Those that the user chose come first."""
        ways = sorted(
            [(name,), *self.stand_ins.get(name, ())],
            key=lambda way: not any(map(self.chosen.get, way)),
        )
        return next((way for way in ways if all(self._at(each, keys) for each in way)), ())

    def _at(self, name: str, keys: list[str]) -> list[int]:
        for spellings in self._spellings[name]:
            if found := [at for at, key in enumerate(keys) if key in spellings]:
                return found
        return []

    @cached_property
    def _spellings(self) -> dict[str, list[set[str]]]:
        """A column's own name wins over its aliases, and a chosen heading replaces both."""
        taken = {heading_key(heading) for heading in self.chosen.values()}
        usual = {
            name: [{keyword(name)} - taken, {*map(keyword, self.aliases.get(name, ()))} - taken]
            for name in self.names
        }
        return usual | {name: [{heading_key(text)} - {""}] for name, text in self.chosen.items()}

    def _describe(self, name: str) -> str:
        single = [way[0] for way in self.stand_ins.get(name, ()) if len(way) == 1]
        return f"{name} (or {single[0]})" if single else name


def heading_key(heading: Cell) -> str:
    return keyword(_UNIT.sub("", str(heading)))


def _warn_of_near_misses(absent: list[str], others: Mapping[str, int], place: str) -> None:
    # A mistyped optional column would otherwise change the results without a word.
    for heading in others:
        for name in get_close_matches(heading_key(heading), absent, n=1, cutoff=0.8):
            warn(f"{place}: the column {heading!r} is ignored; did you mean {name!r}?")
