"""Tables in plain text. astropy splits the lines; its guessing, which hides line numbers and ambiguities, is off."""

import csv
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any, NamedTuple

from astropy.io.ascii import DefaultSplitter

from subluminal.io.notation import is_table_unit
from subluminal.io.tables.cells import is_missing, is_number
from subluminal.io.tables.conventions import cds_unit
from subluminal.io.tables.table import Column, Fault, Table, TableError, check_width, folded

_SEPARATORS = (";", "\t", "|", ",", " ")  # the earlier wins a tie
_SPREADSHEET_ERROR = r"#(?:N/A|NV|NAME\?|DIV/0!|[A-Z]{3,7}!)(?![A-Za-z])"  # is a row's first cell, and no comment
_COMMENT = re.compile(rf'\s*"?(?!{_SPREADSHEET_ERROR})(?:#+|%+|!|//|```)\s*')
_BARE_COMMENT = re.compile(r"\s*(?:#|%|!|//)")
_VIZIER_COMMENT = re.compile(r"#\s*(?:RESOURCE=|Column\t|VizieR Astronomical Server)")
_OPENING_QUOTE = re.compile(r'(?<![^,;\t|]) *"')
_QUOTED_CELL = re.compile(r'(?<![^,;\t|]) *"(?:[^"]|"")*+"')
_ROW_WITH_A_QUOTED_NAME = re.compile(r'\s*"[#%!][^"]*"\s*[,;\t| ]\s*"?[+-]?\.?[0-9]')
_RULE = re.compile(r"[\s|+:]*[-=_]{3}[-=_\s|+:;]*|[\s,;|\"]*")
_RDB_TYPES = re.compile(r"\d*[NS](?:\t\d*[NS])+")
_COLUMN_RULE = re.compile(r" *[-=]+(?: +[-=]+)+ *")
_KEYWORD = re.compile(r"(?i)\W*(cl|ul_conf|n_sigma_ul)\s*[=:]\s*([0-9.]+) ?(%?)[\s,;]*(?:[#(/].*)?")
# The brackets of log10(F) belong to the name, and hold no unit.
_NAME_AND_UNIT = re.compile(
    r"((?:(?i:\\?(?:log_?10|log|lg|ln))\s*\((?:[^()]|\([^()]*\))*\))?+.*?)\s*(?:\[(.*)\]|\((.*)\)|\s/\s(.*))"
)
# VizieR's line of units has h:m:s for a position.
_SEXAGESIMAL = re.compile(r'"?[hd]:?m:?s"?')
_WORDY = re.compile(r"[^\W\d_]")
_MISTYPED_NUMBER = re.compile(r"[<+-]?\.?\d[\w.,+-]*")
_SAMPLE = 40
_PREAMBLE = 200
_LONGEST_LINE = 100_000
_LONGEST_NAME = 300
_LINES_OF_A_CELL = 100


class _Line(NamedTuple):
    number: int
    text: str
    is_comment: bool

    @property
    def label(self) -> str:
        return f"line {self.number}"


def _with_tabs(texts: Sequence[str]) -> Sequence[str]:
    """A table of fixed widths, with tabs in the gaps of the rule under its header, so that a cell may be blank."""
    place = next((n for n, text in enumerate(texts[:_PREAMBLE]) if _COLUMN_RULE.fullmatch(text)), None)
    if place is None or any(mark in text for text in texts[place:] if not _COMMENT.match(text) for mark in "\t;|"):
        return texts
    gaps = [gap.start() for gap in re.finditer(r"(?<=[-=]) +[-=]", texts[place])]
    fits = [not _COMMENT.match(text) and not any(text[gap : gap + 1].strip() for gap in gaps) for text in texts]
    if not all(fit or _COMMENT.match(text) for text, fit in zip(texts[place:], fits[place:], strict=True)):
        return texts
    spans = list(pairwise([0, *gaps, None]))
    return ["\t".join(text[a:b] for a, b in spans) if fit else text for text, fit in zip(texts, fits, strict=True)]


def _leaves_a_quote_open(text: str) -> bool:
    return bool(_OPENING_QUOTE.search(_QUOTED_CELL.sub("", text)))


def _records(texts: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield each line with its number. As in any CSV file, a cell in quotes may run over several lines."""
    start = 0
    while start < len(texts):
        if len(texts[start]) > _LONGEST_LINE:
            raise TableError(f"is longer than the limit of {_LONGEST_LINE:,} characters", f"line {start + 1}")
        end = start + 1
        if '"' in texts[start] and not _BARE_COMMENT.match(texts[start]) and _leaves_a_quote_open(texts[start]):
            for last in range(start + 1, min(start + _LINES_OF_A_CELL, len(texts))):
                if '"' in texts[last] and not _leaves_a_quote_open(" ".join(texts[start : last + 1])):
                    end = last + 1
                    break
        yield start + 1, " ".join(texts[start:end])
        start = end


def _without_remark(text: str) -> str:
    """Cut off what follows ` # `, unless that stands in quotes."""
    hidden = _QUOTED_CELL.sub(lambda cell: "_" * len(cell[0]), text)
    remark = re.search(r"\s#\s", hidden)
    return text[: remark.start()] if remark else text


def _lines(texts: Sequence[str]) -> list[_Line]:
    lines = []
    for number, record in _records(_with_tabs(texts)):
        comment = None if _ROW_WITH_A_QUOTED_NAME.match(record) else _COMMENT.match(record)
        text = record[comment.end() :] if comment else _without_remark(record)
        if not (_RULE.fullmatch(text) or _RDB_TYPES.fullmatch(text)):
            lines.append(_Line(number, text, bool(comment)))
    return lines


def _split(line: _Line, separator: str) -> list[str]:
    splitter = DefaultSplitter()
    splitter.delimiter, splitter.process_line = separator, None
    text = line.text.replace("\t", " ").strip() if separator == " " else line.text
    if separator == "|" and text.lstrip().startswith("|"):
        text = text.strip()[1:]
    try:
        return [cell.strip() for cell in next(iter(splitter([text])), [])]
    except csv.Error as error:
        raise TableError(f"cannot be split into cells: {error}", line.label) from None


def _trimmed(cells: Sequence[str]) -> Sequence[str]:
    return cells[: max((place + 1 for place, cell in enumerate(cells) if cell), default=0)]


def _numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def _is_mostly_numbers(cells: Sequence[str]) -> bool:
    return 2 * _numbers(cells) > sum(map(bool, cells))


def _is_faulty_row(cells: Sequence[str]) -> bool:
    """Whether it has a number, and mostly cells that are meant as one or as none."""
    meant = sum(is_number(cell) or is_missing(cell) or bool(_MISTYPED_NUMBER.fullmatch(cell)) for cell in cells if cell)
    return _numbers(cells) > 0 and 2 * meant > sum(map(bool, cells))


def _check_commas(rows: Sequence[_Line]) -> None:
    """With no header to count the columns, `1,5, 3,1` may be two numbers or four."""
    if not any("." in line.text for line in rows):
        for line in rows:
            if re.search(r"\d,\d", line.text) and re.search(r",\s+\S", line.text):
                raise TableError(
                    "may have decimal commas as well as commas between its cells; put ; between them", line.label
                )


def _separator(body: Sequence[_Line]) -> str:
    """The one that gives the most numbers, and then the least text: `0,5 1,2` is two numbers."""

    def merit(separator: str) -> tuple[int, int]:
        cells = [cell for line in sample for cell in _split(line, separator) if cell]
        return _numbers(cells), -len(cells)

    # The words and numbers of a title must not speak for spaces.
    sample = [line for line in body[-_SAMPLE:] if len(re.findall("[0-9]", line.text)) > len(_WORDY.findall(line.text))]
    sample = sample or list(body[-_SAMPLE:])

    best = max(_SEPARATORS, key=merit)
    if best == "\t":  # several tabs may only align the columns
        rows = [cells for line in body if _numbers(cells := _split(line, best))]
        if len({len(cells) for cells in rows}) > 1 and len({sum(map(bool, cells)) for cells in rows}) == 1:
            return " "
    return best


def _headings(line: _Line, separator: str) -> Sequence[str]:
    """A header's cells. Among spaces, a unit in brackets belongs to the name before it."""
    cells = _split(line, separator)
    if separator != " ":
        return _trimmed(cells)
    joined: list[str] = []
    for cell in cells:
        is_open = joined and sum(map(joined[-1].count, "[(")) > sum(map(joined[-1].count, "])"))
        if is_open or (joined and cell.startswith(("[", "(")) and not joined[-1].endswith(("]", ")"))):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _name_and_unit(heading: str) -> tuple[str, str]:
    match = _NAME_AND_UNIT.fullmatch(heading) if len(heading) <= _LONGEST_NAME else None
    if match is None or (match[2] is None and not is_table_unit(match[3] or match[4] or "")):
        return heading, ""  # such as "error (stat)"
    return match[1], (match[2] or match[3] or match[4] or "").strip()


def _is_from_vizier(texts: Sequence[str], units: _Line, separator: str) -> bool:
    """Whether the comments say so, or else the layout: a rule under the units, of which only some have brackets."""
    if any(_VIZIER_COMMENT.match(text) for text in texts[: units.number]):
        return True
    in_brackets = {cell.startswith("[") for cell in _headings(units, separator) if cell}
    below = texts[units.number] if units.number < len(texts) else ""
    return len(in_brackets) > 1 and "-" in below and not below.strip("-\t;|, ")


def _units_in(line: _Line, separator: str, width: int, from_vizier: bool = False) -> list[str] | None:
    """The units in a second line of the header, if that is what the line is."""
    cells = _headings(line, separator)
    if separator == " " and len(cells) < width:
        return None
    return _as_units([cds_unit(cell) for cell in cells] if from_vizier else cells, width)


def _as_units(cells: Sequence[str], width: int) -> list[str] | None:
    if len(cells) > width or _numbers([cell for cell in cells if cell != "1"]):
        return None
    written = [cell[1:-1] if cell[:1] + cell[-1:] in ("[]", "()") else cell for cell in cells]
    written = ["" if unit.strip("-") in ("", "1") else unit for unit in written]
    written = ["" if _SEXAGESIMAL.fullmatch(unit) else cds_unit(unit) for unit in written]
    return written + [""] * (width - len(written)) if any(written) and all(map(is_table_unit, written)) else None


def with_units_of_header(table: Table, second_row: Sequence[str] | None = None) -> Table:
    """A typeset table, with the units in its names, or in a second row of the header that may be its first row."""
    row = second_row or ["" if is_missing(cell := str(column.cells[0])) else cell for column in table.columns]
    below = _as_units(row, len(table.columns))
    first, columns = int(bool(below) and not second_row), []
    for column, other in zip(table.columns, below or [""] * len(table.columns), strict=True):
        name, unit = _name_and_unit(column.name)
        columns.append(replace(column, name=name, unit=unit or other, cells=column.cells[first:]))
    return Table(columns, table.rows[first:], table.meta)


def _familiar(headings: Sequence[str], known: Collection[str]) -> int:
    return sum(folded(_name_and_unit(heading)[0]) in known for heading in headings)


def _is_named(line: _Line, separator: str, known: Collection[str]) -> bool:
    return not line.is_comment and _familiar(_headings(line, separator), known) > 1


def _separator_of_header(lines: Sequence[_Line], body: Sequence[_Line], known: Collection[str]) -> str:
    """The one that parts a header with our names as it parts the rows, and else the one that the rows suggest.

    So names with spaces do not speak for spaces, and under a header with spaces, tabs only align the rows.
    """
    suggested = _separator(body)
    for separator in {" ": _SEPARATORS, "\t": "\t "}.get(suggested, ""):
        for header in lines[:_PREAMBLE]:
            if _familiar(names := _headings(header, separator), known) > 1:
                rows = (_split(line, separator) for line in body[-_SAMPLE:] if line.number > header.number)
                if {len(_trimmed(row)) <= len(names) <= len(row) for row in rows} == {True}:
                    return separator
    return suggested


def _header(preamble: Sequence[_Line], separator: str, widths: range, known: Collection[str]) -> _Line | None:
    """Of the lines above the data, the last one with the most names that we know."""
    best, most = None, 0
    for line in preamble:
        headings = _headings(line, separator)
        familiar = _familiar(headings, known)
        fits = len(headings) in widths or (familiar > 1 and not line.is_comment)
        if fits and not _numbers(headings) and familiar >= most:
            if not familiar and best and _units_in(line, separator, len(headings)):
                continue
            best, most = line, familiar
    return best


def keywords_in(comments: Iterable[Any]) -> dict[str, Any]:
    """What lines such as `cl = 0.99` say of the limits' confidence, with keys in upper case."""
    found = filter(None, (_KEYWORD.fullmatch(str(comment)) for comment in comments))
    return {keyword[1].upper(): keyword[2] + keyword[3] for keyword in found}


def text_table(texts: Sequence[str], known: Collection[str], most_rows: int) -> Table:
    """The table in a file's lines. `known` are the folded names by which a header is told from a title."""
    lines = _lines(texts)
    body = [line for line in lines if not line.is_comment]
    if len(body) > most_rows + _SAMPLE:
        raise TableError(f"has {len(body):,} lines of data; the limit is {most_rows:,} rows")
    separator = _separator_of_header(lines, body, known)
    cells = {line.number: _split(line, separator) for line in body}
    sample = [cells[line.number] for line in reversed(body[-_SAMPLE:]) if _numbers(cells[line.number])]
    if not sample:
        raise TableError("has no rows of numbers")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    filled = min(width, Counter(len(_trimmed(row)) for row in sample).most_common(1)[0][0])
    typical = Counter(map(_numbers, sample)).most_common(1)[0][0]
    check_width(filled)

    def is_data(row: Sequence[str]) -> bool:
        """A title may hold a number too, but a row with a fault must not pass for one."""
        numbers = _numbers(row)
        return _is_mostly_numbers(row) or (len(row) == width and (is_number(row[0]) or 2 * numbers > typical))

    # Whatever stands above a header with our names is a title, unless it is plainly a row.
    above = takewhile(lambda line: line.is_comment or not _is_mostly_numbers(cells[line.number]), lines[:_PREAMBLE])
    named = next((line.number for line in above if _is_named(line, separator, known)), 0)
    first = next((line for line in body if line.number > named and is_data(cells[line.number])), body[-1])
    preamble = [line for line in lines if line.number < first.number]
    header = _header(preamble, separator, range(filled, width + 1), known)
    if header is None:
        first = next(line for line in body if line is first or _is_faulty_row(cells[line.number]))
        rows = [line for line in body if line.number >= first.number]
        if separator == ",":
            _check_commas(rows)
        headings = [("", "")] * min(width, max(len(_trimmed(cells[line.number])) for line in rows))
    else:
        headings = [_name_and_unit(heading) for heading in _headings(header, separator)]
        below = next((line for line in preamble if line.number > header.number), None)
        if below and separator == "|" and not header.text.lstrip().startswith("|"):
            below = below._replace(text=f"|{below.text}")  # a bar at its start ends an empty cell, and is no frame
        from_vizier = below is not None and _is_from_vizier(texts, below, separator)
        if below and (written := _units_in(below, separator, len(headings), from_vizier)):
            headings = [(name, unit or other) for (name, unit), other in zip(headings, written, strict=True)]
            header = below
        rows = [line for line in body if line.number > header.number]

    faults = []
    for place, line in enumerate(rows):
        row = cells[line.number]
        if not len(_trimmed(row)) <= len(headings) <= len(row):
            hint = "; write nan for an empty cell" if len(row) < len(headings) else ""
            hint = "; has it decimal commas?" if separator == "," and not hint else hint
            faults.append(Fault(place, line.label, f"has {len(row)} cells where {len(headings)} are expected{hint}"))
            row += [""] * (len(headings) - len(row))
    columns = [
        Column(name, place + 1, unit, [cells[line.number][place] for line in rows])
        for place, (name, unit) in enumerate(headings)
    ]
    notes = (line.text for line in lines if line.is_comment or line.number < first.number)
    return Table(columns, [line.label for line in rows], keywords_in(notes), faults)
