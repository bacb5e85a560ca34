"""By default the photons are those of all processes, and are absorbed."""

import warnings

import numpy as np
import pytest

from subluminal import gamma_profiles, load_config
from subluminal.config.source import build_process, build_spectrum
from tests.helpers import assert_close, quiet_gamma

SMALL = load_config(
    {
        "halo.models": ["random_flight"],
        "burst.ages": [],
        "gamma": {"energies": ["20 TeV"], "angles": ["0.1 deg", "3 deg"], "apertures": ["5 deg"]},
    }
)
COMPTON = {"gamma.processes": "inverse_compton"}
SYNCHROTRON = {"gamma.processes": "synchrotron"}
SPECTRA = {
    "the paper's cutoff": {},
    "a slow cutoff": {"injection.cutoff": "1 PeV", "injection.cutoff_index": 1},
    "a sharp end": {"injection.max_energy": "500 TeV"},
    "no end": {"injection.break_energy": "1 TeV", "injection.index_above": 2.2},
}


@pytest.mark.parametrize("spectrum", SPECTRA.values(), ids=SPECTRA)
def test_synchrotron_radiation_changes_neither_the_grids_nor_the_photons_at_tev_energies(spectrum):
    config = SMALL.changed(spectrum)
    with warnings.catch_warnings(action="error"):
        both = gamma_profiles(config)
    compton = quiet_gamma(config.changed(COMPTON))
    assert_close(both.intensity, compton.intensity, 1e-12)
    assert_close(both.flux, compton.flux, 1e-12)


@pytest.mark.parametrize("spectrum", SPECTRA.values(), ids=SPECTRA)
def test_x_rays_are_the_sum_of_both_processes(spectrum):
    config = SMALL.changed(spectrum | {"gamma.energies": ["1 keV"]})
    both, compton, synchrotron = (quiet_gamma(config.changed(keys)).flux for keys in ({}, COMPTON, SYNCHROTRON))
    assert (synchrotron > 10 * compton).all()
    assert_close(both, compton + synchrotron, 2e-3)  # each has grids of its own


@pytest.mark.parametrize("spectrum", SPECTRA.values(), ids=SPECTRA)
def test_a_process_is_left_out_only_where_it_adds_nothing(spectrum):
    """Against plain sums of P over the injected electrons, from 1 eV to far inside the cutoff."""
    settings = SMALL.changed(spectrum).settings()
    shape = build_spectrum(settings)
    process = build_process(settings, spectrum=shape)
    electrons = np.geomspace(1e-3, 1e13, 4000)
    for photon in np.geomspace(1e-9, 4e5, 30):
        sums = {part: part.photon_rate(electrons, photon) @ shape.shape(electrons) for part in process.parts}
        kept = sum(sums[part] for part in process.parts_that_matter(photon))
        assert_close(kept, sum(sums.values()), 1e-9)


def test_a_field_of_zero_in_a_sweep_gives_no_photons_of_its_process():
    config = SMALL.changed({"gamma.energies": ["1 keV"]})
    swept = quiet_gamma(config.changed({"sweep.medium.magnetic_field": ["0 uG", "3 uG"]})).flux
    with warnings.catch_warnings(action="error"):
        no_field = gamma_profiles(config.changed({"medium.magnetic_field": "0 uG"})).flux
    assert_close(swept.sel(medium_magnetic_field=0), no_field, 1e-12)
    assert_close(no_field, quiet_gamma(config.changed(COMPTON | {"medium.magnetic_field": "0 uG"})).flux, 1e-12)
    assert (swept.sel(medium_magnetic_field=3) > 100 * no_field).all()


def test_without_photon_fields_only_synchrotron_photons_are_left():
    config = SMALL.changed({"gamma.energies": ["1 keV", "20 TeV"], "medium.photon_fields": []})
    x_rays, gamma_rays = quiet_gamma(config).flux.values.ravel()
    assert x_rays > 0
    assert gamma_rays == 0


def test_pev_photons_from_afar_are_absorbed():
    """On the CMB, the mean free path at 1 PeV is about 8 kpc, which leaves 1/e of the photons."""
    config = SMALL.changed({"gamma.energies": ["1 PeV"], "pulsar.distance": "8 kpc", "injection.cutoff": "5 PeV"})
    left = quiet_gamma(config).flux / quiet_gamma(config.changed({"gamma.absorption": False})).flux
    assert_close(left, np.exp(-1), 0.1)
