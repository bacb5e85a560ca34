"""A fit for each pulsar of a survey, with its table and its figure."""

import numpy as np
import pytest
import xarray as xr
from astropy.table import Table
from distributed import Client, LocalCluster

import subluminal
from subluminal.config.notices import notices
from subluminal.errors import StageError
from subluminal.observations.by_pulsar import members, taken_rows
from subluminal.results import kept_searches
from subluminal.results.figures.population import draw_population
from tests.config.catalogue.population import (
    BOTH_DETECTORS,
    COEFFICIENT,
    EFFICIENCY,
    NO_DISTANCE,
    UNRESOLVED,
    UNSEEN,
    WEAK,
    alone,
    population,
)
from tests.helpers import quiet_fit
from tests.workflow.running import Project

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.ConfigWarning")
WITH_A_DISTANCE = {"catalogue.overrides": {NO_DISTANCE: {"distance": "400 pc"}}}


def assert_equals_the_fit_alone(together, config, pulsar, **tolerance):
    single, own = quiet_fit(alone(config, pulsar)), together.sel(pulsar_name=pulsar)
    for name in single.data_vars:
        np.testing.assert_allclose(own[name], single[name], err_msg=name, **({"rtol": 0} | tolerance))
    assert own.pulsar_warnings.item() == single.attrs.get("warnings", "")


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return population(tmp_path_factory.mktemp("population"), **{"fit.posterior": True})


@pytest.fixture(scope="module")
def fitted(config):
    with pytest.warns(subluminal.AccuracyWarning) as caught:
        fit = subluminal.fit(config)
    (line,) = (str(warning.message) for warning in caught if warning.category is subluminal.AccuracyWarning)
    assert line.startswith("3 of 4 pulsars have warnings: ") and "not fitted (1)" in line
    return fit


@pytest.fixture
def fits_made(monkeypatch):
    """The distance of each pulsar that is fitted. The fit fails at 3 kpc."""
    distances, own = [], kept_searches.model_fit

    def model_fit(evaluate):
        distances.append(evaluate.likelihood.settings["pulsar.distance"])
        if distances[-1] == 3000:
            raise FloatingPointError("the prediction overflows")
        return own(evaluate)

    monkeypatch.setattr(kept_searches, "model_fit", model_fit)
    return distances


def test_each_fit_equals_that_of_the_pulsar_alone(config, fitted):
    assert fitted.pulsar_name.values.tolist() == [BOTH_DETECTORS, WEAK, UNRESOLVED, NO_DISTANCE]
    for pulsar in (WEAK, UNRESOLVED):
        assert_equals_the_fit_alone(fitted, config, pulsar)
    assert fitted.lhaaso_km2a_sigma_observed.notnull().values.ravel().tolist() == [True, True, False, False]
    assert not [line for line in notices(config) if "left out" in line]  # the results list those that matter


def test_the_table_quotes_no_error_of_a_poor_fit_and_gives_the_cause_of_a_missing_one(fitted):
    good, weak, _, missing = subluminal.population_table(fitted)
    draws = fitted.injection_efficiency.sel(pulsar_name=BOTH_DETECTORS)
    assert (good["source"], good["verdict"], good["pulsars_at_source"]) == ("1LHAASO J0040+2000u", "fits", 2)
    assert good["injection_efficiency"] == pytest.approx(draws.median())
    assert good["injection_efficiency_errp"] == pytest.approx(draws.quantile(0.84135) - draws.median())
    assert "a poor fit (lhaaso_km2a_sigma)" in weak["verdict"] and "needs more power than" in weak["verdict"]
    assert weak["injection_efficiency"] > 1 and np.isnan(weak["injection_efficiency_errn"])
    assert missing["verdict"] == "not fitted: the catalogue has no distance; catalogue.overrides can supply that"
    assert missing["source"] == "1LHAASO J0320-1000" and missing["spin_down_power"] == 1e35
    assert np.isnan([missing["distance"], missing["chi_square"], missing["injection_efficiency"]]).all()
    assert len(subluminal.population_table(fitted.sel(pulsar_name=WEAK))) == 1


def test_it_opens_in_xarray_and_arviz(fitted, tmp_path):
    arviz = pytest.importorskip("arviz")
    fitted.to_netcdf(file := tmp_path / "fit.nc")
    xr.testing.assert_identical(xr.load_dataset(file), fitted)
    tree = subluminal.to_datatree(file)
    summary = arviz.summary(arviz.from_datatree(tree) if arviz.__version__ < "1" else tree, kind="stats")
    assert list(summary.index) == [f"injection_efficiency[{name}]" for name in (BOTH_DETECTORS, WEAK, UNRESOLVED)]


def test_the_figure_has_an_error_bar_only_for_a_fit_that_fits(fitted):
    figure = draw_population(fitted, ["injection_efficiency"], None)
    against_age = figure.axes[0]
    bars = [bar for lines in against_age.collections for bar in lines.get_segments() if len(bar) and np.ptp(bar[:, 1])]
    has_errors = (fitted.p_value > 1e-3).squeeze()
    assert sorted(bar[0, 0] for bar in bars) == sorted(fitted.pulsar_age[has_errors].values)
    assert BOTH_DETECTORS in [text.get_text() for text in against_age.texts]


def test_a_failure_stops_no_other_and_a_new_pulsar_reruns_no_other(tmp_path, fits_made):
    config = population(tmp_path)
    first = quiet_fit(config, checkpoint=tmp_path / "kept")
    assert first.failure.sel(pulsar_name=WEAK).item() == "the prediction overflows"
    assert first.chi_square.notnull().values.ravel().tolist() == [True, False, True, False]
    second = quiet_fit(config.changed(WITH_A_DISTANCE), checkpoint=tmp_path / "kept")
    assert fits_made == [1500, 3000, 2000, 400]
    xr.testing.assert_equal(second.isel(pulsar_name=slice(3)), first.isel(pulsar_name=slice(3)))
    assert second.chi_square.sel(pulsar_name=NO_DISTANCE).notnull()
    with pytest.raises(StageError, match=r"the fit of every pulsar failed, .*: the prediction overflows"):
        quiet_fit(config.changed({"catalogue.where.distance": {"min": "2.5 kpc"}}))


def test_a_refused_entry_stops_its_pulsars_fit_and_check_names_a_pulsar_without_an_entry(tmp_path):
    config = population(tmp_path, **{"observations.lhaaso.detector": "KM2A"})
    lhaaso = config.model_dump(mode="json")["observations"]["lhaaso"]
    names = [BOTH_DETECTORS, UNRESOLVED, UNSEEN]
    config = config.changed({"catalogue.where": None, "sweep": {"pulsar.name": names}})
    assert list(members(config)) == names[:2]
    assert f"observations.lhaaso: no entry lies at {UNSEEN}" in taken_rows(config)
    empty_band = lhaaso | {"detector": "WCDA", "e_min": "30 TeV"}
    with pytest.raises(subluminal.ConfigError, match=r"no pulsar .* the band of WCDA"):
        members(config.changed({"observations.low": empty_band, "sweep": {"pulsar.name": names[:1]}}))


def test_the_error_of_a_best_fit_with_a_log_prior_is_a_factor(fitted):
    best_fits = fitted.drop_dims("draw")
    good = subluminal.population_table(best_fits)[0]
    value, errn, errp = (good["injection_efficiency" + ending] for ending in ("", "_errn", "_errp"))
    assert value / (value - errn) == pytest.approx((value + errp) / value)
    posterior = subluminal.population_table(fitted)[0]  # another method
    assert errp == pytest.approx(posterior["injection_efficiency_errp"], rel=0.3)


@pytest.mark.long
def test_other_sweeps_and_models_and_a_free_distance_have_their_place(tmp_path):
    prior = {"pulsar.distance": {"mean": "catalogue", "sigma": "10%"}}
    changes = {"catalogue.where.name": BOTH_DETECTORS, "halo.models": ["gaussian", "juttner"]}
    config = population(tmp_path, prior, **changes, **{"observations.lhaaso.detector": "KM2A"})
    fit = quiet_fit(config.changed({"sweep": {"injection.efficiency": [0.1]}}))
    assert fit.best_pulsar_distance.dims == ("pulsar_name", "injection_efficiency", "model")
    table = subluminal.population_table(fit)
    assert table["model"].tolist() == ["gaussian", "juttner"]
    assert table["distance"].tolist() == fit.catalogue_distance.values.tolist() * 2 == [1500] * 2
    assert table["pulsar_distance"].tolist() == fit.best_pulsar_distance.values.ravel().tolist()


@pytest.mark.long
def test_the_workflow_gives_the_fits_alone_and_a_new_pulsar_reruns_no_other(tmp_path):
    config = population(
        tmp_path, COEFFICIENT | EFFICIENCY, **{"catalogue.where.spin_down_power": {"min": "1e33 erg/s"}}
    )
    project = Project(tmp_path, config.model_dump(mode="json"))
    project.run("fit", cores=2)
    assert project.printed.count("WARNING") == 1
    assert (project.results / "figures" / "fit_population.png").exists()
    assert_equals_the_fit_alone(project.load("fit"), config, UNRESOLVED, rtol=1e-6, atol=1e-9)
    table = Table.read(project.results / "population.ecsv")
    assert table["verdict"].tolist() == subluminal.population_table(project.results / "fit.nc")["verdict"].tolist()
    point = table[table["pulsar_name"] == UNRESOLVED][0]  # a limit on the width bounds D
    assert np.isnan(point["diffusion_coefficient"]) and 1e26 < point["diffusion_coefficient_ul"] < 1e28

    project.config = config.changed(WITH_A_DISTANCE).model_dump(mode="json")
    project.run("results/fit.nc")
    assert "2 of 3 points are done already" in "".join(
        log.read_text() for log in project.results.glob("logs/fit_pulsars/*")
    )


@pytest.mark.long
def test_a_client_gives_the_same_fits(tmp_path):
    quick = population(tmp_path)
    options = {"n_workers": 1, "threads_per_worker": 2, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", protocol="tcp://", **options) as cluster, Client(cluster) as client:
        xr.testing.assert_identical(quiet_fit(quick, client=client), quiet_fit(quick))
