"""The FITS cube of a halo, in the layout that gammapy reads as a map with an `energy_true` axis."""

from collections.abc import Sequence

import numpy as np
from astropy.io import fits

from subluminal.datasets.labels import FORMAT_VERSION, package_version, require_finite
from subluminal.datasets.photons import PER_AREA_AND_TIME, build_scene, is_beamed
from subluminal.gamma.continuous import continuous_sky, unscattered_photons
from subluminal.gamma.pixels import pixel_averages
from subluminal.gamma.yields import Yields
from subluminal.numerics.arrays import Array
from subluminal.propagators.table import Table
from subluminal.settings import Settings

_ANGLES_PER_E_FOLD = 16


def template_cube(settings: Settings, table: Table) -> Array:
    """The mean intensity of continuous injection in each pixel, per GeV, cm², s and sr, shaped (energy, y, x)."""
    model, half_count = settings["template.model"], settings["template.half_count"]
    scene = build_scene(settings, table, np.array(settings["template.energies"]))
    pixel = np.radians(settings["template.pixel_size"])
    corner = 2 * np.arcsin(min(1.0, (half_count + 0.5) * pixel / np.sqrt(2)))
    count = int(np.log(corner / (pixel / 4)) * _ANGLES_PER_E_FOLD * scene.resolution) + 2
    angles = np.geomspace(pixel / 4, corner, count)
    yields = Yields(scene, is_beamed(settings, model))
    intensity, inner = continuous_sky(scene, model, yields, angles, angles[:1])
    inner = inner[:, 0] + scene.halo.injection_rate * unscattered_photons(scene, yields)
    planes = [pixel_averages(angles, row, flux, pixel, half_count) for row, flux in zip(intensity, inner, strict=True)]
    require_finite("the template", planes)
    return np.stack(planes) * PER_AREA_AND_TIME


def template_file(settings: Settings, cube: Array, config: str, point: Sequence[str]) -> fits.HDUList:
    """The cube with its sky position, energy axis and origin. `point` has a line for each swept key."""
    image = fits.PrimaryHDU(cube)
    pixel, centre = settings["template.pixel_size"], settings["template.half_count"] + 1.0
    model = settings["template.model"]
    image.header.update(
        WCSAXES=2,
        CTYPE1="RA---ZEA",
        CTYPE2="DEC--ZEA",
        CRVAL1=settings["pulsar.right_ascension"],
        CRVAL2=settings["pulsar.declination"],
        CRPIX1=centre,
        CRPIX2=centre,
        CDELT1=-pixel,
        CDELT2=pixel,
        CUNIT1="deg",
        CUNIT2="deg",
        RADESYS="ICRS",
        BUNIT=("GeV-1 cm-2 s-1 sr-1", "mean over the pixel"),
        NORMED=(False, "absolute intensity: read with normalize=False"),
        BANDSHDU="PRIMARY_BANDS",
        MODEL=model,
        EMISSION="beamed" if is_beamed(settings, model) else "isotropic",
        CREATOR=f"subluminal {package_version()}",
        FORMATV=(FORMAT_VERSION, "subluminal's format version"),
    )
    for number, line in enumerate(point, 1):
        image.header[f"SWEEP{number}"] = line
    energies = np.array(settings["template.energies"])
    columns = [
        fits.Column("CHANNEL", "K", array=np.arange(energies.size)),
        fits.Column("ENERGY_TRUE", "D", "GeV", array=energies),
    ]
    bands = fits.BinTableHDU.from_columns(columns, name="PRIMARY_BANDS")
    bands.header.update(AXCOLS1="ENERGY_TRUE", INTERP1="log")
    lines = config.splitlines()
    origin = fits.BinTableHDU.from_columns(
        [fits.Column("YAML", f"{max(map(len, lines))}A", array=lines)], name="CONFIG"
    )
    return fits.HDUList([image, bands, origin])
