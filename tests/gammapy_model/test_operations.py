"""gammapy's operations, each on our model and on a native one. The native run shows what is right to expect."""

import copy
import pickle

import numpy as np
import pytest
from astropy import units as u
from gammapy.datasets import Datasets, MapDatasetEventSampler
from gammapy.estimators import FluxPointsEstimator
from gammapy.makers import FoVBackgroundMaker
from gammapy.maps import Map
from gammapy.modeling import Fit
from gammapy.modeling.models import GaussianPrior, Models, PowerLawNormSpectralModel, SkyModel
from matplotlib import pyplot as plt
from regions import CircleSkyRegion
from scipy.optimize import brentq

from tests.gammapy_model.simulated import PULSAR, TRUE_ENERGY, empty_dataset
from tests.helpers import assert_close

ASIDE = PULSAR.directional_offset_by(1, 0.6 * u.deg)
ELSEWHERE = PULSAR.directional_offset_by(0, 40 * u.deg)


def counts_of(*models):
    dataset = empty_dataset()
    dataset.models = list(models)
    return dataset.npred_signal().data


def values(parameters):
    return np.array([parameter.value for parameter in parameters])


def fisher_covariance(dataset, parameters):
    """The inverse of Σ (∂μ/∂p)(∂μ/∂q)/μ over the pixels, for Poisson counts of mean μ."""
    slopes, mean = [], dataset.npred().data.ravel().astype(float)
    for parameter in parameters:
        value, sides = parameter.value, []
        for factor in (1.01, 0.99):
            parameter.value = value * factor
            sides.append(dataset.npred_signal().data.ravel().astype(float))
        parameter.value = value
        slopes.append((sides[0] - sides[1]) / (0.02 * value))
    return np.linalg.inv(np.array(slopes) / mean @ np.transpose(slopes))


def test_a_fit_of_the_background_leaves_the_source_alone(source):
    dataset, before = source.observed(), values(source.free())
    dataset.background_model.parameters["norm"].frozen = False
    dataset.counts = dataset.npred_signal() * 0.5 + dataset.background * 1.2
    outside = ~dataset.counts.geom.to_image().region_mask([CircleSkyRegion(PULSAR, 1.8 * u.deg)])
    FoVBackgroundMaker(method="fit", exclusion_mask=outside).run(dataset)
    assert_close(values(source.free()), before, 1e-12)
    counts, signal, background = (
        one.data[:, outside.data] for one in (dataset.counts, dataset.npred_signal(), dataset.background)
    )
    likeliest = brentq(lambda norm: np.sum(background * (counts / (signal + norm * background) - 1)), 0.5, 2)
    assert_close(dataset.background_model.parameters["norm"].value, likeliest, 0.002)
    assert set(source.model.parameters.free_parameters) == set(source.free())


def test_it_is_selected_and_drawn_where_it_is(source):
    dataset = source.observed()
    models, image = Models(dataset.models), dataset.counts.geom.to_image()
    assert models.select(tag="sky-model").names == ["source"]
    assert models.select_region([CircleSkyRegion(ASIDE, 1 * u.deg)]).names == ["source"]
    assert models.select_region([CircleSkyRegion(ELSEWHERE, 1 * u.deg)]).names == []
    assert models.select_mask(Map.from_geom(image, data=True, dtype=bool)).names == ["source"]
    assert models.select_mask(Map.from_geom(image, data=False, dtype=bool)).names == []
    assert source.model.contributes(dataset.mask_safe)
    (region,) = models.to_regions()
    assert region.center.separation(PULSAR).deg < 1e-9
    for axes in (
        models.plot_positions(),
        models.plot_positions(Map.from_geom(image).plot(plt.figure().add_subplot(projection=image.wcs))),
    ):
        (marker,) = axes.collections[-1].get_offsets()
        assert axes.wcs.pixel_to_world(*marker).separation(PULSAR).deg < 1e-6
    plt.close("all")


def test_a_fit_of_two_datasets_finds_the_truth_and_fishers_errors(source):
    datasets = Datasets([source.observed(), source.observed("aside", ASIDE)])
    truth, free = values(source.free()), source.free()
    expected = np.linalg.inv(sum(np.linalg.inv(fisher_covariance(dataset, free)) for dataset in datasets))
    errors = np.sqrt(np.diag(expected))
    free[0].value, free[1].value = truth * [1.25, 0.7]
    result = Fit().run(datasets)
    assert result.success
    assert np.all(np.abs(values(free) - truth) < 0.1 * errors)
    for model in (source.model, result.models["source"], source.model.copy()):
        found = model.covariance.get_subcovariance(source.free(model))
        assert_close([parameter.error for parameter in source.free(model)], errors, 0.02)
        assert found.correlation[0, 1] == pytest.approx(expected[0, 1] / errors.prod(), abs=0.02)


@pytest.mark.long
def test_intervals_contours_and_scans_are_in_the_parameters_units(source):
    dataset, fit, (size, brightness) = source.observed(), Fit(), source.free()
    truth, covariance = values(source.free()), fisher_covariance(dataset, source.free())
    fit.run([dataset])
    for parameter, variance in zip(source.free(), np.diag(covariance), strict=True):
        interval = fit.confidence([dataset], parameter)
        assert_close((interval["errp"] + interval["errn"]) / 2, np.sqrt(variance), 0.02)

    least, contour = dataset.stat_sum(), fit.stat_contour([dataset], size, brightness, numpoints=4)
    (x, y) = (next(one for key, one in contour.items() if key.endswith(name)) for name in source[1:])
    with source.model.parameters.restore_status():
        for size.value, brightness.value in zip(x, y, strict=True):
            assert dataset.stat_sum() - least == pytest.approx(1, abs=0.05)

    size.scan_values = truth[0] + np.array([-1, 0, 1]) / np.sqrt(np.linalg.inv(covariance)[0, 0])
    scan = fit.stat_profile([dataset], size)
    assert_close(scan[f"source.{size.type}.{size.name}_scan"], size.scan_values, 1e-12)
    assert np.diff(scan["stat_scan"], 2) == pytest.approx(2, abs=0.05)


def test_scans_of_the_models_after_it_have_their_own_labels(source):
    dataset = source.observed()
    norm, position = dataset.background_model.parameters["norm"], source.model.parameters["lat_0"]
    norm.scan_values, position.scan_values = [1.0], [position.value]
    assert "field-bkg.spectral.norm_scan" in Fit().stat_profile([dataset], norm)
    surface = Fit().stat_surface([dataset], position, norm)
    assert {"source.spatial.lat_0_scan", "field-bkg.spectral.norm_scan"} < set(surface)
    table = dataset.models.to_parameters_table()
    assert list(table["name"]) == [name.split(".")[-1] for name in dataset.models.parameters_unique_names]
    assert not any(table["link"])


def test_a_prior_counts_once(source):
    datasets, (size, _) = Datasets([source.observed(), source.observed("aside", ASIDE)]), source.free()
    sigma, sums = 0.1 * size.value, []
    for mean in (size.value, size.value + 3 * sigma):
        size.prior = GaussianPrior(mu=mean, sigma=sigma)
        sums.append(datasets.stat_sum())
    assert sums[1] - sums[0] == pytest.approx(9)


def through_a_file(model, folder):
    Models([model]).write(folder / "models.yaml")
    return Models.read(folder / "models.yaml")[0]


COPIES = {
    "copy": lambda model, _: model.copy(),
    "copy with options": lambda model, _: model.copy(datasets_names=["field"]),
    "Models.copy": lambda model, _: Models([model]).copy()[0],
    "deepcopy": lambda model, _: copy.deepcopy(model),
    "pickle": lambda model, _: pickle.loads(pickle.dumps(model)),
    "file": through_a_file,
}


@pytest.mark.parametrize(
    ("how", "product"),
    [
        *((how, "none") for how in COPIES),
        *((how, product) for how in ("copy", "file") for product in ("in place", "in a new SkyModel")),
    ],
)
def test_a_copy_is_whole_and_its_own(source, tmp_path, how, product):
    model, (size, _) = source.model, source.free()
    size.prior, size.error = GaussianPrior(mu=size.value, sigma=size.value / 10), size.value / 20
    factor = PowerLawNormSpectralModel(norm=2)
    factor.freeze()
    if product == "in place":
        model.spectral_model = model.spectral_model * factor
    elif product != "none":
        model = SkyModel(model.spectral_model * factor, model.spatial_model)
    before, other = counts_of(model), COPIES[how](model, tmp_path)
    assert sorted(other.parameters.free_parameters.names) == sorted(source[1:])
    assert other.parameters.prior_stat_sum() == pytest.approx(model.parameters.prior_stat_sum())
    assert_close(other.parameters[size.name].error, size.error, 1e-9)

    other.parameters[size.name].value *= 2
    assert_close(counts_of(model), before, 1e-9)
    size.value *= 2
    assert_close(counts_of(other), counts_of(model), 1e-6)


@pytest.mark.parametrize("how", ["Models.copy", "file"])
def test_a_link_between_two_sources_survives(source, tmp_path, how):
    models, (size, _) = Models([source.model, source.model.copy(name="twin")]), source.free()
    setattr(getattr(models["twin"], f"{size.type}_model"), size.name, size)
    models.write(tmp_path / "models.yaml")
    other = Models.read(tmp_path / "models.yaml") if how == "file" else models.copy()
    assert len(other.parameters.free_unique_parameters) == 3
    for one in (models, other):
        one["source"].parameters[size.name].value *= 2
    assert_close(counts_of(other["twin"]), counts_of(source.model), 1e-6)


def test_an_integral_is_0_over_no_band_and_negative_over_a_reversed_one(source):
    forward, empty, backward = source.model.spectral_model.integral([2, 8, 8] * u.TeV, [8e3, 8e3, 2e3] * u.GeV).value
    assert forward > 0
    assert (empty / forward, backward / forward) == pytest.approx((0, -1))


def test_unfreeze_frees_what_was_free(source):
    for holder in (source.model, Models([source.model])):
        holder.freeze()
        assert holder.frozen
        holder.unfreeze()
        assert not any(parameter.frozen for parameter in source.free())
    source.model.freeze("spatial")
    assert [parameter.frozen for parameter in source.free()] == [True, False]
    source.model.unfreeze("spatial")
    assert [parameter.frozen for parameter in source.free()] == [False, False]


@pytest.mark.long
def test_flux_points_find_the_excess_over_the_model(source):
    dataset = source.observed()
    dataset.counts = dataset.background + dataset.npred_signal() * np.array([1.5, 0.5])[:, None, None]
    points = FluxPointsEstimator(source="source", energy_edges=TRUE_ENERGY.edges).run([dataset])
    flux = source.model.spectral_model.integral(TRUE_ENERGY.edges_min, TRUE_ENERGY.edges_max)
    assert_close((points.flux.quantity.ravel() / flux).to_value(""), [1.5, 0.5], 0.005)
    assert set(source.model.parameters.free_parameters) == set(source.free())


def test_a_region_has_the_counts_of_its_pixels(source):
    dataset, region = source.observed(), CircleSkyRegion(ASIDE, 0.8 * u.deg)
    part = dataset.to_region_map_dataset(region)
    part.models = [source.model]
    weights = dataset.counts.geom.to_image().region_weights([region]).data
    assert_close(part.npred_signal().data.ravel(), (dataset.npred_signal().data * weights).sum(axis=(1, 2)), 0.002)


def test_sampled_events_follow_the_predicted_counts(source):
    dataset = source.observed()
    dataset.psf = None
    expected = dataset.npred_signal()
    events = MapDatasetEventSampler(random_state=0).sample_sources(dataset)
    found = Map.from_geom(expected.geom)
    found.fill_by_coord(
        {
            "lon": events["RA_TRUE"].quantity,
            "lat": events["DEC_TRUE"].quantity,
            "energy": events["ENERGY_TRUE"].quantity,
        }
    )
    rings = (expected.geom.separation(PULSAR).deg / 0.45).astype(int).clip(max=2)
    for ring in range(3):
        mean, count = (one.data[:, rings == ring].sum(axis=1) for one in (expected, found))
        assert np.all(np.abs(count - mean) < 4 * np.sqrt(mean))
