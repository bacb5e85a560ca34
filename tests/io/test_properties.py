"""Whatever a file holds, the reader gives a sound measurement or one clear error."""

import io
import json

import numpy as np
import pytest
from astropy import units
from astropy.table import Table
from hypothesis import given, settings
from hypothesis import strategies as st

from subluminal import ConfigError, load_config
from subluminal.observations import Measurement, read_observation
from tests.io.test_forms import astropy_table
from tests.observations.reading import BAND, RINGS

PIECES = st.sampled_from(
    [
        *',;\t|\n\r "#[]()<-.0e%\x00°',
        "nan",
        "inf",
        "1e999",
        "1e-999",
        "1,000",
        "[1,2]",
        "[]",
        "flux_ul",
        "is_ul",
        "theta",
        "- ",
        ": ",
    ]
) | st.text("abeEx019 é−²", max_size=3)


def written(kind):
    buffer = io.BytesIO() if kind == "fits" else io.StringIO()
    Table(astropy_table(), meta={"UL_CONF": 0.9}).write(buffer, format=kind)
    return buffer.getvalue()


FITS = written("fits")
TEXTS = {"csv": RINGS, "plain": RINGS.replace(",", " ")}
TEXTS |= {kind: written(f"ascii.{kind}") for kind in ("ecsv", "latex", "mrt")}


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table"
    observation = load_config({"observations": {"one": {"file": path, **BAND}}}).observations["one"]

    def read(content):
        path.write_bytes(content)
        try:
            return read_observation("one", observation)
        except ConfigError as error:
            return str(error).removeprefix(f"observations.one: {path}")

    return read


def assert_sound_or_clear(result):
    if isinstance(result, str):
        assert result[0] in ",:" and "\n" not in result and len(result) < 1200
        return
    assert Measurement.from_plain(json.loads(json.dumps(result.as_plain(), allow_nan=False))) == result
    assert units.Unit(result.unit).is_equivalent("cm-2 s-1" + " sr-1" * result.per_solid_angle)
    assert result.value.size and np.isfinite(result.value).all() and (result.to_table_unit > 0).all()
    assert ((result.theta_min >= 0) & (result.theta_min <= result.theta_max) & (result.theta_max <= 180)).all()
    assert np.where(result.is_limit, result.value > 0, (result.error_low > 0) & (result.error_high > 0)).all()


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
@settings(max_examples=60)
@given(edits=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 6), PIECES), min_size=1, max_size=3))
def test_edited_texts(outcome, text, edits):
    for place, cut, piece in edits:
        start = place % len(text)
        text = text[:start] + piece + text[start + cut :]
    assert_sound_or_clear(outcome(text.encode()))


@pytest.mark.filterwarnings("ignore::astropy.utils.exceptions.AstropyWarning")
@given(place=st.integers(2880, 5900), byte=st.binary(max_size=1))
def test_damaged_fits(outcome, place, byte):
    assert_sound_or_clear(outcome(FITS[:place] + (byte and byte + FITS[place + 1 :])))


@given(content=st.binary(max_size=60))
def test_any_bytes(outcome, content):
    assert_sound_or_clear(outcome(content))


@settings(max_examples=50)
@given(
    rows=st.lists(st.tuples(st.floats(-1e3, 1e3), st.floats(1e-20, 1e3)), min_size=1, max_size=4),
    separator=st.sampled_from(";\t| "),
    mark=st.sampled_from(".,"),
    above=st.sampled_from(["", "# ", "Table 1\n", "A title\n\n#"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "latin-1"]),
)
def test_numbers_come_back(outcome, rows, separator, mark, above, encoding):
    lines = [["theta_max [°]", "flux [cm-2 s-1]", "flux_err"]]
    lines += [[f"{number:.6e}".replace(".", mark) for number in (n + 1, *row)] for n, row in enumerate(rows)]
    result = outcome((above + "\n".join(map(separator.join, lines))).encode(encoding))
    np.testing.assert_allclose(np.column_stack([result.value, result.error_low]), rows, rtol=1e-6, atol=1e-300)
