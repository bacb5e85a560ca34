"""
A sharp or a smooth zone
========================

Diffusion is slow near a pulsar, and fast in the rest of the Galaxy. Fit a sharp zone and a smooth one to the same
rings, and let their Bayesian evidence say whether the data can tell them apart.
"""

# %%
# A medium of your own
# --------------------
# In this halo the diffusion coefficient D is 4.5 × 10²⁷ cm²/s at 100 TeV out to 15 pc. It then rises steadily, and is
# 100 times larger from 70 pc on. Without ``transition_radius`` it would jump at ``zone_radius``. We use the Gaussian
# model, which is exact in any such medium. ``random_flight`` works alike, but :doc:`simulates </halo_simulation>` for
# some minutes in each fit.

import subluminal

truth = subluminal.load_config(
    {
        "injection": {"index": 1.9, "min_energy": "1 GeV", "max_energy": "500 TeV", "efficiency": 0.08},
        "diffusion": {
            "reference_energy": "100 TeV",
            "coefficient": "4.5e27 cm2/s",
            "zone_radius": "15 pc",
            "transition_radius": "70 pc",
            "outer_coefficient": "4.5e29 cm2/s",
        },
        "halo.models": "gaussian",
    }
)

# %%
# Simulated rings
# ---------------
# :func:`subluminal.predict` gives what a telescope would measure in the rows of a table. We ask for ten rings out to
# 15°, which is 65 pc at Geminga's distance, and add a noise of 5%.

from pathlib import Path

import numpy as np

edges = np.array([0, 1, 2, 3, 4, 5.5, 7, 9, 11, 13, 15])


def write_rings(flux, error):
    header = "theta_min [deg], theta_max [deg], e_min [TeV], e_max [TeV], flux [1/(cm2 s deg2)], flux_err"
    rows = np.broadcast_arrays(edges[:-1], edges[1:], 2, 20, flux, error)
    np.savetxt("zone_rings.csv", np.transpose(rows), fmt="%.4g", delimiter=", ", header=header, comments="")


write_rings(1e-14, 1e-15)
observed = truth.changed({"observations": {"rings": {"file": Path("zone_rings.csv"), "psf": "0.3 deg"}}})
expected = subluminal.predict(observed).rings_predicted.squeeze().values
write_rings(expected * np.random.default_rng(1).normal(1, 0.05, expected.size), 0.05 * expected)

# %%
# Two fits
# --------
# The sharp zone has its radius and the efficiency free. The smooth one starts at 15 pc, and has the end of its
# transition free instead. So both have two parameters, with the same priors.

radius = {"min": "15 pc", "max": "150 pc", "prior": "log"}
efficiency = {"injection.efficiency": {"min": 0.001, "max": 1, "prior": "log"}}
changes = {
    "sharp": {"diffusion.transition_radius": None, "fit.parameters": efficiency | {"diffusion.zone_radius": radius}},
    "smooth": {"fit.parameters": efficiency | {"diffusion.transition_radius": radius}},
}
fits = {name: subluminal.fit(observed.changed(change)).squeeze("model") for name, change in changes.items()}

for name, key in (("sharp", "diffusion_zone_radius"), ("smooth", "diffusion_transition_radius")):
    result = fits[name]
    print(f"{name}: {key} = {result[f'best_{key}']:.0f} pc, χ² = {result.chi_square:.1f}")
    print(f"    ln Z = {result.log_evidence:.2f} ± {result.log_evidence_error:.2f}")

# %%
# The sharp zone warns of its poor χ², and its ln Z is lower by far more than the 5 that is usually called strong. The
# figure shows why. A sharp zone ends in a steep edge, where a smooth one fades.

import matplotlib.pyplot as plt

figure, panel = plt.subplots(figsize=(5, 3.4), layout="constrained")
table = fits["smooth"]
panel.errorbar((edges[1:] + edges[:-1]) / 2, table.rings_observed, table.rings_errp, fmt="k.", label="simulated rings")
for name, line_style in (("smooth", "-"), ("sharp", "--")):
    panel.stairs(fits[name].rings_predicted, edges, baseline=None, linestyle=line_style, label=f"{name} zone")
panel.set(xlabel="angle from the pulsar (deg)", ylabel="surface brightness (cm⁻² s⁻¹ deg⁻²)", yscale="log")
panel.legend()
plt.show()

# %%
# The evidence holds only for what is fixed. With measured rings you would free D in both fits too, and the difference
# would shrink. :doc:`/radial_medium` shows how to give D(r) as a table, a source with a size, and gas in shells.
