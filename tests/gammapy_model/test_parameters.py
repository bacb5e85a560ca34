"""What a config's priors become in gammapy, and what release 0.2.0's files and programs find."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
import yaml
from astropy import units as u
from astropy.table import Table
from gammapy.datasets import Datasets
from gammapy.modeling import Fit
from gammapy.modeling.models import Models, PowerLawSpectralModel, SkyModel

from subluminal import load_config
from subluminal.gammapy import HaloSpatialModel, HaloSpectralModel, halo_model
from tests.gammapy_model.simulated import DISTANT_PULSAR, empty_dataset
from tests.helpers import assert_close

RELEASED = Path(__file__).with_name("written_by_0_2_0")
FREE = ["diffusion_coefficient", "injection_efficiency"]


def free_names(model):
    return sorted(model.parameters.free_parameters.names)


def test_a_normal_prior_is_kept_and_counts_once(tmp_path):
    prior = {"pulsar.distance": {"mean": "1.5 kpc", "sigma": "100 pc"}}
    model, dataset = halo_model(DISTANT_PULSAR | {"fit.parameters": prior}, "gaussian"), empty_dataset()
    Models([model]).write(tmp_path / "models.yaml")
    for one in (model, Models.read(tmp_path / "models.yaml")[0]):
        dataset.models, penalties = [one], []
        for distance in (1.5, 1.8) * u.kpc:
            one.spatial_model.pulsar_distance.quantity = distance
            penalties.append(Datasets([dataset]).stat_sum() - dataset.stat_sum())
        assert penalties[1] - penalties[0] == pytest.approx(9)


@pytest.mark.long
@pytest.mark.parametrize("start", [2e26, 1e30])
def test_a_key_with_a_log_prior_is_found_from_decades_away(start, stretched_sky):
    model, dataset = halo_model(DISTANT_PULSAR, "gaussian"), empty_dataset()
    dataset.models = [model]
    dataset.counts = dataset.npred()
    model.parameters["diffusion_coefficient"].value, model.parameters["injection_efficiency"].value = start, 0.03
    assert Fit().optimize([dataset]).success
    assert_close([model.parameters[name].value for name in FREE], [4.5e27, 0.3], 0.005)


def test_unfreeze_frees_the_configs_keys_and_else_those_freed_by_hand(tmp_path):
    model = halo_model(DISTANT_PULSAR, "gaussian")
    model.freeze()
    Models([model]).write(tmp_path / "models.yaml")
    for one in (model, Models.read(tmp_path / "models.yaml")[0]):
        one.unfreeze()
        assert free_names(one) == FREE
    model = halo_model({key: value for key, value in DISTANT_PULSAR.items() if key != "fit.parameters"}, "gaussian")
    model.spatial_model.pulsar_age.frozen = False
    model.freeze()
    model.unfreeze()
    assert free_names(model) == ["pulsar_age"]


def test_a_parameter_takes_a_variable_of_a_fit_in_its_unit():
    parameters = halo_model(DISTANT_PULSAR, "gaussian").parameters
    for name, unit, expected in (("injection_cutoff", "TeV", 500 * u.GeV), ("injection_efficiency", "1", 0.5 * u.one)):
        parameters[name].quantity = xr.DataArray([0.5], dims="model", attrs={"units": unit})
        assert parameters[name].quantity == expected


def test_a_file_of_0_2_0_loads_whole(tmp_path, caplog):
    """`write.py` beside it made it, with the counts in the middle row of pixels."""
    read, dataset = Models.read(RELEASED / "models.yaml"), empty_dataset()
    assert not caplog.records
    read.write(tmp_path / "again.yaml")
    written = yaml.safe_load((RELEASED / "models.yaml").read_text())["components"][0]
    table = Table.read(RELEASED / "models_covariance.dat", format="ascii.fixed_width")
    names = [*(f"halo.spectral.{name}" for name in FREE), "field-bkg.spectral.norm"]
    rows = [list(table["Parameters"]).index(name) for name in names]
    for models in (read, Models.read(tmp_path / "again.yaml")):
        halo, dataset.models = models["halo"], models
        counts, released = dataset.npred_signal().data[:, 10], np.loadtxt(RELEASED / "counts.txt")
        assert_close(counts[:, 4:15], released[:, 4:15], 2e-3)
        assert_close(counts, released, 5e-3)  # from 8 pixels out 0.2.0 let a pixel's centre stand for it
        assert (free_names(halo), halo.evaluation_radius) == (FREE, 3 * u.deg)
        for entry in written["spectral"]["parameters"] + written["spatial"]["parameters"]:
            found = halo.parameters[entry["name"]].to_dict()
            for key in ("value", "error", "min", "max"):
                assert found[key] == pytest.approx(entry[key], rel=1e-9, abs=0, nan_ok=True)
            assert found["scale_transform"] == "lin"
        places = [models.parameters_unique_names.index(name) for name in names]
        covariance = [[table[str(column)][row] for column in rows] for row in rows]
        assert np.all(covariance)
        assert_close(models.covariance.data[np.ix_(places, places)], covariance, 1e-9)


def test_a_covariance_of_the_same_size_is_read_by_name(tmp_path):
    models = Models([halo_model(DISTANT_PULSAR, "gaussian", name="halo")])
    models["halo"].parameters["pulsar_distance"].error = 40
    models["halo"].parameters["injection_index"].error = 0.1
    models.write(tmp_path / "models.yaml")
    file = tmp_path / "models_covariance.dat"
    table = Table.read(file, format="ascii.fixed_width")
    backward = Table([table["Parameters"], *(table[name] for name in table.colnames[:0:-1])])[::-1]
    backward.write(file, format="ascii.fixed_width", overwrite=True)
    read = Models.read(tmp_path / "models.yaml").parameters
    assert (read["pulsar_distance"].error, read["injection_index"].error) == pytest.approx((40, 0.1))


def test_parts_that_are_made_as_in_0_2_0_make_the_same_model():
    config = load_config(DISTANT_PULSAR)
    spectral = HaloSpectralModel(config, "gaussian")
    shape = HaloSpatialModel(config, "gaussian", "3 deg", diffusion_coefficient=spectral.diffusion_coefficient)
    assert (shape.config, shape.transport_model) == (config, "gaussian")
    counts, dataset = [], empty_dataset()
    for model in (SkyModel(spectral, shape), halo_model(config, "gaussian", name="ours", radius=3 * u.deg)):
        model.spatial_model.diffusion_coefficient.value = 1e28
        assert model.spectral_model.parameters["diffusion_coefficient"].value == 1e28
        assert model.spatial_model.parameters["pulsar_age"] is model.parameters["pulsar_age"]
        dataset.models = [model]
        counts.append(dataset.npred_signal().data)
    assert_close(*counts, 1e-9)


def test_no_model_changes_its_class_and_a_shape_may_come_later():
    halo = halo_model(DISTANT_PULSAR, "gaussian")
    native, spectrum_first = SkyModel(PowerLawSpectralModel()), SkyModel(halo.spectral_model)
    native.spatial_model = halo.spatial_model.copy()
    spectrum_first.spatial_model = halo.spatial_model
    assert type(native) is SkyModel
    assert free_names(spectrum_first) == FREE
    counts, dataset = [], empty_dataset()
    for model in (native, SkyModel(PowerLawSpectralModel(), halo.spatial_model)):
        dataset.models = [model]
        counts.append(dataset.npred_signal().data)
    assert_close(*counts, 1e-9)


@pytest.mark.parametrize("radius", [3, "3 pc", "-1 deg"])
def test_a_radius_that_is_no_angle_is_refused(radius):
    with pytest.raises(ValueError, match="radius: must be an angle above 0"):
        halo_model(DISTANT_PULSAR, "gaussian", radius=radius)


def along_a_field(angle, low=0, high=360):
    field = {"perpendicular_ratio": 0.01, "field_inclination": "20 deg", "field_position_angle": f"{angle} deg"}
    free = {"diffusion.field_position_angle": {"min": f"{low} deg", "max": f"{high} deg"}}
    changes = {f"diffusion.{key}": value for key, value in field.items()} | {"fit.parameters": free}
    return halo_model(load_config(DISTANT_PULSAR).changed(changes), "gaussian")


@pytest.mark.parametrize(
    ("angle", "ends", "start"),
    [(0, (0, 360), 0), (-2, (0, 360), 358), (200, (-180, 180), -160), (350, (-30, 30), -10), (90, (-30, 30), 0)],
)
def test_a_position_angle_starts_in_the_turn_of_its_prior(angle, ends, start):
    assert along_a_field(angle, *ends).parameters["diffusion_field_position_angle"].value == pytest.approx(start)


def test_a_position_angle_may_run_through_many_turns(tmp_path):
    def shape(model):
        centre = model.position
        return model.spatial_model(centre.data.lon + 0.1 * u.deg, centre.data.lat + 0.2 * u.deg, [10] * u.TeV)

    model = along_a_field(30)
    expected = shape(model)
    model.parameters["diffusion_field_position_angle"].value += 3 * 360
    Models([model]).write(tmp_path / "models.yaml")
    for one in (model, Models.read(tmp_path / "models.yaml")[0]):
        assert_close((shape(one) / expected).to_value(""), 1, 1e-6)
    assert abs(shape(along_a_field(0)) / expected - 1) > 0.1
