"""Users' names in figures, FITS headers, tables and netCDF files."""

import io

import matplotlib
import numpy as np
import pytest
import xarray as xr
import yaml
from astropy.io import fits
from astropy.table import Table
from hypothesis import example, given
from hypothesis import strategies as st
from matplotlib.backends.backend_agg import RendererAgg

from subluminal import load_config
from subluminal.results.figures import gamma, names, style, survey, sweep
from subluminal.results.labels import axis_coordinates, labelled, model_coordinate
from subluminal.results.survey_table import halo_table, write_ecsv
from subluminal.results.template import Cube, cube_file
from subluminal.settings import Axis
from subluminal.transport.registry import MODELS
from subluminal.workflow.netcdf import read_points, write_points
from tests.helpers import quiet_gamma, quiet_halo

NAMES = [r"B0656+14$^\textrm{b}$", "J0205−6449", "#2", "_close", "=2*3"]
MORE_NAMES = [r"a\$b$ \ ", 'it\'s "Вела", γ', "nan", "007", "50% & {x}"]
QUICK = {"losses": {"model": "quadratic"}, "burst": {"ages": []}}


def write_catalogue(folder):
    rows = (f"300,{name},{200 + 20 * row},2e34,{70 * row},{20 - 15 * row}\n" for row, name in enumerate(NAMES))
    heading = "age [kyr],name,distance [pc],spin_down_power [erg/s],ra [deg],dec [deg]\n"
    (folder / "pulsars é.csv").write_text(heading + "".join(rows), encoding="utf-8")
    return {"file": str(folder / "pulsars é.csv"), "where": {"age": {"min": "50 kyr"}}}


@pytest.fixture(scope="module")
def halos(tmp_path_factory):
    grids = {"energies": ["10 TeV"], "angles": ["1 deg", "2 deg"], "apertures": ["1 deg"]}
    catalogue = write_catalogue(tmp_path_factory.mktemp("names"))
    return quiet_gamma(QUICK | {"catalogue": catalogue, "gamma": grids, "halo": {"models": ["gaussian"]}})


@pytest.fixture
def drawn(monkeypatch):
    """Gives all that a figure's renderer is told to draw as plain text. A missing letter is an error."""
    texts, draw_text = [], RendererAgg.draw_text

    def record(self, context, x, y, text, font, angle, ismath=False, mtext=None):
        texts.extend([] if ismath else [text])
        draw_text(self, context, x, y, text, font, angle, ismath, mtext)

    def drawn(draw, *arguments):
        texts.clear()
        with matplotlib.rc_context({"text.usetex": True}), matplotlib.rc_context(style.STYLE):
            draw(*arguments).savefig(io.BytesIO(), format="png", dpi=30)
        return set(texts)

    monkeypatch.setattr(RendererAgg, "draw_text", record)
    return drawn


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("pulsars", [NAMES, MORE_NAMES])
def test_figures_show_every_pulsars_name(pulsars, halos, drawn):
    halos = halos.assign_coords(pulsar_name=halos.pulsar_name.copy(data=np.array(pulsars, object)))
    assert set(pulsars) <= drawn(survey.draw_halos, halos, None, 1000)
    assert set(pulsars) <= drawn(survey.draw_particles, halos, [])
    assert set(pulsars) <= drawn(sweep.draw_sweep, halos, ["pulsar_name"])


@pytest.mark.filterwarnings("error:Glyph")
def test_a_letter_that_no_font_has_is_drawn_as_its_code(halos, drawn):
    pulsars = ["蟹状星云", "\U000e01f0", "a", "b", "c"]
    halos = halos.assign_coords(pulsar_name=halos.pulsar_name.copy(data=np.array(pulsars, object)))
    texts = drawn(survey.draw_particles, halos, [])
    assert r"\U000e01f0" in texts
    assert texts & {"蟹状星云", r"\u87f9\u72b6\u661f\u4e91"}
    assert names.as_text("Jüttner") == "Jüttner"


def test_figures_show_a_models_label(halos, drawn, monkeypatch):
    label = r"_mine, $\nonsense$"
    monkeypatch.setattr(type(MODELS["gaussian"]), "label", label)
    assert label in drawn(gamma.draw_profile, halos.isel(pulsar_name=0))
    assert label in drawn(survey.draw_halos, halos, None, 1000)
    assert f"{label}, 10 TeV" in drawn(sweep.draw_sweep, halos, ["pulsar_name"])


@pytest.mark.parametrize("pulsars", [NAMES, [*MORE_NAMES[1:], "# a b"]])
def test_the_table_keeps_every_row(pulsars, halos, tmp_path):
    halos = halos.assign_coords(pulsar_name=halos.pulsar_name.copy(data=np.array(pulsars, object)))
    table = halo_table(halos, None, 1000)
    table["r39"][0] = np.nan
    table.meta["left_out"] = {"#3 −": "distance"}
    write_ecsv(table, tmp_path / "survey.ecsv")
    read = Table.read(tmp_path / "survey.ecsv")
    assert read.meta == table.meta
    assert sorted(read["pulsar_name"]) == sorted(pulsars)
    for name in table.colnames:
        np.testing.assert_array_equal(read[name], table[name], strict=True)
        assert read[name].unit == table[name].unit


@pytest.fixture(scope="module")
def cube_settings():
    return load_config(QUICK).settings() | {"template.model": "gaussian", "gamma.emission": "isotropic"}


@given(name=st.text(st.characters(exclude_categories=["Cs"]) | st.sampled_from("'\"&/= \\a"), min_size=1, max_size=150))
@example(name="a" * 52 + "'" * 30)
@example(name="long / name & " * 12 + "&")
@example(name=NAMES[0])
def test_a_cube_gives_back_any_name(name, cube_settings):
    config = {"pulsar": {"name": name}}
    text = yaml.safe_dump(config, allow_unicode=True, default_style='"')
    content = io.BytesIO()
    cube = Cube(np.ones((2, 3, 3)), np.zeros(2, bool), [])
    cube_file(cube_settings, cube, 1, np.array([1.0, 2.0]), text, [f"pulsar.name = {name}"]).writeto(content)
    with fits.open(io.BytesIO(content.getvalue())) as cube:
        written = cube[0].header["SWEEP1"].removeprefix("pulsar.name = ")
        assert (yaml.safe_load(written) if written.startswith('"') else written) == name
        assert yaml.safe_load("\n".join(cube["CONFIG"].data["YAML"])) == config


def stored_survey(path, pulsars, model):
    def point(name):
        variables = {"flux": labelled("model", [1.0], "flux"), "note": labelled("", np.array(name[1:], object), "note")}
        return xr.Dataset(variables, {"model": model_coordinate([model])})

    write_points(path, map(point, pulsars), axis_coordinates([Axis("pulsar.name", pulsars, "1")]))
    return xr.load_dataset(path)


def saved(dataset, path):
    dataset.to_netcdf(path)
    return xr.load_dataset(path)


@pytest.mark.filterwarnings("ignore:String dimension")  # xarray says that it makes room
def test_the_labels_of_files_survive_joining_and_saving(tmp_path):
    short = stored_survey(tmp_path / "short.nc", ["a"], "recchia")
    long = stored_survey(tmp_path / "long.nc", NAMES, "random_flight")
    notes = {name: name[1:] for name in ["a", *NAMES]}
    merged = xr.merge([short, long], join="outer", compat="no_conflicts")
    for joined in (merged, xr.concat([short, long], "pulsar_name", join="outer")):
        joined = saved(joined, tmp_path / "joined.nc")
        assert set(joined.model.values) == {"recchia", "random_flight"}
        assert joined.note.to_series().to_dict() == notes


@pytest.mark.filterwarnings("ignore:String dimension")
def test_the_labels_of_the_functions_survive_saving_joining_and_saving(tmp_path):
    def halo(model):
        dataset = quiet_halo(QUICK | {"halo": {"models": [model], "energies": ["1 TeV"], "radii": ["1 pc"]}})
        return saved(dataset[["continuous"]], tmp_path / f"{model}.nc")

    merged = xr.merge([halo("juttner"), halo("random_flight")], join="outer", compat="no_conflicts")
    assert saved(merged, tmp_path / "both.nc").model.values.tolist() == ["juttner", "random_flight"]


def test_a_file_with_the_strings_of_release_0_3_0_is_read(tmp_path):
    old = xr.Dataset({"flux": (("point", "model"), [[1.0]])}, {"model": np.array(["gaussian"], object)})
    old.to_netcdf(tmp_path / "old.nc", encoding={"model": {"dtype": str}})
    write_points(tmp_path / "new.nc", read_points(tmp_path / "old.nc"), {})
    assert xr.load_dataset(tmp_path / "new.nc").flux.sel(model="gaussian") == 1
