"""
A pulsar's halo
===============

Describe a pulsar by its numbers or by its name, and get its halo's spectrum, surface brightness and image.
"""

# %%
# Describe the pulsar
# -------------------
# A *config* is a nested dictionary, or a YAML file with the same content. Each value carries its unit, and any unit of
# the right kind will do. This one is Geminga, whose halo HAWC found at energies of tens of TeV.

# sphinx_gallery_thumbnail_number = 3
import subluminal

settings = {
    "pulsar": {"age": "342 kyr", "distance": "250 pc", "spin_down_power": "3.2e34 erg/s", "spin_down_time": "12 kyr"},
    # 7.8% of the spin-down power goes into electrons and positrons, with a power law from 1 GeV to 500 TeV.
    "injection": {"efficiency": 0.078, "index": 1.89, "min_energy": "1 GeV", "max_energy": "500 TeV"},
    "diffusion": {"coefficient": "4.5e27 cm2/s", "reference_energy": "100 TeV"},
    # They lose energy to the magnetic field, and by default to the CMB, infrared light and starlight.
    "medium": {"magnetic_field": "3 uG"},
    # The rest says what to compute: one transport model, and continuous injection only.
    "halo": {"models": ["random_flight"]},
    "burst": {"ages": []},
    "gamma": {"energies": ["1 TeV", "2 TeV", "5 TeV", "10 TeV", "20 TeV", "50 TeV", "100 TeV"]},
}
config = subluminal.load_config(settings)

# %%
# Whatever you leave out has :doc:`its default </generated/keys>`. For the pulsar those are Geminga's numbers,
# so set all that you know.
#
# Spectrum and surface brightness
# -------------------------------
# :func:`~subluminal.gamma_profiles` returns an xarray dataset, with energies in GeV and angles in degrees. Its ``flux``
# is that within each *aperture*, a circle around the pulsar, and its ``intensity`` is the surface brightness.

import matplotlib.pyplot as plt

sky = subluminal.gamma_profiles(config).sel(model="random_flight")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="constrained")
for aperture in (11, 2.6):
    left.loglog(sky.photon_energy, sky.photon_energy**2 * sky.flux.sel(aperture=aperture), label=f"within {aperture}°")
for energy in (1e3, 1e4, 1e5):
    profile = sky.intensity.sel(photon_energy=energy)
    right.semilogy(sky.angle, profile / profile[0], label=f"{energy / 1e3:.0f} TeV")
left.set(xlabel="photon energy (GeV)", ylabel="E² flux (GeV cm⁻² s⁻¹)")
right.set(xlabel="angle from the pulsar (deg)", ylabel="surface brightness, over that at 0.05°")
left.legend()
right.legend()
plt.show()

# %%
# The halo shrinks with energy, because electrons of higher energy cool before they get far.
#
# Slow or fast diffusion?
# -----------------------
# Our diffusion coefficient is some 200 times below the Galaxy's usual 10³⁰ cm²/s at 100 TeV. Could the usual one give a
# compact image too? ``changed`` returns a copy of a config with other values, and a dot in a name steps into a section.
# We compare plain diffusion with the exact solutions for both :doc:`laws of scattering </model>`.

styles = {"gaussian": "C3--", "random_flight": "k-", "small_angle": "C2:"}
figure, panels = plt.subplots(1, 2, figsize=(9, 3.6), sharey=True, layout="constrained")
for panel, coefficient in zip(panels, ("4.5e27 cm2/s", "1e30 cm2/s"), strict=True):
    changes = {"diffusion.coefficient": coefficient, "halo.models": list(styles), "gamma.energies": ["20 TeV"]}
    sky = subluminal.gamma_profiles(config.changed(changes)).sel(photon_energy=2e4, aperture=2.6)
    print(f"D = {coefficient}, flux at 20 TeV within 2.6°:")
    for model, style in styles.items():
        one = sky.sel(model=model)
        panel.loglog(one.angle, one.intensity, style, label=model)
        print(f"  {model:14} {one.flux:.2e} /(GeV cm² s), {one.point_source_flux / one.flux:.0%} in a point source")
    panel.set(title=f"D = {coefficient}", xlabel="angle from the pulsar (deg)")
panels[0].set_ylabel("intensity at 20 TeV (GeV⁻¹ cm⁻² s⁻¹ sr⁻¹)")
panels[0].legend()
plt.show()

# %%
# With slow diffusion the mean free path is far below a parsec, and all models agree. Fast diffusion has a bright cusp
# that the Gaussian lacks, and yet gives 20 to 35 times less flux within 2.6° for the same efficiency.
#
# The scattering law decides what that cusp looks like. In the random flight, half of the flux is a point source, from
# the electrons that fly straight at us. Small-angle scattering spreads those photons into a steeper cusp. So an upper
# limit on a point source tests fast diffusion only under the first law.
#
# A pulsar by its name
# --------------------
# Instead of typing a pulsar's numbers, you can have them looked up. subluminal ships no catalogue, and :doc:`/pulsars`
# says where to get ATNF's. Any table with the right columns will do, so here we write one of two pulsars. The values
# are from version 1.59 of the `ATNF pulsar catalogue <https://www.atnf.csiro.au/research/pulsar/psrcat/>`_ (Manchester,
# Hobbs, Teoh and Hobbs 2005), rounded. It puts Geminga at 190 pc.

from pathlib import Path

Path("pulsars.csv").write_text("""\
name, age [kyr], distance [pc], spin_down_power [erg/s], ra [deg], dec [deg], pmra [mas/yr], pmdec [mas/yr]
J0633+1746, 342, 190, 3.2e34,  98.476, 17.770, 138, 97
J0659+1414, 111, 290, 3.8e34, 104.951, 14.239,  44, -2
""")

Path("geminga.yaml").write_text("""\
catalogue: {file: pulsars.csv}
pulsar: {name: J0633+1746, spin_down_time: 12 kyr}
injection: {efficiency: 0.078, index: 1.89, min_energy: 1 GeV, max_energy: 500 TeV}
diffusion: {coefficient: 4.5e27 cm2/s, reference_energy: 100 TeV}
halo: {models: [random_flight]}
burst: {ages: []}
gamma:
  energies: [300 GeV, 20 TeV]
  template: {radius: 16 deg, pixel_size: 0.25 deg}
""")

pulsar = subluminal.load_config("geminga.yaml").pulsar
print(f"{pulsar.age:.0f} yr old, at {pulsar.distance:.0f} pc, moving east at {pulsar.proper_motion_ra:.0f} mas/yr")

# %%
# The image
# ---------
# This pulsar moves, so its halo is not round. Images come from the *workflow*, which turns a config into files.
# In a terminal you would type ``subluminal run gamma --configfile geminga.yaml``. This is the same from Python, and
# takes about a minute:

import subprocess
import sys

command = [sys.executable, "-m", "subluminal", "run", "gamma", "--configfile", "geminga.yaml", "--quiet"]
done = subprocess.run(command, capture_output=True, text=True)
print(done.stderr)
done.check_returncode()

# %%
# ``template.fits`` is a cube with one image for each photon energy.

from astropy.io import fits
from astropy.wcs import WCS
from matplotlib.colors import LogNorm

cube, header = fits.getdata("results/template.fits", header=True)
projection = {"projection": WCS(header).celestial}
figure, panels = plt.subplots(1, 2, figsize=(9, 4), subplot_kw=projection, layout="constrained")
for panel, image, title in zip(panels, cube, ("300 GeV", "20 TeV"), strict=True):
    shown = panel.imshow(image / image.max(), norm=LogNorm(1e-3, 1), cmap="inferno")
    panel.set(title=title, xlabel="right ascension", ylabel="declination")
figure.colorbar(shown, label="intensity over its peak")
plt.show()

# %%
# At 300 GeV we see electrons from the pulsar's youth, when it was brighter and lay to the south-west, which is the
# lower right. At 20 TeV they cool within some 20,000 years, so the halo stays around the pulsar.
#
# Next, :doc:`fit such a halo to measurements <3_table_to_posterior>`, or compute the halos of :doc:`a whole catalogue
# </pulsars>`.
