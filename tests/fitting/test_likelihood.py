import pickle

import numpy as np
import pytest
from astropy import units as u
from scipy import optimize, stats

from subluminal import ConfigError, ConfigWarning, Likelihood, load_config
from subluminal.config.loading import load_layers, parse_override
from subluminal.config.notices import notices
from tests.fitting.simulated import D_PRIOR, EFFICIENCY_PRIOR, predicted, simulated_fit, write_table
from tests.helpers import PAPER, PLAIN_COMPTON, assert_close, geminga, quiet_predict

VALUE = "dnde [1/(cm2 s TeV)]"
ENERGIES = {"e_ref [TeV]": np.array([5.0, 20, 50])}


@pytest.fixture(scope="module")
def chi_square(tmp_path_factory):
    """Of a table whose columns are given in units of the prediction."""
    path, config = tmp_path_factory.mktemp("likelihood") / "t.csv", geminga().changed({"halo.models": "gaussian"})
    truth = predicted(path, config, ENERGIES, VALUE)

    def compute(value, keys=None, **columns):
        scaled = {name: truth * np.array(column) for name, column in {VALUE: value, **columns}.items()}
        table = {"file": write_table(path, ENERGIES | scaled), **(keys or {})}
        return quiet_predict(config.changed({"observations.a": table})).chi_square.item()

    return compute


def test_an_asymmetric_error_is_the_one_toward_the_model(chi_square):
    assert_close(chi_square([1.2, 0.7, 1], dnde_errn=0.1, dnde_errp=0.3), 2**2 + 1**2, 1e-4)


@pytest.mark.parametrize(("keys", "confidence"), [({}, 0.95), ({"confidence": "99%"}, 0.99)])
def test_an_upper_limit_that_is_just_met_has_its_closed_form(chi_square, keys, confidence):
    """At m = U the integrand over the significance, from −1 to 2, is the constant exp(−z²/2)."""
    limits = {"dnde_err": [0.1, np.nan, np.nan], "dnde_ul": [np.nan, 1, 1e6]}
    at_zero = np.sqrt(2 * np.pi) * (stats.norm.cdf(2) - stats.norm.cdf(-1))
    expected = stats.norm.ppf(confidence) ** 2 - 2 * np.log(3 / at_zero)
    assert_close(chi_square([1, np.nan, np.nan], keys, **limits), expected, 1e-4)


def test_a_ceiling_counts_only_where_it_is_passed(chi_square):
    assert_close(chi_square([9, 0.7, 1.1], {"ceiling": True}, dnde_err=0.1), 3**2, 1e-4)


@pytest.mark.parametrize("values", [[1.2, 1.25, 1.1], [300, 310, 290], [0.5, -0.1, 0.2]])
def test_a_scale_error_takes_the_best_common_factor(chi_square, values):
    def total(log_factor):
        return (((np.exp(log_factor) - np.array(values)) / 0.05 / values[0]) ** 2).sum() + (
            log_factor / np.log(1.2)
        ) ** 2

    expected = optimize.brute(total, [(-8, 8)], Ns=4001, full_output=True)[1]
    assert_close(chi_square(values, {"scale_error": "20%"}, dnde_err=0.05 * values[0]), expected, 1e-4)


def test_a_likelihood_for_ones_own_sampler(tmp_path):
    age = {"min": "100 kyr", "max": "1 Myr"}
    config = simulated_fit(tmp_path / "t.csv", {"pulsar.age": age, "diffusion.coefficient": D_PRIOR}, seed=1)
    likelihood = Likelihood(config, model="Gaussian")
    assert (likelihood.keys, likelihood.units) == (["pulsar.age", "diffusion.coefficient"], ["yr", "cm2/s"])
    at_point = config.changed(
        {"pulsar.age": "200 kyr", "diffusion.coefficient": "3e27 cm2/s", "halo.models": "gaussian"}
    )
    expected = -quiet_predict(at_point).chi_square.item() / 2
    (tmp_path / "t.csv").unlink()
    copy = pickle.loads(pickle.dumps(likelihood))
    calls = [likelihood([2e5, 3e27]), copy(np.array([2e5, 3e27])), copy(2e5, 3e27), copy([200 * u.kyr, 3e27])]
    assert_close(calls, expected, 1e-12)
    assert likelihood([-1, 3e27]) == likelihood([2e5, np.nan]) == -np.inf
    assert_close(likelihood.prior_transform([0.5, 0.2]), [5.5e5, 1e27], 1e-12)
    with pytest.raises(ValueError, match=r"one value for each of pulsar\.age, diffusion"):
        likelihood([2e5])


def test_what_is_reused_changes_no_value(tmp_path):
    keys = {"diffusion.coefficient": D_PRIOR, "injection.efficiency": EFFICIENCY_PRIOR}
    keys |= {
        "medium.magnetic_field": {"min": "1 uG", "max": "9 uG"},
        "pulsar.distance": {"min": "1 pc", "max": "1 kpc"},
    }
    config = simulated_fit(tmp_path / "t.csv", keys)
    points = [[4e27, 0.1, 3, 250], [4e27, 0.2, 3, 250], [1e30, 0.2, 3, 250], [1e30, 0.2, 5, 250], [1e30, 0.2, 5, 100]]
    likelihood = Likelihood(config)
    forward = [likelihood(point) for point in points]
    assert forward == [likelihood(point) for point in reversed(points)][::-1]
    assert len(set(forward)) == len(points)


TABLE = {"observations.a.file": "a.csv"}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "fit.parameters: needs 1 to"),
        ({"diffusion.coeficient": D_PRIOR}, "did you mean 'diffusion.coefficient'"),
        ({"halo.radii": D_PRIOR}, "Only what can be swept"),
        ({"pulsar.age": {"min": 1, "max": 2}}, "fit.parameters.pulsar.age.min: .*needs a unit"),
        ({"pulsar.age": {"min": "2 kyr", "max": "1 kyr"}}, "pulsar.age.min: .*not below max"),
        ({"pulsar.age": {"mean": "2 kyr"}}, "pulsar.age.sigma: is missing"),
        ({"pulsar.age": {"mean": "2 kyr", "sigma": "1 kyr", "prior": "log"}}, "prior: log takes min and max"),
        ({"pulsar.age": ["1 kyr", "2 kyr"]}, "expected a prior such as"),
        ({"diffusion.index": {"min": 0, "max": 1, "prior": "log"}}, "both ends above 0"),
        ({"medium.photon_fields.7.temperature": {"min": "1 K", "max": "2 K"}}, "no such item"),
        ({"injection.efficiency": EFFICIENCY_PRIOR, "injection.index": {"min": 2, "max": 3}}, "min_energy: needed"),
    ],
)
def test_a_wrong_prior_is_named(parameters, message):
    with pytest.raises(ConfigError, match=message):
        load_config(TABLE | {"fit": {"parameters": parameters}})


def test_priors_are_changed_key_by_key_and_survive_a_dump():
    first = TABLE | {
        "fit.parameters": {"diffusion": {"coefficient": D_PRIOR}, "injection.efficiency": EFFICIENCY_PRIOR}
    }
    changes = ["fit.parameters.diffusion.coefficient.max=1e29 cm2/s", "fit.parameters.injection.efficiency=null"]
    config = load_layers([first, *map(parse_override, [*changes, "fit.posterior=false"])])
    assert [(prior.key, prior.ends, prior.log) for prior in config.fit.priors] == [
        ("diffusion.coefficient", (1e26, 1e29), True)
    ]
    assert not config.fit.posterior
    assert load_config(config.model_dump(mode="json")) == config
    with pytest.warns(ConfigWarning, match="no table"), pytest.raises(ConfigError, match="needs at least one table"):
        Likelihood(config.changed({"observations": None}))


@pytest.mark.parametrize(
    ("fixed", "free", "notice"),
    [
        ({}, {"injection.max_energy": {"min": "100 TeV", "max": "3 PeV"}}, None),
        ({"injection.max_energy": "1 PeV"}, {"injection.cutoff": {"min": "10 TeV", "max": "3 PeV"}}, None),
        (PAPER, {"medium.photon_fields.1.energy_density": {"min": "10 eV/cm3", "max": "30 eV/cm3"}}, "radiate"),
        ({}, {"injection.efficiency": {"min": 0, "max": 10}}, None),
    ],
)
def test_notices_know_the_range_of_a_free_key(fixed, free, notice):
    found = notices(load_config(TABLE | fixed | {"fit.parameters": free}))
    assert [notice in line for line in found] == [True] * bool(notice)


def test_a_free_key_without_effect_is_noticed():
    free = {"fit.parameters.medium.magnetic_field": {"mean": "3 uG", "sigma": "1 uG"}}
    config = load_layers([PLAIN_COMPTON, TABLE, {"losses.model": "quadratic"}, free])
    assert notices(config) == ["fit.parameters.medium.magnetic_field: no table depends on it"]
