"""The FITS cube of a halo, in the layout that gammapy reads as a map with an `energy_true` axis.

A pixel holds the mean intensity ∫I dΩ/ΔΩ of continuous injection, point source included, per GeV, cm², s and sr.
The projection keeps areas, and has north up and east to the left. The cube has one plane for each photon energy.

The halo's sky gives the intensity I. It is tabulated on a `Lattice` of angles θ from the source, and `SquarePixels`
integrates that table over each pixel. This file adds a check on finer grids, and the FITS header.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from astropy.io import fits

from subluminal.config.building import build_density, build_scene
from subluminal.constants import PER_AREA_AND_TIME
from subluminal.halo.approximations import UNFINISHED
from subluminal.numerics.arrays import Array
from subluminal.results.ascii_text import ascii_name, ascii_setting, ascii_yaml
from subluminal.results.diagnostics import Diagnostic, approximation_diagnostics
from subluminal.results.labels import FORMAT_VERSION, package_version, require_finite
from subluminal.results.refinement import finer, grid_diagnostics
from subluminal.settings import Settings
from subluminal.sky.model import Lattice
from subluminal.sky.pixels import SquarePixels
from subluminal.sky.registry import sky_of
from subluminal.sky.rescaled import Factors
from subluminal.sky.scene import Scene
from subluminal.sky.simulated import SimulatedSky
from subluminal.transport.tables import Tables, model_named

_STEP = 0.01  # of the sky's table, in ln θ
_SMALLEST_SHARE = 0.01  # that table starts at this share of a pixel, far inside the central one
_CHECKED_ANGLES = 16  # the cube is repeated on finer grids at only so many


class Cube(NamedTuple):
    """The mean intensity[energy, y, x] per GeV, cm², s and sr, and for each of those planes whether it is simulated."""

    planes: Array
    simulated: Array
    diagnostics: list[Diagnostic]


def cube_scene(settings: Settings, tables: Tables, energies: Array) -> Scene:
    """Return the scene of the cube's model at these photon energies in GeV."""
    density = build_density(settings, model_named(settings["template.model"], tables))
    half_width = settings["template.pixel_size"] * settings["template.half_count"]
    return build_scene(settings, density, energies).seen_within(np.radians(half_width))


def unfinished_diagnostics(what: str, factors: Factors | None, energies: Array) -> list[Diagnostic]:
    """Return one if the simulation of the factors at these energies in GeV ran out of steps."""
    if not factors:
        return []
    grids = {"photon_energy": (energies, "GeV"), "angle": (np.degrees(factors.bins.centres), "deg")}
    return approximation_diagnostics(what, {UNFINISHED: factors.unfinished}, factors.unfinished > 0, grids)


def template_cube(settings: Settings, tables: Tables = None) -> Cube:
    """Return the cube of continuous injection. Its planes that are not simulated are checked on finer grids."""
    pixels = SquarePixels(np.radians(settings["template.pixel_size"]), settings["template.half_count"])
    scene = cube_scene(settings, tables, np.array(settings["template.energies"]))
    lattice = Lattice(pixels.widest, _SMALLEST_SHARE * pixels.size, _STEP, pixels.blur)
    whole = sky_of(scene)
    sky = whole.tabulated(lattice)
    planes = pixels.fluxes(sky.pixel_means(pixels), sky.point_source) / pixels.solid_angles * PER_AREA_AND_TIME
    require_finite("the emission", planes)
    angles = np.geomspace(pixels.size / 4, pixels.widest, _CHECKED_ANGLES)
    grids = {"photon_energy": (scene.photon_energies, "GeV"), "angle": (np.degrees(angles), "deg")}
    simulated = np.zeros(len(planes), bool)
    diagnostics = []
    if isinstance(whole, SimulatedSky):
        simulated = whole.simulated
        diagnostics += unfinished_diagnostics("the cube's intensity", whole.factors, scene.photon_energies)
    if not simulated.all():
        means = sky.ring_means(angles)
        # The grids of the calculation are finer. Half as many angles also show the error of interpolating between them.
        repeated = sky_of(finer(scene)).tabulated(lattice._replace(step=2 * _STEP)).ring_means(angles)
        repeated[simulated] = means[simulated]
        diagnostics += grid_diagnostics("the cube's intensity", means, repeated - means, grids)
    return Cube(planes, simulated, diagnostics)


def template_file(settings: Settings, cube: Cube, config: str, point: Sequence[str]) -> fits.HDUList:
    """Return the `template_cube` as a file."""
    energies = np.array(settings["template.energies"])
    return cube_file(settings, cube, settings["template.pixel_size"], energies, config, point)


def cube_file(
    settings: Settings, cube: Cube, pixel: float, energies: Array, config: str, point: Sequence[str]
) -> fits.HDUList:
    """Return a cube's file, with its sky position, energy axis and origin. `point` has a line for each swept key."""
    image = fits.PrimaryHDU(cube.planes)
    centre = (cube.planes.shape[-1] + 1) / 2
    model = settings["template.model"]
    image.header.update(
        WCSAXES=2,
        CTYPE1="RA---ZEA",
        CTYPE2="DEC--ZEA",
        CRVAL1=settings["pulsar.right_ascension"],
        CRVAL2=settings["pulsar.declination"],
        LONPOLE=180.0,  # north is up; at declination +90° the standard's default would turn the map over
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
        MODEL=ascii_name(model),
        EMISSION="beamed" if settings["gamma.emission"] == "beamed" and model_named(model).law else "isotropic",
        CREATOR=f"subluminal {package_version()}",
        FORMATV=(FORMAT_VERSION, "subluminal's format version"),
    )
    for number, line in enumerate(point, 1):
        image.header[f"SWEEP{number}"] = ascii_setting(line)
    columns = [
        fits.Column("CHANNEL", "K", array=np.arange(energies.size)),
        fits.Column("ENERGY_TRUE", "D", "GeV", array=energies),
        fits.Column("SIMULATED", "L", array=cube.simulated),
    ]
    bands = fits.BinTableHDU.from_columns(columns, name="PRIMARY_BANDS")
    bands.header.update(AXCOLS1="ENERGY_TRUE", INTERP1="log")
    lines = ascii_yaml(config).splitlines()
    origin = fits.BinTableHDU.from_columns(
        [fits.Column("YAML", f"{max(map(len, lines))}A", array=lines)], name="CONFIG"
    )
    return fits.HDUList([image, bands, origin])
