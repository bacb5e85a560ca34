"""
From a table to a posterior
===========================

Fit a halo's measured surface brightness, read the errors off the posterior, and compare two explanations by their
Bayesian evidence.
"""

# %%
# The table
# ---------
# An *observation* is a table with one measurement in each row. This one gives the surface brightness around Geminga in
# six rings and two energy bands. It is **simulated**, with a diffusion coefficient of 4.5 × 10²⁷ cm²/s, an efficiency
# of 0.078 and 10% noise, so we know what the fit should find. :doc:`/observations` lists the other columns and file
# formats that you can use, and shows how to fit the flux and the width that a source catalogue gives.

from pathlib import Path

Path("rings.csv").write_text("""\
theta_min [deg], theta_max [deg], e_min [TeV], e_max [TeV], flux [1/(cm2 s deg2)], flux_err
0.0, 0.6, 2,  8, 8.16e-14, 7.89e-15
0.6, 1.5, 2,  8, 5.30e-14, 4.90e-15
1.5, 2.6, 2,  8, 3.14e-14, 3.04e-15
2.6, 4.2, 2,  8, 1.54e-14, 1.78e-15
4.2, 6.4, 2,  8, 9.79e-15, 8.98e-16
6.4, 9.0, 2,  8, 4.11e-15, 3.94e-16
0.0, 0.6, 8, 40, 2.30e-14, 2.43e-15
0.6, 1.5, 8, 40, 1.49e-14, 1.41e-15
1.5, 2.6, 8, 40, 8.31e-15, 8.02e-16
2.6, 4.2, 8, 40, 4.27e-15, 4.16e-16
4.2, 6.4, 8, 40, 1.76e-15, 1.77e-16
6.4, 9.0, 8, 40, 6.36e-16, 6.44e-17
""")

# %%
# The config
# ----------
# Besides the physics, a fit needs two sections. ``observations`` names the table, here as ``rings``, and gives the
# radius that holds 68% of the telescope's point spread function (PSF). ``fit`` lists the free parameters with their
# priors. Ours are the diffusion coefficient at 100 TeV, and the *efficiency*, which is the share of the pulsar's
# spin-down power that goes into electrons and positrons. The pulsar's other numbers are Geminga's by default.

Path("fit.yaml").write_text("""\
pulsar: {spin_down_time: 12 kyr}
injection: {index: 1.89, min_energy: 1 GeV, max_energy: 500 TeV}
diffusion: {reference_energy: 100 TeV}
halo: {models: [random_flight]}

observations:
  rings: {file: rings.csv, psf: 0.3 deg}

fit:
  parameters:
    diffusion.coefficient: {min: 1e26 cm2/s, max: 1e29 cm2/s, prior: log}
    injection.efficiency: {min: 0.001, max: 10, prior: log}
""")

# %%
# The fit
# -------
# :func:`subluminal.fit` finds the best fit, and then samples the posterior. The result holds 2000 draws of each
# parameter, under its name with ``_`` for the dot. We quote their median, and the range that holds 68% of them.

import subluminal

config = subluminal.load_config("fit.yaml")
slow = subluminal.fit(config).sel(model="random_flight")

names = ["diffusion_coefficient", "injection_efficiency"]
for name in names:
    low, median, high = slow[name].quantile([0.16, 0.5, 0.84]).values
    print(f"{name} = {median:.3g}, from {low:.3g} to {high:.3g}")
print(f"χ² = {slow.chi_square:.1f} for {slow.degrees_of_freedom:.0f} degrees of freedom")

# %%
# The fit gave no warning. It would give one for a poor χ², a second solution, or a parameter that the data do not
# constrain. In the corner plot, the contours hold 68% and 95% of the posterior, and the lines mark the true values.

import corner
import matplotlib.pyplot as plt
import numpy as np

draws = np.column_stack([slow.diffusion_coefficient / 1e27, slow.injection_efficiency])
labels = ["D (10²⁷ cm²/s)", "efficiency"]
corner.corner(draws, labels=labels, truths=[4.5, 0.078], levels=[0.68, 0.95], smooth=1, plot_datapoints=False)
plt.show()

# %%
# Compare two explanations
# ------------------------
# Diffusion this slow is a surprise, since the Galaxy's usual value at 100 TeV is about 10³⁰ cm²/s. Fast diffusion gives
# a compact image too, because electrons that still fly straight shine along their path. Could that explain the table?
# We fit again with another prior. ``changed`` returns a copy of a config with other values.

prior = {"min": "1e29 cm2/s", "max": "1e32 cm2/s", "prior": "log"}
fast = subluminal.fit(config.changed({"fit.parameters": {"diffusion.coefficient": prior}})).sel(model="random_flight")

# %%
# This time the fit warns, and the figure shows why. An observation's variables begin with its name.

figure, panels = plt.subplots(1, 2, figsize=(8, 3.4), sharex=True, layout="constrained")
for panel, rows, band in zip(panels, (slice(0, 6), slice(6, 12)), ("2 to 8 TeV", "8 to 40 TeV"), strict=True):
    table = slow.isel(rings_row=rows)
    edges = [0, *table.rings_theta_max.values]
    middles = (table.rings_theta_min + table.rings_theta_max) / 2
    panel.errorbar(middles, table.rings_observed, table.rings_errp, fmt="k.", label="table")
    panel.stairs(table.rings_predicted, edges, baseline=None, label="slow diffusion")
    panel.stairs(fast.rings_predicted[rows], edges, baseline=None, linestyle="--", label="fast diffusion")
    panel.set(title=band, xlabel="angle from the pulsar (deg)", yscale="log")
panels[0].set_ylabel("surface brightness (cm⁻² s⁻¹ deg⁻²)")
panels[0].legend()
plt.show()

# %%
# The *evidence* :math:`Z` is the likelihood averaged over the priors. The ratio of two evidences is the Bayes factor,
# and a difference of more than about 5 in :math:`\ln Z` is usually called strong.

for name, result in (("slow", slow), ("fast", fast)):
    print(f"{name} diffusion: ln Z = {result.log_evidence:.2f} ± {result.log_evidence_error:.2f}")

# %%
# Slow diffusion wins, as it should for a table that it made. An evidence holds only for its priors and fixed
# parameters, so with measured data you would also free the spectrum. To compare transport models, list several under
# ``halo.models``: each is fitted, and ``log_evidence`` then has one value for each.
#
# From the command line
# ---------------------
# The workflow does the same fit on all your cores, resumes it if it is interrupted, and draws both kinds of figure.
# :doc:`/fitting` states the likelihood and explains each warning.
#
# .. code-block:: sh
#
#    subluminal run fit --configfile fit.yaml
