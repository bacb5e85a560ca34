"""
Your own spectrum or model
==========================

Give the source a spectrum from a table or from a formula, and test a propagator of your own against the exact one.
"""

# %%
# A spectrum from a table
# -----------------------
# Suppose that a model of the pulsar wind nebula tells you which electrons escape from it. Save that as a table with the
# columns ``energy`` and ``rate``, and name the file under ``injection.spectrum``. The table then replaces the built-in
# power law. As a stand-in for such a model we take a log-parabola.

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.table import Table

import subluminal

energy = np.geomspace(10, 1e7, 61)  # GeV
rate = 1e28 * (energy / 1e3) ** (-1.8 - 0.1 * np.log(energy / 1e3))
Table({"energy": energy * u.GeV, "rate": rate / (u.GeV * u.s)}).write("nebula.ecsv", overwrite=True)

config = subluminal.load_config(
    {
        "injection.efficiency": 0.1,  # this rescales any spectrum to a tenth of the spin-down power
        "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
        "halo.models": ["random_flight"],
        "burst.ages": [],
        "gamma.energies": {"start": "100 GeV", "stop": "100 TeV", "points": 13, "spacing": "log"},
    }
)
from_table = subluminal.gamma_profiles(config.changed({"injection.spectrum": "nebula.ecsv"}))

# %%
# A spectrum from a formula
# -------------------------
# Or write a subclass of :class:`~subluminal.Spectrum`. It needs a name and the logarithm of its shape. Once you have
# registered it, a config can use its name.


class LogParabola(subluminal.Spectrum):
    name = "log_parabola"
    min_energy, max_energy = 10.0, 1e7  # GeV

    def log_shape(self, energy):
        x = np.log(energy / 1e3)
        return -1.8 * x - 0.1 * x**2


subluminal.register_spectrum(LogParabola())
config = config.changed({"injection.spectrum": "log_parabola"})
from_formula = subluminal.gamma_profiles(config)

# %%
# A :class:`~subluminal.History` says how the injection changes with time, as a factor on the rate. By default it
# follows the pulsar's spin-down, so it was a thousand times higher at birth. In this one it has fallen by a factor of e
# every 200 kyr.


class Fading(subluminal.History):
    name = "fading"

    def factor(self, t):  # t is in years since the birth, and self.age is today
        return np.exp((self.age - t) / 2e5)


subluminal.register_history(Fading)
fading = subluminal.gamma_profiles(config.changed({"injection.history": "fading"}))

figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
for sky, style, label in ((from_table, "o", "table"), (from_formula, "-", "formula"), (fading, "--", "fading")):
    flux = sky.flux.sel(model="random_flight", aperture=11)
    panel.loglog(sky.photon_energy, sky.photon_energy**2 * flux, style, label=label)
panel.set(xlabel="photon energy (GeV)", ylabel="E² flux within 11° (GeV cm⁻² s⁻¹)")
panel.legend()
plt.show()

# %%
# The table and the formula agree. The history matters only at low energies, whose electrons live long enough to date
# from the pulsar's youth.
#
# A propagator
# ------------
# A propagator :math:`\rho(r, t)` is the density of particles that were released at one point. Many have been proposed
# as cures for superluminal diffusion. To try one, subclass :class:`~subluminal.TransportModel`. Lengths are in mean
# free paths and times in scattering times, so :math:`D = 1/3` and the light front is at :math:`r = t`. The crudest cure
# cuts the Gaussian off at the front, and rescales what is left to keep all particles.

from scipy.special import gammainc


class CutGaussian(subluminal.TransportModel):
    name, label = "cut_gaussian", "Gaussian, cut at the front"

    def density(self, r, t, dim=3):
        gaussian = np.exp(-3 * r**2 / (4 * t)) / (4 * np.pi * t / 3) ** 1.5
        share_inside = gammainc(1.5, 3 * t / 4)
        return (r < t) * gaussian / share_inside


subluminal.register_model(CutGaussian())
halo = subluminal.halo_profiles(
    {
        "halo.models": ["random_flight", "gaussian", "cut_gaussian"],
        "halo.energies": ["100 TeV"],
        "halo.radii": {"start": "0.01 pc", "stop": "100 pc", "points": 40},
        "burst.ages": [],
    }
).sel(energy=1e5)

figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
for model, style in (("gaussian", "C3--"), ("cut_gaussian", "C0-")):
    ratio = halo.continuous.sel(model=model) / halo.continuous.sel(model="random_flight")
    panel.semilogx(halo.radius, ratio, style, label=model)
panel.axhline(1, color="k", linewidth=0.5)
panel.set(xlabel="r (pc)", ylabel="electrons at 100 TeV, over the random flight")
panel.legend()
plt.show()

# %%
# Cutting restores the :math:`1/r^2` cusp that the Gaussian lacks, but makes it half as high again as it should be.
#
# A registered class works in every Python function, also in fits. It is known only to the process that registered it,
# so for the workflow use a table, or :doc:`add the class to the package </extending>`.
