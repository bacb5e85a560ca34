"""The formats that astropy reads. Each is told by its own mark, since astropy's guessing reads almost anything."""

import io
import re
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from astropy import table as astropy_table
from astropy.io import ascii, fits, votable
from astropy.table.meta import YamlParseError, get_header_from_yaml

from subluminal.io.notation import shown
from subluminal.io.tables.conventions import cds_unit
from subluminal.io.tables.table import Column, Table, TableError, check_width, folded, unit_text
from subluminal.io.tables.text_tables import keywords_in, text_table, with_units_of_header
from subluminal.io.text import decoded

FITS_MARK = b"SIMPLE  ="
_FROM_CDS = re.compile(rb"VizieR|CDS-(?:NAME|CAT)")
_ECSV_MARK = re.compile(r"(?i)\A(?:.*\n){0,19}[ \t]*#[ \t]*%ECSV")
_LATEX_TABLE = re.compile(r"(?ms)^[^%\n]*?\\begin\{(tabular|deluxetable)\*?\}.*?\\end\{\1\*?\}")
_LATEX_MARKUP = re.compile(r"\\(?:math|text)?(?:rm|bf|it)\b|\\(?:text|colhead)\b|\\(?=[_%&])|\$")


class _Candidate(NamedTuple):
    """One of a file's tables, not yet read."""

    name: str
    columns: Sequence[str]
    read: Callable[[], Table]


@contextmanager
def read_as(kind: str) -> Iterator[None]:
    """Turn whatever astropy raises on a broken file into a `TableError`. What it warns of is judged later."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except TableError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0][:200]
        if isinstance(error, ImportError | ascii.core.OptionalTableImportError) or "is required to read" in cause:
            raise TableError(f"is {kind}, for which astropy needs one more package: {cause}") from None
        raise TableError(f"is {kind} that is damaged or cut short: {cause!r}") from None


def _cells(values: Any) -> Any:
    """With NaN or an empty text in a masked cell."""
    if not isinstance(values, np.ndarray):
        return values if isinstance(values, str) or np.ndim(values) == 0 else [str(value) for value in values]
    data, mask = np.asarray(values), np.ma.getmaskarray(values)
    if data.dtype.kind == "O":
        return ["" if np.all(hidden) else _cells(cell) for cell, hidden in zip(data, mask, strict=True)]
    if data.dtype.kind == "S":
        data = np.vectorize(decoded, otypes=[object])(data).astype(str)
    is_masked = data.dtype.kind != "V" and mask.any()
    return np.where(mask, "" if data.dtype.kind == "U" else np.nan, data) if is_masked else data


def _flat_meta(meta: Any) -> dict[str, Any]:
    """With keys in upper case. IPAC's, and so naima's, stand under `keywords`."""
    keys = dict(meta) if isinstance(meta, Mapping) else {}
    if isinstance(keywords := keys.get("keywords"), Mapping):
        keys |= {key: one.get("value") if isinstance(one, Mapping) else one for key, one in keywords.items()}
    comments = keys["comments"] if isinstance(keys.get("comments"), list) else []
    return keywords_in(comments) | {str(key).upper(): value for key, value in keys.items()}


def _converted(table: Any, rows: Sequence[str] = ()) -> Table:
    columns = []
    for position, (name, values) in enumerate(table.columns.items(), 1):
        columns.append(Column(name, position, unit_text(getattr(values, "unit", None)), _cells(values)))
    return Table(columns, rows or [f"row {number + 1}" for number in range(len(table))], _flat_meta(table.meta))


def _chosen(tables: Mapping[int, _Candidate], wanted: str | int | None, telling: Collection[str]) -> Table:
    """The table that is `wanted`, or else the only one that has a column with one of the `telling` names."""
    if not tables:
        raise TableError("holds no table")
    listed = ", ".join(f"{number} ({shown(one.name)})" for number, one in list(tables.items())[:12])
    if wanted is not None:
        found = [one for number, one in tables.items() if str(wanted).upper() in (str(number), one.name.upper())]
        if not found:
            raise TableError(f"has no table with the hdu {shown(wanted)}; it has {listed}")
    else:
        found = [one for one in tables.values() if any(folded(name) in telling for name in one.columns)]
        found = found or list(tables.values())
    if len(found) > 1:
        raise TableError(f"has several tables; choose one with the key hdu: {listed}")
    return found[0].read()


def _fits_tables(content: bytes) -> dict[int, _Candidate]:
    def read(hdu: Any) -> Table:
        return _converted(astropy_table.Table.read(hdu, format="fits", unit_parse_strict="silent"))

    hdus = enumerate(fits.open(io.BytesIO(content), memmap=False))
    tables = ((number, hdu) for number, hdu in hdus if isinstance(hdu, fits.BinTableHDU | fits.TableHDU))
    return {number: _Candidate(hdu.name, hdu.columns.names, partial(read, hdu)) for number, hdu in tables}


def _numbered(tables: Sequence[tuple[str, Table]]) -> dict[int, _Candidate]:
    return {
        number: _Candidate(name, [column.name for column in table.columns], partial(replace, table))
        for number, (name, table) in enumerate(tables, 1)
    }


def _votables(content: bytes) -> dict[int, _Candidate]:
    if re.search(rb"<(?:\w+:)?STREAM\b[^>]*\bhref", content.replace(b"\0", b"")):
        raise TableError("is a VOTable whose rows are in another file; give that one")
    for description in re.split(rb"<(?:\w+:)?TABLE\b", content):
        check_width(len(re.findall(rb"<(?:\w+:)?FIELD\b", description)))
    file, tables = votable.parse(io.BytesIO(content), verify="ignore"), []
    for one in file.iter_tables():
        table = one.to_table(use_names_over_ids=True)
        table.meta |= {parameter.name: parameter.value for parameter in one.params}
        tables.append((one.name or "", _converted(table)))
    return _numbered(tables)


def _hdf5_tables(content: bytes) -> dict[int, _Candidate]:
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        paths: list[str] = []
        file.visit(paths.append)
        paths = [path for path in paths if isinstance(file[path], h5py.Dataset) and file[path].dtype.names]
        return _numbered([(path, _converted(astropy_table.Table.read(file, path=path))) for path in paths])


def _parquet_tables(content: bytes) -> dict[int, _Candidate]:
    return _numbered([("", _converted(astropy_table.Table.read(io.BytesIO(content), format="parquet")))])


_CONTAINERS = {
    "a FITS file": (re.escape(FITS_MARK), _fits_tables),
    "an HDF5 file": (rb"\x89HDF", _hdf5_tables),
    "a Parquet file": (rb"PAR1[\x00-\x1f]", _parquet_tables),
    "a VOTable": (rb"(?s)\W{0,9}<.{0,2000}?(?<=[<:])VOTABLE\b", _votables),
}


def _with_cds_units(table: Table) -> Table:
    """VizieR keeps its own spelling of units in formats that have another."""
    return replace(table, columns=[replace(column, unit=cds_unit(column.unit)) for column in table.columns])


def binary_table(content: bytes, wanted: str | int | None, telling: Collection[str]) -> Table | None:
    """The chosen table of a FITS, HDF5, Parquet or VOTable file, and None for any other."""
    for kind, (mark, tables) in _CONTAINERS.items():
        if re.match(mark, content[:9000].replace(b"\0", b"")):  # XML may be in UTF-16
            with read_as(kind):
                table = _chosen(tables(content), wanted, telling)
            return _with_cds_units(table) if _FROM_CDS.search(content) else table
    return None


def _ascii_table(reader_class: Any, text: str, lines: Sequence[str], name: str = "", **options: Any) -> Table:
    """`text` is what astropy gets, and `lines` are the file's, in which each row is looked for from the end."""
    reader = ascii.get_reader(reader_cls=reader_class, fill_values=[("", "0")], **options)
    reader.data.table_name = name
    table = reader.read([line for line in text.split("\n") if line.strip()])
    places, rows = reversed(list(enumerate(lines, 1))), []
    for row in reversed(getattr(reader.data, "data_lines", ())):
        rows += [next((f"line {number}" for number, line in places if str(row).strip("\\ \t") in line), "")]
    return _converted(table, rows[::-1] if all(rows) and len(rows) == len(table) else ())


def readme_table(path: Path, lines: Sequence[str]) -> Table | None:
    """A table from CDS, if the file ReadMe beside it describes it."""
    readme, name = path.with_name("ReadMe"), path.name.removesuffix(".gz")
    with read_as("a CDS table with a ReadMe"):
        text = decoded(readme.read_bytes()) if readme.is_file() else ""
        described = " ".join(re.findall(r"(?im)^Byte-by-byte Description of file: (.+)", text))
        if not any(fnmatchcase(name, pattern) for pattern in re.split("[, ]+", described)):
            return None
        return _ascii_table(ascii.Cds, "\n".join(lines), lines, name, readme=str(readme))


def _ipac_table(text: str, lines: Sequence[str]) -> Table:
    """Astropy drops what stands under a bar, which may be a sign or a digit."""
    header = next(line for line in lines if line.startswith("|"))
    bars = [bar.start() for bar in re.finditer(r"\|", header)]
    check_width(len(bars) - 1)
    for number, line in enumerate(lines, 1):
        if not line.startswith(("\\", "|", "#")) and any(line[bar : bar + 1].strip() for bar in bars):
            raise TableError("has a character under a | of the IPAC header; align its cells", f"line {number}")
    return _ascii_table(ascii.Ipac, re.sub(r"(?m)^#.*", "", text), lines)


def _plain_latex(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    text = re.sub(r"\\[,;! ]|~", " ", _LATEX_MARKUP.sub("", re.sub(r"\\(?:nodata|[lc]?dots)\b", "", cell)))
    return re.sub(r"[{}]", "", re.sub(r"\\leq?\b", "<", text)).strip()


def _latex_table(text: str, lines: Sequence[str]) -> Table:
    """Astropy needs AASTeX's header in one line, so a second row of it, with the units, is moved to the data."""
    check_width(max(row.count("&") for row in text.split("\\\\")) + 1)
    if head := re.search(r"(?s)\\tablehead\s*\{(.*)\}\s*\\startdata", text):
        names, _, units = " ".join(re.sub(r"(?<!\\)%.*", "", head[1]).split()).partition("\\\\")
        text = f"{text[: head.start()]}\\tablehead{{{names}}}\n\\startdata\n{text[head.end() :]}"
    table = _ascii_table(ascii.AASTex if head else ascii.Latex, text, lines)
    columns = [
        replace(one, name=_plain_latex(one.name), cells=[*map(_plain_latex, one.cells)]) for one in table.columns
    ]
    below = [_plain_latex(unit) for unit in units.rstrip("\\ ").split("&")] if head and units else None
    return with_units_of_header(replace(table, columns=columns), below)


def _html_table(text: str) -> Table:
    check_width(max(len(re.findall(r"(?i)<t[dh]\b", row)) for row in re.split(r"(?i)<tr\b", text)))
    text = re.sub(r"(?i)<sup>", "^", text)
    return with_units_of_header(_converted(ascii.read([text], format="html", guess=False)))


def _ecsv_width(text: str) -> int:
    """Count the columns that the header describes, without the minutes that YAML would take over very many."""
    described = re.search(r"(?ms)^[ \t]*# ?datatype:(.*?)(?:^[ \t]*# ?\w|^[ \t]*[^#\s]|\Z)", text)
    return len(re.findall(r"\bname['\"]?:", described[1])) if described else 0


def _ecsv_block(comments: Sequence[str], key: str) -> Any:
    """One key of the header. Each is read alone, since headers that were edited by hand are often broken in one."""
    for place, line in enumerate(comments):
        if line.startswith(f"{key}:"):
            try:
                return get_header_from_yaml([line, *takewhile(lambda text: text[:1] in " -", comments[place + 1 :])])[
                    key
                ]
            except (YamlParseError, RecursionError, LookupError, TypeError):
                return None
    return None


def _edited_ecsv_table(lines: Sequence[str], known: Collection[str], most_rows: int) -> Table:
    """What astropy refuses is read as any text, with the header's units, so that a fault has its line and column."""
    comments = [re.sub(r"^\s*# ?", "", line).rstrip() for line in lines if line.lstrip().startswith("#")]
    described = _ecsv_block(comments, "datatype")
    if not isinstance(described, list) or not all(isinstance(one, Mapping) and "name" in one for one in described):
        raise TableError("the list under 'datatype' in its ECSV header is broken; mend it, or remove the header")
    written = {folded(str(one["name"])): str(one.get("unit") or "") for one in described}
    table = text_table(lines, {*known, *written}, most_rows)
    columns = [replace(column, unit=written.get(folded(column.name)) or column.unit) for column in table.columns]
    if not any(folded(column.name) in written for column in columns) and len(columns) == len(described):
        pairs = zip(columns, described, strict=True)
        columns = [
            replace(column, name=str(one["name"]), unit=str(one.get("unit") or column.unit)) for column, one in pairs
        ]
    for place, column in enumerate(columns):
        if mask := table.find(f"{column.name}.mask"):
            cells = ["" if hidden == "True" else cell for cell, hidden in zip(column.cells, mask.cells, strict=True)]
            columns[place] = replace(column, cells=cells)
    return replace(table, columns=columns, meta=_flat_meta(_ecsv_block(comments, "meta")))


_MARKED_TEXTS: dict[str, tuple[str, Callable[[str, Sequence[str]], Table]]] = {
    "a CDS table": (r"(?im)^Byte-by-byte Description", partial(_ascii_table, ascii.Mrt)),
    "an IPAC table": (r"\A(?:[\\#].*\n|[ \t]*\n)*(?:\|.*\|[ \t]*\n){1,4}(?=\s*\S)[^|]+\Z", _ipac_table),
    "a TDAT table": (r"(?im)^<HEADER>", partial(_ascii_table, ascii.Tdat)),
    "a DAOphot table": (r"(?m)^#N .*\n#U .*\n#F ", partial(_ascii_table, ascii.Daophot)),
    "a SExtractor table": (
        r"\A#   1 \w+.*\n#   \d \w+.*\n(?:#.*\n)*[^#,;|]+\Z",
        partial(_ascii_table, ascii.SExtractor),
    ),
}


def marked_text_table(
    lines: Sequence[str], wanted: str | int | None, known: Collection[str], telling: Collection[str], most_rows: int
) -> Table | None:
    """The chosen table of a text that says what its format is, and None for any other."""
    text = "\n".join(lines)
    if re.match(r"\s*<", text) and (parts := re.findall(r"(?is)<table\b.*?</table>", text)):
        with read_as("an HTML file"):
            tables = [("", _html_table(part)) for part in parts if part.lower().count("<tr") > 1]
            return _chosen(_numbered(tables), wanted, telling)
    if "\\end{" in text and (found := list(_LATEX_TABLE.finditer(text))):
        with read_as("a LaTeX table"):
            tables = [("", _latex_table(one[0], lines[: text.count("\n", 0, one.end()) + 1])) for one in found]
            return _chosen(_numbered(tables), wanted, telling)
    if wanted is not None:
        raise TableError("is a format with one table, so the key hdu has no meaning")
    if _ECSV_MARK.match(text):
        check_width(_ecsv_width(text))
        try:
            with read_as("an ECSV file"):
                return _ascii_table(ascii.Ecsv, text, lines)
        except TableError:
            return _edited_ecsv_table(lines, known, most_rows)
    for kind, (mark, read) in _MARKED_TEXTS.items():
        if re.search(mark, text):
            with read_as(kind):
                return read(text, lines)
    return None
