"""The outskirts of a proton halo in dense gas, which are made by the few protons that began with far more energy."""

import numpy as np
import pytest

from subluminal.constants import CM, SECOND
from tests.helpers import halo_of, quiet_halo

AGE, ENERGY, RADII = 1.1e5, 1e3, np.array([20.0, 45, 80, 100])
CLOUD = {
    "pulsar.age": f"{AGE} yr",
    "injection": {
        "particles": "protons",
        "history": "constant",
        "index": 2,
        "cutoff": "200 TeV",
        "rate": "1 1/(GeV s)",
    },
    "medium.gas_density": "300 1/cm3",
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    "burst.ages": [],
    "halo": {"models": ["random_flight"], "energies": [f"{ENERGY} GeV"], "radii": [f"{r} pc" for r in RADII]},
}


def walked_backward(halo, count=200_000):
    """The density and its error from walks back in time, each of which gives a Gaussian with its own ∫D dτ.

    A collision leaves any share with the same chance, so protons arrive at E at the rate ∫ ν(E′) n(E′) dE′/E′.
    """
    random, grid = np.random.default_rng(0), np.geomspace(1e2, 1e8, 200)
    rates = halo.losses.collisions[0].rate(grid)
    left, energy = random.uniform(0, AGE, count), np.full(count, ENERGY)
    weight, spread = np.ones(count), np.zeros(count)
    while left.any():
        rate = np.interp(energy, grid, rates)
        flight = np.minimum(random.exponential(1 / rate), left)
        spread += flight * halo.diffusion_coefficient * energy**halo.diffusion_index
        left -= flight
        gain = np.exp(random.exponential(size=count) * (left > 0))
        energy *= gain
        weight *= gain * np.interp(energy, grid, rates) / rate
    gaussians = np.exp(-(RADII**2) / (4 * spread[:, None])) / (4 * np.pi * spread[:, None]) ** 1.5
    densities = (weight * halo.spectrum.shape(energy))[:, None] * gaussians * AGE / SECOND * CM**3
    return densities.mean(axis=0), densities.std(axis=0) / np.sqrt(count)


@pytest.mark.long
def test_they_are_simulated_where_one_mean_d_is_too_low():
    expected, their_error = walked_backward(halo_of(CLOUD))
    ours, bare = (
        quiet_halo(CLOUD | {"halo.simulate": mode}).squeeze(("model", "energy")) for mode in ("auto", "never")
    )
    errors = np.hypot(ours.continuous_error, their_error)
    assert (np.abs(ours.continuous - expected) < 4 * errors).all()
    assert expected[-1] - bare.continuous[-1] > 4 * errors[-1]
