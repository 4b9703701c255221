"""Which heading of a table stands for which column."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from rmsystem.core.errors import InputError, unknown_name
from rmsystem.files.sheets.cells import CURRENCY, keyword

# Other units in brackets stay, so that "Rate (total)" is not taken for the daily rate.
_UNIT = re.compile(rf"[(\[](?:{CURRENCY}|nights|days)[)\]]", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of file, and the other headings that each may go by."""

    required: tuple[str, ...]
    optional: tuple[str, ...] = ()
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    stand_ins: Mapping[str, Sequence[Sequence[str]]] = field(default_factory=dict)
    """For a required column, the sets of other columns from which it can be worked out."""
    chosen: Mapping[str, str] = field(default_factory=dict)
    """The user's own heading for a column; an empty one where it must not be read."""
    numeric: tuple[str, ...] = ()
    """The columns that pandas should try to read as numbers, which is much quicker."""
    lenient: tuple[str, ...] = ()
    """The columns too minor to refuse a file for: of several headings, the first counts."""

    @cached_property
    def names(self) -> tuple[str, ...]:
        """All our names for columns."""
        return (*(each for name in self.required for each in self.family(name)), *self.optional)

    def family(self, name: str) -> list[str]:
        """Return a required column and all its stand-ins."""
        return [name, *(each for way in self.stand_ins.get(name, ()) for each in way)]

    def choose(self, headings: Mapping[str, str]) -> "Layout":
        """Return the layout with the user's own headings, which are keyed by our names."""
        names = {keyword(name): name for name in self.names}
        for name in headings:
            if keyword(name) not in names:
                error = unknown_name("column", name, self.names)
                raise InputError(f"{error} (our name comes first, then the file's heading)")
        chosen = {names[keyword(name)]: str(heading).strip() for name, heading in headings.items()}
        return replace(self, chosen=chosen)

    def find(self, name: str, header: Sequence[str]) -> list[int]:
        """Return the positions of the headings that could stand for a column."""
        if (
            chosen := self.chosen.get(name)
        ) and chosen in header:  # "Price" may be beside "Price %"
            return [at for at, heading in enumerate(header) if heading == chosen]
        for spellings in self._spellings[name]:
            if found := [at for at, each in enumerate(header) if heading_key(each) in spellings]:
                return found[:1] if name in self.lenient else found
        return []

    def sources(self, name: str, header: Sequence[str]) -> Sequence[str]:
        """Return a required column or, failing that, its stand-ins. Chosen ones come first."""
        ways = [(name,), *self.stand_ins.get(name, ())]
        ways.sort(key=lambda way: not any(map(self.chosen.get, way)))
        return next((way for way in ways if all(self.find(each, header) for each in way)), ())

    def missing(self, header: Sequence[str]) -> list[str]:
        """Return the required or chosen columns that this row does not name."""
        absent = [name for name in self.required if not self.sources(name, header)]
        unfound = [
            name for name, text in self.chosen.items() if text and not self.find(name, header)
        ]
        return list(dict.fromkeys([*absent, *unfound]))

    def likeliest_header(self, rows: Iterable[Sequence[str]]) -> int:
        """Return the first row that lacks no column, or else the widest that lacks fewest."""
        shortfalls = []
        for at, row in enumerate(rows):
            if not (missing := self.missing(row)):
                return at
            shortfalls.append((len(missing), -sum(map(bool, row)), at))
        return min(shortfalls)[-1]

    @cached_property
    def _spellings(self) -> dict[str, list[set[str]]]:
        """A column's own name wins over its aliases, and a chosen heading replaces both."""
        taken = {heading_key(heading) for heading in self.chosen.values()}
        usual = {
            name: [{keyword(name)} - taken, {*map(heading_key, self.aliases.get(name, ()))} - taken]
            for name in self.names
        }
        return usual | {name: [{heading_key(text)} - {""}] for name, text in self.chosen.items()}


@lru_cache(maxsize=4096)
def heading_key(heading: str) -> str:
    """Return what is compared of a heading."""
    return keyword(_UNIT.sub("", heading))
