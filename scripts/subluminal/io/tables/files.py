"""From a file to its table. The content tells the format, not the file's name."""

import bz2
import gzip
import io
import lzma
import re
import stat
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

from subluminal.io import limits
from subluminal.io.tables.astropy_tables import binary_table, marked_text_table, read_as, readme_table
from subluminal.io.tables.conventions import with_conventions
from subluminal.io.tables.table import Table, TableError, TableSource, check_width, folded
from subluminal.io.tables.text_tables import text_table
from subluminal.io.text import decoded

_MOST_LINES = 500_000  # with comments and empty ones
_MOST_ROWS_TO_SELECT_FROM = 100_000
_COMPRESSED: dict[str, tuple[bytes, Callable[..., Any]]] = {
    "a gzip file": (b"\x1f\x8b", gzip.open),
    "a bzip2 file": (b"BZh", bz2.open),
    "an xz file": (b"\xfd7zXZ", lzma.open),
}


def file_content(source: TableSource) -> bytes:
    """Its bytes, unpacked."""
    path = Path(source.file)
    try:
        if not stat.S_ISREG(path.stat().st_mode):  # a pipe would hang, and cannot be read twice
            raise TableError("is not a regular file")
        with path.open("rb") as file:
            content = file.read(limits.TABLE_BYTES + 1)
    except OSError as error:
        raise TableError(f"cannot be read: {error.strerror}") from None
    for kind, (mark, unpack) in _COMPRESSED.items():
        if content.startswith(mark) and len(content) <= limits.TABLE_BYTES:
            with read_as(kind), unpack(io.BytesIO(content)) as file:
                content = file.read(limits.TABLE_BYTES + 1)
    if len(content) > limits.TABLE_BYTES:
        raise TableError(f"is larger than the limit of {limits.TABLE_BYTES:,} bytes, which also holds once unpacked")
    return content


def _lines(content: bytes) -> list[str]:
    text = decoded(content).rstrip("\x1a")
    if re.search(r"[\x00-\x08]", text):
        raise TableError("is neither text, FITS, HDF5 nor Parquet; save a spreadsheet or an archive's table as CSV")
    text = re.sub("[\u00a0\u2009\u202f]", " ", re.sub("[\ufeff\u200b]", "", text))
    lines = re.split(r"\r*\n|\r", text, maxsplit=_MOST_LINES)
    if len(lines) > _MOST_LINES:
        raise TableError(f"has more than {_MOST_LINES:,} lines")
    return lines


def read_table_with_faults(
    source: TableSource, known: Collection[str], telling: Collection[str], most_rows: int, content: bytes | None = None
) -> Table:
    """Return the table in the file, or in that `content`, with any unreadable rows under its `faults`.

    `known` are the names that mark a header, and `telling` those that mark the right one of several.
    """
    content = content or file_content(source)
    given = {folded(name) for name in source.columns.values() if isinstance(name, str)}
    known, telling = {*known, *given, *map(folded, source.where)}, {*telling, *given}
    most_rows = max(most_rows, _MOST_ROWS_TO_SELECT_FROM) if source.where else most_rows
    if (table := binary_table(content, source.hdu, telling)) is None:
        lines = _lines(content)
        table = marked_text_table(lines, source.hdu, known, telling, most_rows)
        # Positions count the cells that the user sees, and a ReadMe may count others.
        if source.file and not any(isinstance(name, int) for name in source.columns.values()):
            table = table or readme_table(Path(source.file), lines)
        table = table or text_table(lines, known, most_rows)
    if not 0 < len(table.rows) <= most_rows:
        raise TableError(f"has {len(table.rows):,} rows; it needs one, and the limit is {most_rows:,} rows")
    check_width(len(table.columns))
    return with_conventions(table)


def read_table(
    source: TableSource, known: Collection[str], telling: Collection[str], most_rows: int, content: bytes | None = None
) -> Table:
    """Return the same table, but refuse one that has an unreadable row."""
    table = read_table_with_faults(source, known, telling, most_rows, content)
    for fault in table.faults:
        raise TableError(fault.cause, fault.place)
    return table
