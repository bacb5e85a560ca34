"""
A sweep on a cluster
====================

Compute halos over a grid of parameters with the workflow, read its netCDF file, and send the same run to a cluster.
"""

# %%
# Set up a folder
# ---------------
# The workflow is run by the command ``subluminal``. You would type its commands into a terminal. This small function
# runs them from Python instead, so that the tutorial also works as a notebook.

import shlex
import subprocess
import sys


def shell(command):
    done = subprocess.run([sys.executable, "-m", *shlex.split(command)], capture_output=True, text=True)
    print(done.stderr + done.stdout)
    done.check_returncode()


shell("subluminal init .")

# %%
# ``config.yaml`` is a short config to edit, ``keys.yaml`` lists every setting with its default and its meaning,
# ``examples`` holds more configs to start from, and ``profiles`` holds the settings for batch systems.
#
# Write the sweep
# ---------------
# A *sweep* repeats the calculation for every combination of the values that you list. We ask how far electrons of
# 10 TeV spread, for 5 diffusion coefficients and 19 ages of the pulsar. The workflow splits these 95 points into
# *batches*, and each batch is one job.

from pathlib import Path

Path("sweep.yaml").write_text("""\
output: results/sweep

halo:
  models: [random_flight, gaussian]
  energies: [10 TeV]
  radii: {start: 0.001 pc, stop: 3 kpc, points: 400, spacing: log}
burst:
  ages: []

sweep:
  diffusion.coefficient: {start: 1e26 cm2/s, stop: 1e28 cm2/s, points: 5, spacing: log}
  pulsar.age: {start: 1 yr, stop: 1 Myr, points: 19, spacing: log}

execution:
  batch_size: 50
""")

# %%
# Run it here
# -----------
# The word after ``run`` is the *target*, which is the result that you want. ``halo`` stands for ``halo.nc``, the
# density of the electrons.

shell("subluminal run halo --configfile sweep.yaml")

# %%
# If you run this again, nothing is computed. After a change to the config, only what depends on that change is.
#
# Read the result
# ---------------
# Each swept setting has become a dimension, with ``_`` for the dot. Every variable has its unit, and the file keeps the
# config that made it in the attribute ``config``.

import xarray as xr

halo = xr.load_dataset("results/sweep/halo.nc")
print(dict(halo.continuous.sizes))
print(halo.continuous.units, "|", halo.pulsar_age.units, "|", halo.diffusion_coefficient.units)

# %%
# xarray works on all points at once. We compute the electrons' root-mean-square distance from the pulsar, and compare
# it with the distance that light has covered since the pulsar's birth.

import matplotlib.pyplot as plt
import numpy as np

density = halo.continuous.sel(energy=1e4)
size = np.sqrt((density * halo.radius**4).integrate("radius") / (density * halo.radius**2).integrate("radius"))

figure, panel = plt.subplots(figsize=(6.5, 4.2), layout="constrained")
for coefficient, colour in ((1e26, "C0"), (1e27, "C1"), (1e28, "C2")):
    one = size.sel(diffusion_coefficient=coefficient, method="nearest")
    label = f"D = {coefficient:.0e} cm²/s at 1 GeV"
    panel.loglog(halo.pulsar_age, one.sel(model="random_flight"), color=colour, label=label)
    panel.loglog(halo.pulsar_age, one.sel(model="gaussian"), "--", color=colour)
panel.loglog(halo.pulsar_age, 306.6 * halo.pulsar_age, "k:", label="light")  # pc per kyr
panel.set(xlabel="age of the pulsar (kyr)", ylabel="rms radius at 10 TeV (pc)", ylim=(0.1, 2e3))
panel.legend(title="solid: random flight; dashed: Gaussian")
plt.show()

# %%
# The Gaussian halo is larger than light allows until about one scattering time, which is 23 years for the largest D.
# Old halos stop growing, because electrons of 10 TeV lose their energy within about 140 kyr.
#
# Run it on a cluster
# -------------------
# Install subluminal on a file system that the nodes share, and work in a folder there. If your site needs an account or
# a partition, enter them in ``profiles/slurm/config.yaml``. The results above are up to date, so first give the
# cluster something to do, such as more ``points`` in ``sweep.yaml``. Then, on the login node:
#
# .. code-block:: sh
#
#    subluminal run halo --configfile sweep.yaml --profile slurm --dry-run  # lists the jobs that are left to do
#    subluminal run halo --configfile sweep.yaml --profile slurm
#
# Each batch is now a Slurm job, which spreads its points over its own cores. The numbers do not depend on where they
# are computed. If a job dies, the same command carries on from the finished batches. :doc:`/cluster` covers other batch
# systems, and what to do when something breaks.
