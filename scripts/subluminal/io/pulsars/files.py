"""From a file of pulsars to its table. The content tells whether it is ATNF's database, a listing or a plain table."""

from collections.abc import Collection
from dataclasses import replace

from subluminal.io.pulsars.atnf import database_table, is_database
from subluminal.io.pulsars.listing import listing_table
from subluminal.io.tables.files import file_content, read_table_with_faults
from subluminal.io.tables.table import Table, TableError, TableSource
from subluminal.io.text import decoded


def read_pulsar_table(source: TableSource, known: Collection[str], most_rows: int) -> Table:
    """Return the table with its faulty rows noted. The `known` names of columns tell a header from a title."""
    content = file_content(source)
    if content[257:262] == b"ustar":
        raise TableError("is a tar archive; unpack it, and give the file psrcat.db in it")
    text = decoded(content)
    if is_database(text):
        return database_table(text)
    listing = listing_table(text.splitlines())
    table = listing or read_table_with_faults(source, known, known, most_rows, content)
    if 2 * len(table.faults) > len(table.rows):  # then it is the header that does not fit
        raise TableError(table.faults[0].cause, table.faults[0].place)
    # ATNF's listings have a star for a value that is not known.
    columns = [
        replace(column, cells=["" if str(cell) == "*" else cell for cell in column.cells]) for column in table.columns
    ]
    return replace(table, columns=columns)
