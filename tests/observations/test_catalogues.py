"""Observations that name a gamma-ray catalogue."""

import json
from pathlib import Path

import numpy as np
import pytest
import yaml
from astropy.io import fits

pytest.importorskip("gammapy")

from subluminal import ConfigError, load_config
from subluminal.cli import main
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.fitting.surrogate import Surrogate
from subluminal.io.sources.catalogues import read_entries
from subluminal.observations import Measurement
from subluminal.observations.by_pulsar import measurements, members, taken_rows
from subluminal.observations.detectors import DETECTORS
from subluminal.observations.slices import fit_slice
from subluminal.results.figures.observed import draw_tables
from tests.helpers import assert_close, quiet_predict
from tests.observations.catalogue_files import WRITERS
from tests.observations.entries import HALO
from tests.reference import FOLDER, needs_whole_files

PULSARS = """\
name,age [kyr],spin_down_power [erg/s],distance [kpc],ra [deg],dec [deg]
J0040+2000,200,3e34,1.2,10,20
J0200+2000,100,1e35,2,30,20.1
J0320+2006,150,1e35,1,50,20.1
J1200+0000,300,1e34,1,180,0
"""
PARTS = ("", "_sigma", "_index", "_north", "_east")


def data(folder, catalogue="1LHAASO", at=(10, 20), **keys):
    place = {"right_ascension": f"{at[0]} deg", "declination": f"{at[1]} deg"}
    observation = {"catalogue": catalogue, "file": str(WRITERS[catalogue](folder))} | keys
    return HALO | {"pulsar": HALO["pulsar"] | place, "observations": {"one": observation}}


def tables(*arguments, **keys):
    return {table.name: table for table in measurements(load_config(data(*arguments, **keys)))}


def row(table):
    return np.hstack([table.value, table.error_low, table.error_high])


def survey(folder, catalogue):
    (folder / "pulsars.csv").write_text(PULSARS)
    pulsars = {"file": str(folder / "pulsars.csv"), "where": {"age": {"min": "20 kyr"}}}
    return load_config(data(folder, catalogue) | {"pulsar": {}, "catalogue": pulsars})


def test_lhaaso_gives_both_detectors_with_their_bands_widths_and_positions(tmp_path):
    found = tables(tmp_path)
    assert list(found) == [f"one_{detector}{part}" for detector in ("km2a", "wcda") for part in PARTS]
    assert {table.source for table in found.values()} == {"1LHAASO J0040+2000u"}
    assert (found["one_km2a"].fitted_band, found["one_wcda"].fitted_band) == ((25e3, 500e3), (1e3, 25e3))
    assert_close(row(found["one_wcda_sigma"]), [0.6, 0.09, 0.09], 1e-9)
    assert_close(row(found["one_km2a_index"]), [3.5, 0.1, 0.1], 1e-9)
    # LHAASO's error of a position is the radius that holds 95%, which is 2.448σ.
    assert_close(row(found["one_km2a_north"]), [0.1, 0.1 / 2.448, 0.1 / 2.448], 1e-3)
    assert_close(found["one_wcda_east"].value, 0.2 * np.cos(np.radians(20)), 1e-3)
    for table in found.values():
        assert Measurement.from_plain(json.loads(json.dumps(table.as_plain()))) == table


@pytest.mark.parametrize(
    ("name", "e_ref", "dnde", "error", "test_statistic", "sign"),
    [("one_km2a", 50e3, 1.5e-16, 8e-18, 600, -1), ("one_wcda", 3e3, 4e-14, 1.6e-14, 64, 1)],
)
def test_independent_errors_at_the_pivot_give_back_the_catalogues(
    tmp_path, name, e_ref, dnde, error, test_statistic, sign
):
    found = tables(tmp_path)
    flux, index = found[name], found[f"{name}_index"]
    lever = np.log(flux.e_min / e_ref)
    assert sign * lever > 0.1
    assert_close(flux.value * np.exp(index.value * lever), dnde, 1e-9)
    assert_close(np.hypot(flux.error_high / flux.value, index.error_high * lever), error / dnde, 1e-9)
    assert flux.error_high / flux.value > 0.999999 / np.sqrt(test_statistic)


def test_an_unresolved_source_is_a_point_with_a_limit_on_a_gaussians_width(tmp_path):
    found = tables(tmp_path, at=(30, 20))
    assert [found[f"one_wcda{part}"].template for part in PARTS] == ["point", "gaussian", "point", "point", "point"]
    assert found["one_wcda_sigma"].is_limit.all() and found["one_wcda_sigma"].value == 0.2
    assert [name for name in found if "km2a" in name] == ["one_km2a"]
    assert found["one_km2a"].is_limit.all() and found["one_km2a"].template == "point"


def test_a_limit_is_for_the_other_detectors_place_and_width(tmp_path):
    limit = tables(tmp_path, at=(50, -10.8))["one_wcda"]
    assert (limit.template, limit.method.radius, limit.method.photon_index, limit.value) == (
        "gaussian",
        1.5,
        2.5,
        8e-14,
    )
    assert limit.method.centre == pytest.approx((0.8, 0), abs=1e-9)


def test_hawc_gives_disks_and_points_with_a_positive_index(tmp_path):
    disk, point = tables(tmp_path, "3HWC"), tables(tmp_path, "3HWC", (30, 20))
    assert list(disk) == ["one", "one_index", "one_north", "one_east"]
    assert (disk["one"].template, disk["one"].method.radius, point["one"].template) == ("disk", 0.5, "point")
    assert_close(row(disk["one"]), [9e-15, 1e-15, 8e-16], 1e-6)
    assert_close(row(disk["one_index"]), [2.4, 0.12, 0.15], 1e-9)
    assert_close(row(point["one_index"]), [2.6, 0.005, 0.005], 1e-9)


def test_of_2hwcs_two_fits_the_extended_one_is_taken(tmp_path):
    disk, point = tables(tmp_path, "2HWC"), tables(tmp_path, "2HWC", (30, 20))
    assert (disk["one"].template, disk["one"].method.radius, disk["one_index"].value) == ("disk", 2, 2.2)
    assert (point["one"].template, point["one_index"].value) == ("point", 2.7)


def test_an_empty_end_of_hgpss_band_is_the_detectors(tmp_path):
    config = data(tmp_path, "HGPS")
    with fits.open(config["observations"]["one"]["file"], mode="update") as file:
        file["HGPS_Sources"].data["Energy_Range_Spec_Max"][0] = np.nan
    assert measurements(load_config(config))[0].fitted_band == (400, DETECTORS["HESS"].band[1])


def test_hgps_has_its_own_band_and_pivot(tmp_path):
    found = tables(tmp_path, "HGPS")
    flux = found["one"]
    assert (flux.fitted_band, flux.e_min, flux.psf.r68) == ((400, 40e3), 2e3, 0.08)
    assert_close(np.hstack([row(flux), row(found["one_sigma"])]), [5e-13, 4e-14, 4e-14, 0.2, 0.02, 0.02], 1e-9)
    energies = np.geomspace(400, 40e3, 20001)
    photons = energies ** (flux.method.weight_index - 2.2 + 1)
    assert_close(np.exp(np.average(np.log(energies), weights=photons)), 2e3, 1e-3)
    assert tables(tmp_path, "HGPS", (30, 20.1))["one_sigma"].is_limit.all()
    assert tables(tmp_path, "HGPS", (90, 20.1))["one"].template == "point"


@pytest.mark.parametrize("name", ["1LHAASO J0040+2000u", "1lhaaso j0040+2000", "J0040+2000"])
def test_the_keys_change_what_is_taken_and_assumed(tmp_path, name):
    keys = {"detector": "wcda", "psf": "0.5 deg", "e_max": "50 TeV", "ignore": "sigma", "position_error": "0.1 deg"}
    found = tables(tmp_path, at=(13, 20), source=name, **keys)
    assert list(found) == ["one", "one_index", "one_north", "one_east"]
    assert (found["one"].psf.r68, found["one"].fitted_band) == (0.5, (1e3, 50e3))
    assert_close(found["one_east"].error_low, np.hypot(0.25 / 2.448, 0.1), 1e-3)


@pytest.mark.parametrize(
    ("catalogue", "at", "keys", "cause"),
    [
        ("HGPS", (50, 20.1), {}, "HESS J0320\\+201: has the shape 'Shell'"),
        ("HGPS", (70, 20.1), {}, "HESS J0440\\+201: has the shape '2-Gaussian'"),
        ("3HWC", (50, 20.1), {}, "3HWC J0320\\+201: has no power law"),
        ("1LHAASO", (13, 20), {}, "no entry at the pulsar.*nearest is 1LHAASO J0040\\+2000u, 2.63 deg away"),
        ("1LHAASO", (10, 20), {"source": "J0041+2000"}, "no source 'J0041.*names are 1LHAASO J0040"),
        ("1LHAASO", (100, 20), {"source": "J0040+2000"}, "deg from the pulsar.*set pulsar.name"),
        ("1LHAASO", (10, 20), {"e_min": "3 TeV"}, "e_min: is the band of one detector"),
        ("1LHAASO", (10, 20), {"detector": "WCDA", "e_min": "30 TeV"}, "the band of WCDA.* is empty"),
        ("1LHAASO", (10, 20), {"detector": "HAWC"}, "detector: 1LHAASO has only KM2A and WCDA"),
        ("1LHAASO", (10, 20), {"columns": {"dnde": "N0"}}, "columns: has no meaning beside catalogue"),
        ("1LHAASO", (10, 20), {"template": "disk"}, "template: has no meaning beside catalogue"),
        ("1LHAASO", (10, 20), {"file": None}, "file: is missing"),
        ("1LHAASO", (10, 20), {"file": "absent.fits"}, "absent.fits: cannot be read"),
    ],
)
def test_what_cannot_be_taken_is_refused_with_its_cause(tmp_path, catalogue, at, keys, cause):
    with pytest.raises(ConfigError, match=f"observations.one.*{cause}"):
        tables(tmp_path, catalogue, at, **keys)


@pytest.mark.parametrize(("catalogue", "other"), [("3HWC", "2HWC"), ("1LHAASO", "3HWC"), ("HGPS", "1LHAASO")])
def test_the_file_of_another_catalogue_is_refused(tmp_path, catalogue, other):
    with pytest.raises(ConfigError, match=f"is not the catalogue {catalogue}"):
        tables(tmp_path, catalogue, file=str(WRITERS[other](tmp_path)))


def test_check_prints_what_it_took_and_assumed(tmp_path, capsys):
    (file := tmp_path / "config.yaml").write_text(yaml.safe_dump(data(tmp_path)))
    assert main(["check", str(file)]) == 0
    printed = capsys.readouterr()
    for said in (
        "takes 1LHAASO J0040+2000u, 0.10 deg from",
        "1 to 25 TeV (assumed",
        "radius of 0.45 deg",
        "correlation",
    ):
        assert said in printed.out
    assert "right_ascension" not in printed.err
    assert load_config(yaml.safe_load(printed.out)) == load_config(file)


def test_a_survey_says_which_pulsars_have_an_entry_and_gives_each_its_own(tmp_path):
    config = survey(tmp_path, "HGPS")
    found = members(config)
    assert [pulsar for pulsar in found if found[pulsar].tables] == ["J0040+2000", "J0200+2000"]
    refused = found.pop("J0320+2006")
    assert "'Shell'" in refused.obstacle and refused.sources == ["HESS J0320+201"] and len(found) == 2
    said = "\n".join(taken_rows(config))
    assert "2 of 4 pulsars" in said and "J0200+2000 takes HESS J0200+201" in said and "J0320+2006 is left out" in said
    assert said.count("PSF is assumed") == 1
    for pulsar, own in found.items():
        assert own.tables == measurements(config.changed({"catalogue.where": None, "pulsar.name": pulsar}))


def test_a_survey_compares_each_pulsar_with_its_entry(tmp_path):
    config = survey(tmp_path, "3HWC")
    together = quiet_predict(config)
    alone = quiet_predict(config.changed({"catalogue.where": None, "pulsar.name": "J0200+2000"}))
    assert together.one_J0200p2000_predicted.item() == alone.one_predicted.item() > 0
    assert together.one_J0040p2000_observed.source == "3HWC J0040+201"


def test_the_position_costs_chi_square_and_is_drawn(tmp_path):
    prediction = quiet_predict(load_config(data(tmp_path)))
    assert prediction.one_km2a_north_predicted.item() == 0
    assert_close(prediction.one_km2a_north_chi_square.item(), 2.448**2, 1e-3)
    assert "warnings" not in prediction.attrs
    north = draw_tables(prediction).axes[6]
    assert north.get_ylabel().startswith("Offset to the north")
    assert_close(north.containers[0].lines[0].get_ydata().max(), 0.1, 1e-3)


def test_the_surrogate_of_a_fit_follows_a_negative_offset(tmp_path):
    free = {"pulsar.proper_motion_dec": {"min": "-50 mas/yr", "max": "50 mas/yr"}}
    settings = fit_slice(load_config(data(tmp_path, "3HWC")).changed({"fit.parameters": free})).fixed
    coordinates = np.linspace(0, 1, 30)[:, None]
    rows = np.array([1e-14, 2.4, 0.3, 0.0]) - coordinates * [0, 0, 0.6, 0]
    surrogate = Surrogate(JointLikelihood(settings, "random_flight"), coordinates, rows)
    assert np.hstack(surrogate.predict(np.array([25.0])))[2:] == pytest.approx([-0.15, 0], abs=1e-6)


@needs_whole_files
@pytest.mark.parametrize("name", ["KM2A", "WCDA"])
def test_the_assumed_sensitivity_gives_the_errors_of_lhaasos_catalogue(name):
    file = Path(FOLDER, "measured", "1LHAASO_catalog.fits")
    source = load_config({"observations": {"one": {"catalogue": "1LHAASO", "file": file}}}).observations["one"]
    components = [component for entry in read_entries("1LHAASO", source) for component in entry.components]
    logs = np.linspace(*np.log(DETECTORS[name].band), 400)
    ratios = []
    for seen in (component for component in components if component.detector == name and component.photon_index):
        shares = np.exp(2 * (DETECTORS[name].even_index - seen.photon_index.value) * (logs - logs[0]))
        mean = np.average(logs, weights=shares)
        index_error = 1 / np.sqrt(seen.test_statistic * np.average((logs - mean) ** 2, weights=shares))
        flux_error = np.hypot(seen.test_statistic**-0.5, seen.photon_index.error * (mean - np.log(seen.e_ref)))
        ratios.append([seen.photon_index.error / index_error, seen.dnde.error / seen.dnde.value / flux_error])
    assert len(ratios) > 60
    assert_close(np.median(ratios, axis=0), [1, 1], 0.15)
