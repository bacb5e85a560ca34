"""Many pulsars at once, and their sum at Earth."""

import numpy as np
import pytest
import yaml
from astropy import units as u
from astropy.table import Table

from subluminal import ConfigError, Likelihood, fit, gamma_profiles, halo_profiles, load_config, predict, survey_table
from subluminal.config.loading import load_layers
from subluminal.config.notices import notices
from subluminal.halo.simulated.progress import running_with
from subluminal.halo.simulated.rounds import in_this_thread
from subluminal.results.figures.survey import draw_halos
from tests.config.catalogue.catalogues import QUICK, by_hand
from tests.helpers import assert_close
from tests.workflow.running import Project, zero_a_block

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning", "ignore::subluminal.ConfigWarning")
MIDDLE_AGED = {"age": {"min": "50 kyr"}, "distance": {"max": "500 pc"}}
NEARBY = ["J0633+1746", "J0659+1414", "J0736-6304"]


def survey(file, changes=None):
    return load_layers([QUICK, {"catalogue": {"file": file, "where": MIDDLE_AGED}}, changes or {}])


def alone(name, changes=None):
    return load_layers([QUICK, {"pulsar": by_hand(name)}, changes or {}])


def positrons(path, values=(1, 1, 1), **keys):
    rows = "".join(f"{energy},{value},{0.1 * value}\n" for energy, value in zip((100, 500, 3000), values, strict=True))
    path.write_text("e_ref [GeV],dnde [1/(GeV cm2 s sr)],dnde_err\n" + rows)
    return {"observations.earth": {"file": str(path), "particles": "positrons", **keys}}


def test_where_selects_and_lists_what_it_cannot_judge(database, table):
    for file in (database, table):
        config = survey(file)
        assert list(config.surveyed) == NEARBY
        assert config.catalogue.left_out == {"J0622+3749": "distance"}
        assert "left out for lack of a value: J0622+3749 (no distance)" in notices(config)[0]
        assert load_config(config.standalone_data()).surveyed == config.surveyed
    assert list(config.changed({"catalogue.where.distance.max": "200 pc"}).surveyed) == NEARBY[::2]
    assert list(survey(database, {"catalogue.where.P0": {"min": "1 s"}}).surveyed) == NEARBY[2:]


def test_a_list_leaves_out_what_lacks_a_value_unless_the_config_gives_it(database):
    config = survey(database, {"catalogue.where": None, "sweep": {"pulsar.name": ["Geminga", "J0622+3749"]}})
    assert list(config.surveyed) == ["Geminga"]
    assert list(config.changed({"pulsar.distance": "1 kpc"}).surveyed) == ["Geminga", "J0622+3749"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sweep": {"pulsar.name": ["Vela"]}}, "sweep.pulsar.name: it and catalogue.where both"),
        ({"catalogue.where": None, "sweep": {"pulsar.name": ["Vela", "B0833-45"]}}, "Vela and B0833-45 are the same"),
        ({"catalogue.where.age.min": "1 Gyr"}, "where.age leaves no row"),
        ({"catalogue.where.distance.max": "500"}, "where.distance needs a unit"),
        ({"diffusion.zone_radius": "9 pc", "diffusion.outer_coefficient": "1e30 cm2/s"}, "for J0633.1746; to leave"),
        ({"observations.hawc": {"file": "a.csv"}}, "observations.hawc.pulsar: is missing; a survey compares only"),
    ],
)
def test_refusals(changes, message, database):
    with pytest.raises(ConfigError, match=message):
        survey(database, changes)


def test_a_pulsar_that_a_table_has_twice_is_not_counted_twice(table):
    table.write_text(table.read_text() + table.read_text().splitlines()[3] + "\n")
    assert list(survey(table).surveyed) == NEARBY
    table.write_text(table.read_text().replace(",0.19,", ",0.25,", 1))
    config = survey(table)
    assert list(config.surveyed) == NEARBY[1:]
    assert config.catalogue.left_out["J0633+1746"] == "its rows differ: line 4, line 8"


def test_each_pulsar_is_as_it_is_alone_also_with_another_swept_key(table):
    swept = {"sweep": {"injection.index": [1.0, 1.5]}}
    found, electrons = gamma_profiles(survey(table, swept)), halo_profiles(survey(table, swept))
    each = [gamma_profiles(alone(name, swept)) for name in NEARBY]
    assert found.flux.dims[:2] == ("pulsar_name", "injection_index")
    for name, own in zip(NEARBY, each, strict=True):
        assert_close(found.flux.sel(pulsar_name=name), own.flux, 1e-8)
    assert_close(electrons.continuous[1], halo_profiles(alone(NEARBY[1], swept)).continuous, 1e-8)
    assert_close(found.total_electron_flux, sum(own.electron_flux for own in each), 1e-8)
    assert found.pulsar_distance.values.tolist() == [190, 288, 100]
    for dataset in (found, electrons):
        assert load_config(yaml.safe_load(dataset.attrs["config"])).surveyed == survey(table).surveyed

    rows = survey_table(found, positron_energy=0.1 * u.TeV)
    assert rows["injection_index"].tolist() == [1, 1, 1, 1.5, 1.5, 1.5]
    for group in (rows[:3], rows[3:]):
        assert (np.diff(group["flux"]) < 0).all()
        assert_close(group["positron_share"].sum(), 1, 1e-12)
    geminga = rows[rows["pulsar_name"] == NEARBY[0]][1]
    assert_close(geminga["positron_flux"], each[0].electron_flux[1, 0, 0] / 2, 1e-8)
    assert_close([geminga["glon"], geminga["glat"]], [195.134, 4.266], 1e-4)  # as ATNF lists them


def test_only_the_pulsars_that_need_it_are_simulated():
    """The young pulsar's halo lies deep in the zone, while the old one's electrons have long flights outside it."""
    shared = {
        "spin_down_power": "3e34 erg/s",
        "right_ascension": "98 deg",
        "declination": "18 deg",
        "distance": "1 kpc",
    }
    pulsars = {"young": shared | {"age": "300 yr"}, "old": shared | {"age": "300 kyr"}}
    zones = {"coefficient": "1e28 cm2/s", "reference_energy": "100 TeV", "zone_radius": "40 pc"}
    keys = {"diffusion": zones | {"outer_coefficient": "3e30 cm2/s"}, "halo.max_steps": 10**6}
    config = load_layers([QUICK, keys, {"catalogue.pulsars": pulsars, "sweep": {"pulsar.name": ["young", "old"]}}])
    ages = set()

    def runner(simulation, chunks, error):
        ages.add(simulation.world.age)
        return in_this_thread(simulation, chunks, error)

    with running_with(runner):
        found = gamma_profiles(config)
    assert min(ages) >= 3e5
    assert found.flux_simulated.all(["model", "photon_energy", "aperture"]).values.tolist() == [False, True]
    assert (found.flux_error.sel(pulsar_name="old") > 0).all()


@pytest.mark.parametrize("coefficient", ["1e25 cm2/s", "4e28 cm2/s"])
def test_a_halos_radii_hold_their_share_of_its_flux(coefficient, table):
    changes = {"diffusion.coefficient": coefficient}
    for row in survey_table(gamma_profiles(survey(table, changes))):
        apertures = [f"{angle} deg" for angle in (row["r39"], row["r68"], 180)]
        flux = gamma_profiles(alone(row["pulsar_name"], changes | {"gamma.apertures": apertures})).flux[0, 0]
        assert_close(flux, row["flux"] * np.array([1 - np.exp(-0.5), 0.68, 1]), 3e-3)


def test_the_map_has_the_galactic_centre_in_the_middle_and_longitude_growing_leftward(table):
    found = gamma_profiles(survey(table))
    rows, points = survey_table(found), draw_halos(found, None, 500).axes[0].collections[0].get_offsets()
    assert_close(np.degrees(points[::-1]), np.column_stack([360 - rows["glon"], rows["glat"]]), 1e-9)


def test_tables_at_earth_are_compared_with_the_sum(table, tmp_path):
    tables = positrons(tmp_path / "earth.csv") | {"sweep": {"injection.efficiency": [0.1, 0.3]}}
    summed = predict(survey(table, tables)).earth_predicted
    assert summed.dims == ("injection_efficiency", "model", "earth_row")
    assert_close(summed, sum(predict(alone(name, tables)).earth_predicted for name in NEARBY), 1e-8)
    assert_close(summed[0], gamma_profiles(survey(table)).total_electron_flux / 2, 1e-3)


def test_shared_keys_are_fitted(table, tmp_path):
    truth = {"injection.efficiency": 0.03, "injection.index": 1.4}
    measured = positrons(tmp_path / "earth.csv", gamma_profiles(survey(table, truth)).total_electron_flux[0].values / 2)
    free = {"injection.efficiency": {"min": 1e-3, "max": 1, "prior": "log"}, "injection.index": {"min": 1, "max": 1.9}}
    config = survey(table, measured | {"fit": {"parameters": free, "posterior": False}})
    result = fit(config)
    assert_close([result.best_injection_efficiency.item(), result.best_injection_index.item()], [0.03, 1.4], 3e-3)
    assert_close(Likelihood(config)(0.033, 1.4), -1.5, 0.02)  # three rows, each 1σ too high
    assert load_config(yaml.safe_load(result.attrs["config"])).surveyed == config.surveyed


@pytest.mark.long
def test_the_workflow_computes_only_a_pulsar_that_is_added(database, tmp_path):
    keys = {"catalogue": {"file": str(database), "where": MIDDLE_AGED}, **positrons(tmp_path / "earth.csv")}
    project = Project(tmp_path / "run", QUICK | keys)
    project.run("survey", "prediction", "halo", "results/figures/gamma_sweep.png", cores=2)
    found, expected = project.load("gamma"), gamma_profiles(survey(database), check=True)
    assert set(found.coords) == set(expected.coords)
    for name in expected.data_vars:
        assert_close(found[name], expected[name], 1e-6)
    rows = Table.read(project.results / "survey.ecsv")
    assert rows["pulsar_name"].tolist() == survey_table(expected)["pulsar_name"].tolist()
    assert rows.meta["left_out"] == {"J0622+3749": "distance"}
    assert {"survey_sky.png", "survey_positrons.png"} <= {path.name for path in (project.results / "figures").iterdir()}

    database.write_text("# another copy\n" + database.read_text())
    assert not set(project.run("survey")) - {"survey"}

    damaged, *kept = sorted(project.results.glob("work/emit_gamma/pulsars/*"))
    times = [path.stat().st_mtime_ns for path in kept]
    zero_a_block(damaged)
    project.config["catalogue"]["where"]["distance"]["max"] = "1 kpc"
    project.run("survey")
    assert times == [path.stat().st_mtime_ns for path in kept]
    assert len(list(damaged.parent.iterdir())) == 4
    assert project.load("gamma").flux[1:].equals(found.flux)


def test_a_table_of_photons_is_of_the_pulsar_that_it_names(table, tmp_path):
    entry = {"template": "gaussian", "psf": "0.3 deg", "e_ref": "20 TeV", "r39": "2 deg", "r39_err": "10%"}
    tables = {"observations.hawc": entry | {"dnde": "1e-14 1/(TeV cm2 s)", "dnde_err": "10%"}}
    tables |= positrons(tmp_path / "earth.csv") | {"diffusion.coefficient": "1e26 cm2/s"}
    found = predict(survey(table, tables | {"observations.hawc.pulsar": "Monogem"}))
    own = predict(alone("J0659+1414", tables))
    assert_close(
        [found.hawc_predicted, found.hawc_sigma_predicted], [own.hawc_predicted, own.hawc_sigma_predicted], 1e-6
    )
    assert (found.earth_predicted > own.earth_predicted).any()
    with pytest.raises(ConfigError, match=r"observations\.hawc\.pulsar: the config has no pulsar 'Vela'"):
        survey(table, tables | {"observations.hawc.pulsar": "Vela"})


def test_the_table_of_a_dataset_whose_model_and_energies_are_chosen(table):
    halos = gamma_profiles(survey(table, {"catalogue.where.distance.max": "100 pc"}))
    chosen = halos.sel(model="random_flight", photon_energy=2e4, energy=3000)
    assert survey_table(chosen).values_equal(survey_table(halos, positron_energy=3000)).to_pandas().all(axis=None)
