"""The names of pulsars, as people spell them."""

import difflib
import re
import unicodedata
from collections.abc import Sequence

from subluminal.io.notation import shown

# Those that go by a name which ATNF's database does not have.
_SAME_PULSAR = (
    ("Geminga", "J0633+1746"),
    ("Monogem", "J0659+1414", "B0656+14"),
    ("Vela", "J0835-4510", "B0833-45"),
    ("Crab", "J0534+2200", "B0531+21"),
)
_NEAREST = 3


def _plain(name: str) -> str:
    """Whatever its case, spaces and kind of dash, and with or without "PSR" and the epoch's letter."""
    text = re.sub(r"[\u2010-\u2015\u2212]|--", "-", unicodedata.normalize("NFKC", name)).casefold()
    return re.sub(r"^(psr)?|[\s_~$]|pulsar$", "", text.strip())


def _designations(names: Sequence[str]) -> set[str]:
    plain = {_plain(name) for name in names if name}
    plain |= {_plain(name) for same in _SAME_PULSAR if not plain.isdisjoint(map(_plain, same)) for name in same}
    return plain | {re.sub(r"^[jb](?=\d{4}[+-])", "", name) for name in plain}


def is_same_pulsar(name: str, other: str) -> bool:
    """Whether two names are spellings of one."""
    return not _designations([name]).isdisjoint(_designations([other]))


class Directory:
    """Finds a catalogue's row by any of its names. `names` has those of each row, with the usual one first."""

    def __init__(self, names: Sequence[Sequence[str]]) -> None:
        self._names, self._rows = names, dict[str, list[int]]()
        for row, own in enumerate(names):
            for designation in _designations(own):
                self._rows.setdefault(designation, []).append(row)

    def rows_of(self, name: str) -> list[int]:
        """Return all rows that have this name."""
        plain = _plain(name)
        exact = [row for row in self._rows.get(plain, ()) if plain in map(_plain, self._names[row])]
        return exact or self._rows.get(plain) or self._without_epoch(plain)

    def row_of(self, name: str) -> int:
        """Raises a ValueError with the nearest names if no row has this one, and if several have."""
        rows = self.rows_of(name)
        if len(rows) > 1:
            raise ValueError(f"has {len(rows)} rows for {shown(name)}: {self._listed(rows)}")
        if not rows:
            raise ValueError(self.lack_of(name))
        return rows[0]

    def lack_of(self, name: str) -> str:
        """Say that no row has this name, and which names come nearest."""
        return f"has no pulsar {shown(name)}; the nearest names are {self._nearest(_plain(name))}"

    def _without_epoch(self, plain: str) -> list[int]:
        """The rows of a table that leaves out the J."""
        digits = plain.removeprefix("j")
        return [row for row in self._rows.get(digits, ()) if digits in map(_plain, self._names[row])]

    def _listed(self, rows: Sequence[int]) -> str:
        return ", ".join(self._names[row][0] for row in rows)

    def _nearest(self, plain: str) -> str:
        spellings = {_plain(name): name for names in (*_SAME_PULSAR, *self._names) for name in names if name}
        known = [one for one in spellings if one in self._rows]
        return ", ".join(spellings[one] for one in difflib.get_close_matches(plain[:100], known, _NEAREST, cutoff=0))
