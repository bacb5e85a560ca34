"""
Why diffusion outruns light
===========================

The diffusion equation sends some particles faster than light. Here you will see when that matters, and what the exact
solution does instead. Along the way you will redraw the main figures of Lv, Bi, Fang, Yin and Zhao,
`arXiv:2410.19396 <https://arxiv.org/abs/2410.19396>`_, which this manual calls "the paper".
"""

# %%
# The problem
# -----------
# Release particles at one point. Their density at the distance :math:`r` after the time :math:`t` is called the
# *propagator*, :math:`\rho(r, t)`. For a diffusion coefficient :math:`D` it is the Gaussian
#
# .. math:: \rho(r, t) = \frac{e^{-r^2/4Dt}}{(4\pi Dt)^{3/2}},
#
# which is above zero everywhere, also beyond the *light front* at :math:`r = ct`.
#
# A real particle flies at :math:`c`, and is scattered after a mean time :math:`1/\lambda`. It covers one *mean free
# path*, :math:`\ell = c/\lambda`, in that time, and :math:`D = c\ell/3`. Given plain numbers,
# :func:`subluminal.density` counts lengths in mean free paths and times in scattering times, so the front is at
# ``r = t``. How many of the Gaussian's particles lie beyond it?

import matplotlib.pyplot as plt
import numpy as np

import subluminal

for t in (0.1, 1, 5, 10):
    r = np.linspace(t, t + 30, 3000)
    beyond = np.trapezoid(4 * np.pi * r**2 * subluminal.density(r, t, model="gaussian"), r)
    print(f"after {t:4} scattering times, {beyond:.1%} have outrun light")

# %%
# The exact propagator
# --------------------
# In the *random flight*, a particle flies straight and draws a new direction at random times. Its propagator is known
# exactly, and is the default model. The particles that have not yet scattered form a thin shell on the front.
# :func:`~subluminal.density` leaves that shell out, and :func:`~subluminal.front_fraction` gives its share.
#
# We compare it with the Gaussian, with Jüttner's propagator, which is a popular causal guess, and with a Monte Carlo
# simulation. All functions also take astropy quantities. As in the paper, the scattering time is 10 years.

import astropy.units as u
from astropy.constants import c

rate = 1 / (10 * u.yr)
times = [5, 10, 20, 50, 100, 200] * u.yr
simulated = subluminal.simulate(times, 200_000, speed=c, rate=rate, seed=1, bins=30)
styles = {"random_flight": "k-", "gaussian": "C3--", "juttner": "C0-."}

figure, panels = plt.subplots(2, 3, figsize=(9, 5), layout="constrained")
for panel, t in zip(panels.flat, times, strict=True):
    one = simulated.sel(time=t.value)
    per_pc = one.counts / 200_000 / np.diff(one.bin_edges)
    panel.stairs(per_pc, one.bin_edges, fill=True, color="0.85", label="simulation")
    r = np.linspace(0, 1.4 * one.bin_edges[-1].item(), 500) * u.pc
    for model, style in styles.items():
        density = subluminal.density(r, t, model=model, speed=c, rate=rate)
        panel.plot(r, 4 * np.pi * r**2 * density, style, label=model)
    panel.set_title(f"{t:.0f}: {subluminal.front_fraction(t, rate=rate):.1%} on the front", fontsize=10)
    panel.set_ylim(0, 1.6 * per_pc.max())
figure.supxlabel("r (pc)")
figure.supylabel("4πr²ρ (1/pc)")
panels[1, 2].legend()
plt.show()

# %%
# The random flight follows the simulation at all times. The other two approach it only after some twenty scatterings.
#
# What it means for a pulsar
# --------------------------
# A pulsar injects electrons all the time, so its halo is a sum of propagators of all ages, in which each electron also
# loses energy. :func:`~subluminal.halo_profiles` does that sum. Its argument is a *config*, in which every setting that
# you leave out has its default. With the paper's simple law for the losses, those make the paper's set-up. The result
# is an `xarray <https://docs.xarray.dev>`_ dataset, with energies in GeV and radii in pc.

paper = {"losses.model": "quadratic", "halo.energies": ["100 TeV"]}
halo = subluminal.halo_profiles(paper).sel(energy=1e5)
ratio = halo.continuous / halo.continuous.sel(model="random_flight")

figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(6, 5), height_ratios=(2, 1), layout="constrained")
for model, style in (styles | {"recchia": "C1:"}).items():
    top.loglog(halo.radius, halo.continuous.sel(model=model), style, label=model)
    bottom.plot(halo.radius, ratio.sel(model=model), style)
top.set(ylabel="electrons at 100 TeV (cm⁻³ GeV⁻¹)", xlim=(0.01, 100), ylim=(1e-25, 1e-17))
bottom.set(xlabel="r (pc)", ylabel="ratio to exact", ylim=(0, 1.2))
top.legend()
plt.show()

# %%
# The mean free path at this energy is 3 pc. Well inside it the electrons still fly straight, so their density falls as
# :math:`1/r^2`, while the Gaussian gives :math:`1/r` and far too few. Jüttner's errors nearly cancel in the sum over
# ages. The model ``recchia`` joins straight flight to diffusion by hand, and is a fifth too low near 1 pc.
#
# Nothing cancels if all electrons are injected in one *burst*:

figure, panels = plt.subplots(1, 3, figsize=(9, 3), layout="constrained")
burst = subluminal.halo_profiles(paper | {"halo.radii.points": 1000}).burst.sel(energy=1e5)
for panel, age in zip(panels, (10, 50, 1000), strict=True):
    for model, style in styles.items():
        panel.semilogx(burst.radius, burst.sel(model=model, burst_age=age), style, label=model)
    panel.set(title=f"after {age} yr", xlabel="r (pc)", xlim=(0.3, 200))
panels[0].set_ylabel("electrons (cm⁻³ GeV⁻¹)")
panels[2].legend()
plt.show()

# %%
# So diffusion is safe for particles that have scattered many times, and wrong within a few mean free paths of a source
# or a few scattering times of a burst. :doc:`/model` gives the equations, and says which model to use when.
#
# The whole paper in one command
# ------------------------------
# The commands below compute the paper's five figures, check the propagator against a simulation, and write it all to
# ``results/``. That takes about a minute.
#
# .. code-block:: sh
#
#    subluminal init .
#    subluminal run --configfile paper.yaml
