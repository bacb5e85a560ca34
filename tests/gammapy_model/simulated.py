"""A small instrument of gammapy's own parts. It imports nothing of ours, so that any release can use it."""

from astropy import units as u
from astropy.coordinates import SkyCoord
from gammapy.data import GTI
from gammapy.datasets import MapDataset
from gammapy.irf import PSFMap
from gammapy.maps import MapAxis, WcsGeom

PULSAR = SkyCoord(120, -30, unit="deg")
TRUE_ENERGY = MapAxis.from_energy_bounds(2, 32, 2, unit="TeV", name="energy_true")
DISTANT_PULSAR = {
    "pulsar.distance": "1.5 kpc",
    "pulsar.spin_down_power": "1e36 erg/s",
    "pulsar.right_ascension": "120 deg",
    "pulsar.declination": "-30 deg",
    "diffusion.coefficient": "4.5e27 cm2/s",
    "diffusion.reference_energy": "100 TeV",
    "injection.efficiency": 0.3,
    "fit.parameters": {
        "diffusion.coefficient": {"min": "1e26 cm2/s", "max": "1e31 cm2/s", "prior": "log"},
        "injection.efficiency": {"min": 1e-3, "max": 1, "prior": "log"},
    },
}


def empty_dataset(name="field", centre=PULSAR):
    geom = WcsGeom.create(skydir=centre, binsz=0.2, npix=21, axes=[TRUE_ENERGY.copy(name="energy")])
    dataset = MapDataset.create(geom, energy_axis_true=TRUE_ENERGY, name=name, binsz_irf=2)
    dataset.exposure.data += 1e10  # m² s
    dataset.background.data += 20
    dataset.mask_safe.data[...] = True
    dataset.psf = PSFMap.from_gauss(TRUE_ENERGY, sigma=0.1 * u.deg)
    dataset.gti = GTI.create(0 * u.h, 10 * u.h)
    return dataset
