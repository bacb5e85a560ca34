"""The tables that ATNF's web form and its program psrcat print: in columns, or with semicolons, tabs or commas."""

import re
from collections.abc import Sequence

from subluminal.io.tables.table import Column, Fault, Table, TableError

# The first column counts the rows and is called #, which any other reader takes for a comment.
_HEADER = re.compile(r"#(?=[ ;\t,])(?=.*\b(?:NAME|JNAME|PSRJ|PSRB|BNAME)\b)[\w ;\t,]*", re.IGNORECASE)
_SECOND_LINE = re.compile(r"(?=.*\()(?:[ ;\t,]|\([^()]*\)|[A-Za-z])+")  # units, and the rest of a long name
_ROW = re.compile(r" *\d+[ ;\t,]")
_USUAL_SPELLING = {"Yr": "yr", "ergs/s": "erg/s", "hms": "", "dms": "", "type": ""}
_LONGEST_TITLE = 200  # lines


def _cells_below(header: str, line: str, separator: str | None) -> list[str]:
    """One for each name. In columns, a unit belongs to the name that starts nearest to it."""
    if separator:
        return [cell.strip() for cell in line.split(separator)] + [""] * header.count(separator)
    starts = [name.start() for name in re.finditer(r"\S+", header)]
    found = [""] * len(starts)
    for unit in re.finditer(r"\([^()]*\)|\w+", line):
        found[min(range(len(starts)), key=lambda place: abs(starts[place] - unit.start()))] = unit[0]
    return found


def _headings(header: str, second_line: str, separator: str | None) -> list[tuple[str, str]]:
    """Return the name and the unit of each column."""
    names = [name.strip() for name in header.split(separator)]
    headings = []
    for place, (name, below) in enumerate(zip(names, _cells_below(header, second_line, separator), strict=False)):
        unit = below.strip("() ") if below.startswith("(") else ""
        if (name, below) == ("PSR", "TYPE"):
            name = "TYPE"
        elif not name and names[place - 1] and names[place : place + 2] == ["", ""]:
            name = f"{names[place - 1]}_ERR"  # a long listing has an error and a reference after each value
        headings.append((name, _USUAL_SPELLING.get(unit, unit)))
    return headings


def _table(header: str, second_line: str, body: Sequence[tuple[int, str]]) -> Table:
    separator = next((mark for mark in ";\t," if mark in header), None)
    headings = _headings(header.rstrip(f" {separator or ''}") + (separator or "") * 2, second_line, separator)
    width = len(header.rstrip(f" {separator or ''}").split(separator))
    # The last value of a long listing is followed by its error and reference.
    most = len(header.split(separator))
    rows, faults = [], []
    for place, (number, line) in enumerate(body):
        cells = [cell.strip() for cell in line.split(separator)]
        if len(cells) < width or any(cells[most:]):
            advice = "; in ATNF's form choose a short output style, or one with csv" * (not separator)
            faults.append(Fault(place, f"line {number}", f"has {len(cells)} cells under {most} names{advice}"))
        rows.append(cells + [""] * (most - len(cells)))
    if len(faults) == len(rows):
        raise TableError(faults[0].cause, faults[0].place)
    columns = [
        Column(name, place + 1, unit, [row[place] for row in rows])
        for place, (name, unit) in enumerate(headings[:most])
    ]
    return Table(columns, [f"line {number}" for number, _ in body], faults=faults)


def listing_table(lines: Sequence[str]) -> Table | None:
    """Return the listing under any title, and None for any other text."""
    filled = [(number, line.replace('"', "")) for number, line in enumerate(lines, 1) if line.strip(' -\t;,"')]
    for place, (_, header) in enumerate(filled[:-2][:_LONGEST_TITLE]):
        second_line = filled[place + 1][1]
        if _HEADER.fullmatch(header) and _SECOND_LINE.fullmatch(second_line) and _ROW.match(filled[place + 2][1]):
            body = filled[place + 2 :]
            while not _ROW.match(body[-1][1]):  # a footer
                body.pop()
            return _table(header, second_line, [(number, line) for number, line in body if line[0] != "#"])
    return None
