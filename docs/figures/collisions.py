"""Draws collisions.png, the effect of single collisions: python docs/figures/collisions.py"""

from pathlib import Path

import matplotlib.pyplot as plt
import xarray as xr
from matplotlib.axes import Axes

import subluminal

# Geminga with the paper's spectrum, which are the defaults, and with HAWC's slow diffusion.
GEMINGA = {
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    "halo.models": ["random_flight"],
}
PHOTONS = {
    "burst.ages": [],
    "gamma.energies": ["5 TeV", "20 TeV", "50 TeV", "100 TeV"],
    "gamma.angles": {"start": "0.1 deg", "stop": "10 deg", "points": 34, "spacing": "linear"},
}
BURSTS = {
    "burst.ages": ["30 kyr", "100 kyr", "300 kyr"],
    "halo.energies": {"start": "300 GeV", "stop": "50 TeV", "points": 400, "spacing": "log"},
    "halo.radii": ["10 pc"],
}


def draw_photons(panel: Axes, single: xr.Dataset, steady: xr.Dataset) -> None:
    ratio = (single.intensity / steady.intensity).squeeze("model")
    for energy in ratio.photon_energy.values[::-1]:
        panel.plot(ratio.angle, ratio.sel(photon_energy=energy), label=f"{energy / 1e3:.0f} TeV")
    panel.axhline(1, color="0.7", linewidth=0.8, zorder=0)
    panel.set(xlim=(0, 10), xlabel="angle from the pulsar (deg)", ylabel="single collisions / steady loss")
    panel.set_title("Geminga's surface brightness")
    panel.legend(frameon=False)


def draw_bursts(panel: Axes, single: xr.Dataset, steady: xr.Dataset) -> None:
    energy = single.energy / 1e3
    single_spectra, steady_spectra = (energy**3 * halo.burst.squeeze() for halo in (single, steady))
    peak = steady_spectra.max()
    for age, colour in zip(single.burst_age.values, ("C4", "C5", "C9"), strict=True):
        panel.loglog(energy, single_spectra.sel(burst_age=age) / peak, colour, label=f"{age / 1e3:.0f} kyr")
        panel.loglog(energy, steady_spectra.sel(burst_age=age) / peak, colour, linestyle="--", linewidth=1)
    panel.plot([], [], "k--", linewidth=1, label="steady loss")
    panel.set(xlim=(0.3, 50), ylim=(1e-4, 2), xlabel="electron energy (TeV)", ylabel="E³ × density (relative)")
    panel.set_title("A burst's electrons at 10 pc")
    panel.legend(loc="upper left", frameon=False, labelspacing=0.2)


if __name__ == "__main__":
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.2), layout="constrained")
    both = [GEMINGA | {"losses.continuous": continuous} for continuous in (False, True)]
    draw_photons(left, *(subluminal.gamma_profiles(config | PHOTONS) for config in both))
    draw_bursts(right, *(subluminal.halo_profiles(config | BURSTS) for config in both))
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=110, pil_kwargs={"optimize": True})
