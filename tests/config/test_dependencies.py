"""Every key changes in turn, and whatever is reused afterwards must be what a fresh calculation gives.

The keys come from the config's classes. A new one is covered as it stands, or fails here until `TRIALS` has it.
"""

from contextlib import suppress
from functools import cache
from unittest.mock import patch

import numpy as np
import pytest
import xarray as xr

from subluminal import ConfigError, load_config
from subluminal.config.base import Section
from subluminal.config.grids import Grid, as_setting
from subluminal.config.model import Config
from subluminal.config.quantities import Choice, Count, Scalar
from subluminal.config.slices import AMPLITUDES, slice_of
from subluminal.config.stages import Stage, declarations, lies_under
from subluminal.fitting.likelihood import JointLikelihood
from subluminal.gammapy.sky import binned_sky
from subluminal.observations.slices import prediction_slice
from subluminal.propagators.monte_carlo.simulation import tally
from subluminal.results.gamma import gamma_dataset
from subluminal.results.halo import halo_dataset
from subluminal.results.halo_experiment import tally_halo
from subluminal.results.monte_carlo import experiment_of
from subluminal.results.propagator import invert_at, propagator_dataset
from subluminal.results.scales import scaled_times
from subluminal.results.template import template_cube, template_file
from subluminal.settings import grid_values
from subluminal.workflow.planning.plan import Plan
from tests.helpers import PLAIN_COMPTON, ROOT, assert_close, paper

pytestmark = pytest.mark.xdist_group("dependencies")

SMALL = {
    "propagator": {"times": ["20 yr"], "radii": ["1 pc"]},
    "monte_carlo": {"particles": 100, "bins": 10},
    "burst.ages": [],
    "halo": {"models": ["gaussian"], "energies": ["10 TeV"], "radii": ["10 pc"]},
    "gamma": {"energies": ["20 TeV"], "angles": ["1 deg"], "apertures": ["2 deg"], "electron_energies": ["1 TeV"]},
    "gamma.template.pixel_size": "1 deg",
    "halo_simulation": {"particles": 100, "shell_edges": ["1 pc", "100 pc"], "energy_edges": ["10 TeV", "30 TeV"]},
}
# Between them they give each key an effect.
BASES = {
    "one zone": {"burst.ages": ["1 kyr"]},
    "two zones": {
        "propagator.dimension": 2,
        "injection": {"index": 2.2, "cutoff": None, "min_energy": "1 GeV", "max_energy": "1 PeV", "efficiency": 0.1},
        "diffusion": {"zone_radius": "50 pc", "transition_radius": "70 pc", "outer_coefficient": "1e28 cm2/s"},
        "losses.model": "klein_nishina",
        "gamma.absorption": True,
    },
    "moving": {"pulsar.proper_motion_ra": "100 mas/yr", "gamma.processes": ["inverse_compton", "synchrotron"]},
    "X-rays in a mean field": {
        "diffusion": {"perpendicular_ratio": 0.1, "field_inclination": "40 deg"},
        "gamma": {"processes": ["inverse_compton", "synchrotron"], "energies": ["1 keV"]},
    },
    "protons": {
        "injection": {"particles": "protons", "total_energy": "1e49 erg", "break_energy": "10 TeV", "index_above": 2},
        "injection.history": "constant",
        "gamma.neutrinos": True,
    },
}
TRIALS = {
    "halo.models": ["random_flight"],
    "halo_simulation.sector_edges": ["0 deg", "90 deg"],
    "gamma.processes": ["synchrotron"],
    "injection.spectrum": "energy [GeV],rate [1/(GeV s)]\n1,1e32\n1e6,1e20\n",
    "diffusion.profile": "radius [pc],factor\n10,2\n40,9\n",
    "medium.gas_profile": "radius [pc],factor\n5,1\n20,3\n",
    "injection.history": "time [Myr],factor\n0,2\n1,1\n",
}
# Stages get none of these as a setting. A name only fills other keys.
NO_SETTINGS = ("output", "execution", "sweep", "observations", "fit", "catalogue", "survey", "pulsar.name")


def photon_energy(base):
    """Return the energy in GeV at which the base is observed."""
    return 1e-6 if "X-rays" in base else 2e4


def trial_value(key, field, value):
    if key in TRIALS:
        return TRIALS[key]
    for kind in field.metadata:
        if isinstance(kind, Scalar):
            return (
                kind.write(0.9 * value if 0.9 * (value or 0) > kind.lowest else 1.1 * value) if value else kind.example
            )
        if isinstance(kind, Grid):
            values = grid_values(as_setting(value))
            return [kind.kind.write(0.9 * one) for one in values] or [kind.kind.example]
        if isinstance(kind, Choice):
            return next(name for name in kind.names if name != value)
        if isinstance(kind, Count):
            return value + 1
    assert isinstance(value, bool), f"{key} needs a value in TRIALS"
    return not value


def trial_keys(config):
    return [leaf for leaf in config.leaves() if not lies_under(leaf[0], NO_SETTINGS)]


@cache
def variants(base):
    """The base under None, and its copy with each key changed, unless that contradicts the rest."""
    found = {None: (config := paper(PLAIN_COMPTON, SMALL).changed(BASES[base]))}
    for key, field, value in trial_keys(config):
        with suppress(ConfigError):
            found[key] = config.changed({key: trial_value(key, field, value)})
    return found


def test_every_key_is_tried():
    tried = {
        key
        for base in BASES
        for key, config in variants(base).items()
        if key and config.settings()[key] != variants(base)[None].settings()[key]
    }
    assert tried == {key for key, *_ in trial_keys(variants("one zone")[None])}


def test_a_key_inherits_its_sections_stage_and_a_section_must_have_one():
    class Rotation(Section):
        period: float = 1.0

    class Extended(Config):
        rotation: Rotation = Rotation()

    inherited = [feeds for key, feeds in declarations(Config) if key == "pulsar.age"]
    assert list(declarations(Rotation, "pulsar.", inherited)) == [("pulsar.period", *inherited)]
    with pytest.raises(TypeError, match=r"rotation\.period does not say which stage"):
        list(declarations(Extended))


def stages_that_rerun(config, changes):
    before = {step.digest for step in Plan(config).steps}
    plan = Plan(config.changed(changes))
    return {plan.stage_names[step.path] for step in plan.steps if step.digest not in before} - {"figures"}


@pytest.mark.parametrize("changes", [{"halo.simulate": "always"}, {"halo.seed": 2}, {"halo.max_steps": 10**7}])
def test_the_simulations_keys_rerun_only_what_may_simulate(changes):
    config = load_config(ROOT / "config" / "geminga_fit.yaml").changed({"halo.simulate": "auto"})
    assert stages_that_rerun(config, changes) == {"halo", "gamma", "template", "prediction", "fit"}
    if "halo.simulate" not in changes:
        assert not stages_that_rerun(config.changed({"halo.simulate": "never"}), changes)


def propagator(settings):
    return propagator_dataset(settings, [invert_at(settings, t) for t in scaled_times(settings)])


def cube(settings):
    image = template_file(settings, template_cube(settings), "config", [])[0]
    return xr.Dataset({"cube": (("energy", "y", "x"), image.data)}, attrs=dict(image.header))


STAGES = {
    Stage.PROPAGATOR: propagator,
    Stage.MONTE_CARLO: lambda settings: xr.DataArray(tally(experiment_of(settings), 0, 100)),
    Stage.HALO: halo_dataset,
    Stage.GAMMA: gamma_dataset,
    Stage.TEMPLATE: cube,
    Stage.HALO_SIMULATION: lambda settings: xr.DataArray(tally_halo(settings, 0, 100)),
}


def trials(base, slice_for):
    """The keys, their slice, and all settings. The keys that leave the slice as it is come first, as one trial."""
    configs = variants(base)
    first, settings = slice_for(configs[None]), configs[None].settings()
    parts = {key: slice_for(config) for key, config in configs.items() if key}
    outside = {key: configs[key].settings()[key] for key, part in parts.items() if part.fixed == first.fixed}
    yield ", ".join(outside), first.fixed, settings | outside | first.derived
    for key in sorted(parts.keys() - outside.keys()):
        yield key, parts[key].fixed, configs[key].settings() | parts[key].derived


@pytest.mark.long
@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.name.lower())
@pytest.mark.parametrize("base", BASES)
def test_a_stage_that_is_not_run_again_would_give_the_same(base, stage):
    """A stage runs again if its slice changes. The fresh result is from all settings, in case the slice lacks one."""
    keys, part, settings = next(trials(base, lambda config: slice_of(config, stage)))
    kept, fresh = STAGES[stage](part), STAGES[stage](settings)
    assert fresh.equals(kept), f"it depends on one of {keys}"
    # A warning of physics that is left off may know less from a slice.
    assert fresh.attrs | {"warnings": ""} == kept.attrs | {"warnings": ""}


def without_cache(function, *arguments):
    with patch("subluminal.numerics.cache._slot", lambda inputs: []):
        return function(*arguments)


@pytest.mark.long
@pytest.mark.parametrize("base", BASES)
def test_the_likelihood_reuses_nothing_stale(base, tmp_path):
    (tmp_path / "ring.csv").write_text(
        f"e_ref [GeV],dnde [1/(TeV cm2 s)],dnde_err\n{photon_energy(base)},1e-14,1e-15\n"
    )
    (tmp_path / "earth.csv").write_text("e_ref [TeV],dnde [1/(GeV m2 s sr)],dnde_err\n1,1e-8,1e-9\n")
    tables = {
        "ring": {"file": tmp_path / "ring.csv", "theta_max": "2 deg"},
        "earth": {"file": tmp_path / "earth.csv", "particles": "protons" if base == "protons" else "positrons"},
    }

    def predict(settings):
        return np.concatenate(JointLikelihood(settings, settings["halo.models"][0]).predict(np.empty(0)))

    def slice_with_tables(config):
        same = config.injection.particles == variants(base)[None].injection.particles
        return prediction_slice(config.changed({"observations": tables if same else {"ring": tables["ring"]}}))

    cases = list(trials(base, slice_with_tables))
    for key, part, settings in cases:
        predict(cases[0][1])  # the worst neighbour to have in the cache
        np.testing.assert_array_equal(predict(part), without_cache(predict, settings), key)


@pytest.mark.long
@pytest.mark.parametrize("base", BASES)
def test_gammapys_sky_reuses_nothing_stale_and_amplitudes_change_no_shape(base):
    energy = np.array([photon_energy(base)])

    def sky(settings):
        return binned_sky(settings, "gaussian", energy, energy).intensity(np.geomspace(1e-4, 1, 12), np.arange(12.0))

    cases = list(trials(base, lambda config: slice_of(config, Stage.SKY)))
    for key, part, settings in cases:
        before, fresh = sky(cases[0][1]), without_cache(sky, settings)
        np.testing.assert_array_equal(sky(part), fresh, key)
        if key in AMPLITUDES:
            assert_close(fresh, before, 1e-12)
