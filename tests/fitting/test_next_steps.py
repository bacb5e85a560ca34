"""What users do with fit.nc: back into a Likelihood, on to ArviZ, and files of release 0.2.0."""

import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

from subluminal import AccuracyWarning, Likelihood, to_datatree
from subluminal.results.figures.corner import draw_corner
from subluminal.results.figures.observed import draw_tables
from subluminal.results.fit_table import results_table
from tests.fitting.simulated import EFFICIENCY_PRIOR, simulated_fit
from tests.helpers import ROOT, assert_close, quiet_fit
from tests.io.test_psf import gaussian_table

# Release 0.2.0 wrote it, from the config in its attribute `config`.
RELEASED = ROOT / "tests" / "fitting" / "fit_of_0.2.0.nc"
NAMES = ["injection_efficiency", "pulsar_spin_down_power"]
EFFICIENCY = {"injection.efficiency": EFFICIENCY_PRIOR}


@pytest.fixture
def released():
    return xr.load_dataset(RELEASED)


def test_a_likelihood_takes_the_values_of_a_fit_in_their_units(tmp_path):
    cutoff = {"injection.cutoff": {"min": "30 TeV", "max": "3 PeV", "prior": "log"}}
    config = simulated_fit(tmp_path / "t.csv", cutoff, {"injection.cutoff": "200 TeV"}, seed=1, posterior=False)
    fit, likelihood = quiet_fit(config).squeeze("model"), Likelihood(config)
    assert fit.best_injection_cutoff.units != likelihood.units[0]
    assert_close(
        [likelihood(fit.best_injection_cutoff), likelihood([fit.best_injection_cutoff])], -fit.chi_square / 2, 1e-9
    )
    with pytest.raises(ValueError, match=r"injection\.cutoff"):
        likelihood(fit.best_injection_cutoff.assign_attrs(units="pc"))


def test_a_likelihood_warns_of_a_psf_that_is_cut_short(tmp_path):
    (path := tmp_path / "psf.csv").write_text(gaussian_table(0.66))
    with pytest.warns(AccuracyWarning, match="cut short"):
        Likelihood(simulated_fit(tmp_path / "t.csv", EFFICIENCY).changed({"observations.rings.psf": path}))


def test_an_observation_named_solution_keeps_its_chi_square(tmp_path):
    config = simulated_fit(tmp_path / "t.csv", EFFICIENCY, seed=1, posterior=False)
    fit = quiet_fit(config.changed({"observations.solution": {"file": tmp_path / "t.csv", "psf": "0.3 deg"}}))
    assert_close([fit.solution_chi_square, fit.rings_chi_square], [fit.chi_square / 2] * 2, 1e-9)
    assert_close(fit.chi_square_of_solution.isel(solution=0), fit.chi_square, 1e-9)
    assert "injection.efficiency" in results_table(fit)


def test_a_released_fit_is_printed_and_drawn(released):
    assert f"{float(released.injection_efficiency.sel(model='gaussian').median()):.3g} (" in results_table(released)

    main, below = draw_tables(released).axes
    measured = np.concatenate([bars.lines[0].get_ydata() for bars in main.containers])
    assert_close(np.sort(measured.astype(float)), np.sort(released.simulated_observed), 1e-12)
    excess = np.concatenate([line.get_ydata() for line in below.lines if line.get_marker() == "."])
    assert_close(np.sort(excess), np.sort(-released.simulated_residual.values.ravel()), 1e-12)


def test_a_corner_plot_leaves_out_a_sampler_that_did_not_converge(released):
    released[NAMES[0]][0] = np.nan
    assert [text.get_text() for text in draw_corner(released, []).legends[0].texts][1:] == ["Prior"]
    released[NAMES[0]][1] = np.nan
    assert "did not converge" in draw_corner(released, []).texts[0].get_text()


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_summarises_and_plots_a_fit(released, tmp_path):
    import arviz

    tree = to_datatree(RELEASED, model="gaussian")
    data = arviz.from_datatree(tree) if arviz.__version__.startswith("0.") else tree
    summary = arviz.summary(data, kind="stats", round_to="none")
    assert list(summary.index) == NAMES
    assert_close(summary["mean"].astype(float), [released[name].sel(model="gaussian").mean() for name in NAMES], 1e-6)
    assert tree.posterior[NAMES[1]].units == "erg/s"
    for plot in (arviz.plot_pair, arviz.plot_forest, arviz.plot_trace):
        assert plot(data) is not None
    pyplot.close("all")
    tree.to_netcdf(tmp_path / "tree.nc")
    assert xr.open_datatree(tmp_path / "tree.nc").equals(tree)


def test_what_has_no_posterior_is_refused(released):
    assert to_datatree(released).posterior.attrs["model"] == "random_flight"
    with pytest.raises(ValueError, match="model"):
        to_datatree(released, "juttner")
    with pytest.raises(ValueError, match="no posterior"):
        to_datatree(released.drop_dims("draw"))
