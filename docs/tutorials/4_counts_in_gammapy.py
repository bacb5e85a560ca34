"""
Counts in gammapy
=================

Put a halo into `gammapy <https://gammapy.org>`_, simulate what a telescope would count, and fit the diffusion
coefficient to those counts.

This tutorial needs gammapy. In your clone of subluminal, run:

.. code-block:: sh

   pip install ".[gammapy]"
"""

# %%
# A telescope
# -----------
# In gammapy a ``MapDataset`` holds the counts together with the instrument's response. With real data you would make it
# from your observations, as gammapy's own tutorials show. Here we invent a simple instrument: 1 km² for 100 hours, a
# Gaussian point spread function, and a flat background. It measures energies exactly; for a real one, give the true
# energy a wider axis, with about ten bins per decade.

import astropy.units as u
import matplotlib.pyplot as plt
import numpy as np
from astropy.coordinates import SkyCoord
from gammapy.datasets import MapDataset
from gammapy.irf import PSFMap
from gammapy.maps import MapAxis, WcsGeom

pulsar = SkyCoord(120, -30, unit="deg")
energy = MapAxis.from_energy_bounds(2, 32, 4, unit="TeV")
true_energy = energy.copy(name="energy_true")
geom = WcsGeom.create(skydir=pulsar, binsz=0.08, npix=51, axes=[energy])

dataset = MapDataset.create(geom, energy_axis_true=true_energy, name="field")
dataset.exposure.quantity = np.full(dataset.exposure.data.shape, 1e6 * 100 * 3600) * u.Unit("m2 s")
dataset.psf = PSFMap.from_gauss(true_energy, sigma=0.06 * u.deg)
dataset.background.data += np.reshape([8, 3, 1, 0.3], (4, 1, 1))  # counts in each pixel and energy bin
dataset.mask_safe.data[...] = True

# %%
# The halo as a model
# -------------------
# :func:`~subluminal.gammapy.halo_model` turns a config into an ordinary gammapy ``SkyModel``. Its parameters are the
# physical ones, and those under ``fit.parameters`` are free. The halo's spectrum and its shape at each energy both
# follow from them.

from subluminal.gammapy import halo_model

config = {
    "pulsar": {
        "age": "100 kyr",
        "distance": "1.5 kpc",
        "spin_down_power": "1e36 erg/s",
        "right_ascension": "120 deg",
        "declination": "-30 deg",
    },
    "injection": {"index": 2, "min_energy": "1 GeV", "cutoff": "300 TeV", "efficiency": 0.1},
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    "fit.parameters": {
        "diffusion.coefficient": {"min": "1e26 cm2/s", "max": "1e29 cm2/s", "prior": "log"},
        "injection.efficiency": {"min": 0.001, "max": 1, "prior": "log"},
    },
}
halo = halo_model(config)
dataset.models = [halo]
dataset.fake(random_state=1)

panel = dataset.excess.sum_over_axes().plot(add_cbar=True, stretch="sqrt", vmin=0)
panel.set_title("counts above the background")
plt.show()

# %%
# Fit
# ---
# We start away from the true values, which are 4.5 × 10²⁷ cm²/s and 0.1, and let gammapy fit as it would any model.

from gammapy.modeling import Fit

halo.parameters["diffusion_coefficient"].value = 1e28
halo.parameters["injection_efficiency"].value = 0.05
result = Fit().run([dataset])

for parameter in halo.parameters.free_parameters:
    print(f"{parameter.name} = {parameter.value:.3g} ± {parameter.error:.1g} {parameter.unit}")

# %%
# Would a Gaussian do?
# --------------------
# Catalogues describe extended sources by a Gaussian with a power-law spectrum. We fit one to the same counts. gammapy's
# fit statistic is −2 ln L, so lower is better.

from gammapy.modeling.models import GaussianSpatialModel, PowerLawSpectralModel, SkyModel

halo_counts = dataset.npred_signal().sum_over_axes(keepdims=False)
shape = GaussianSpatialModel.from_position(pulsar, sigma="0.4 deg")
shape.lon_0.frozen = shape.lat_0.frozen = True
dataset.models = [SkyModel(PowerLawSpectralModel(amplitude="3e-12 cm-2 s-1 TeV-1"), shape, name="gaussian")]
other = Fit().run([dataset])
gaussian_counts = dataset.npred_signal().sum_over_axes(keepdims=False)

print(f"The Gaussian's statistic is higher by {other.total_stat - result.total_stat:.0f}.")
print(f"It holds {gaussian_counts.data.sum() / halo_counts.data.sum():.0%} of the halo's counts in this map.")

# %%
# The mean counts in rings show the difference. A halo has a sharper centre and wider wings than a Gaussian.

angle = geom.to_image().separation(pulsar).deg
edges = np.arange(0, 1.7, 0.15)
pixels, _ = np.histogram(angle, edges)


def ring_means(image):
    return np.histogram(angle, edges, weights=image.data.reshape(angle.shape))[0] / pixels


excess, counts = ring_means(dataset.excess.sum_over_axes()), ring_means(dataset.counts.sum_over_axes())
figure, panel = plt.subplots(figsize=(6, 4), layout="constrained")
panel.errorbar(edges[:-1] + 0.075, excess, np.sqrt(counts / pixels), fmt="k.", label="simulated")
panel.stairs(ring_means(halo_counts), edges, baseline=None, label="halo")
panel.stairs(ring_means(gaussian_counts), edges, baseline=None, linestyle="--", label="Gaussian")
panel.set(xlabel="angle from the pulsar (deg)", ylabel="excess counts per pixel", yscale="log")
panel.legend()
plt.show()

# %%
# :doc:`/gammapy` describes priors, confidence intervals and model files, and what to watch for with real data.
