"""The FITS cube of a halo, in the layout that gammapy reads as a map with an `energy_true` axis."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from astropy.io import fits

from subluminal.numerics.arrays import Array, log_spaced, spread_sample
from subluminal.results.labels import FORMAT_VERSION, package_version, require_finite
from subluminal.results.photons import PER_AREA_AND_TIME, build_scene, finer, grid_doubt, is_beamed
from subluminal.settings import Settings
from subluminal.sky.continuous import continuous_sky, unscattered_photons
from subluminal.sky.legs import limb_marks
from subluminal.sky.pixels import Profile, corner_angle, on_sky, pixel_averages
from subluminal.sky.scene import Scene
from subluminal.sky.trail import PIXEL_BLUR, trail_of
from subluminal.sky.yields import Yields
from subluminal.transport.tables import Tables, model_named

_ANGLES_PER_E_FOLD = 16
_CHECKED_ANGLES = 16


def cube_profile(settings: Settings, scene: Scene, tables: Tables, angles: Array) -> tuple[Profile, Array]:
    """The cube's model at ascending angles in radians, and its point source, per GeV, cm² and s."""
    model = model_named(settings["template.model"], tables)
    yields = Yields(scene, model)
    intensity, inner = continuous_sky(scene, model, yields, angles, angles[:1])
    point = scene.halo.injection_rate * unscattered_photons(scene, yields)
    require_finite("the emission", np.column_stack([intensity, inner, point]))
    return Profile(angles, intensity * PER_AREA_AND_TIME, inner[:, 0] * PER_AREA_AND_TIME), point * PER_AREA_AND_TIME


def with_marks(angles: Array, marks: Array) -> Array:
    """Ascending angles, with more of them around the marks within their range."""
    marks = np.sort(marks)
    marks = np.append(marks, [marks[:-1] + share * np.diff(marks) for share in (1 / 3, 2 / 3)])
    return np.union1d(angles, marks[(angles[0] < marks) & (marks < angles[-1])])


def template_cube(settings: Settings, tables: Tables = None) -> tuple[Array, list[str]]:
    """The mean intensity[energy, y, x] of continuous injection, per GeV, cm², s and sr, and any warnings."""
    pixel, half_count = np.radians(settings["template.pixel_size"]), settings["template.half_count"]
    moving = build_scene(settings, np.array(settings["template.energies"]))
    scene = replace(moving, speed=0.0)
    angles = log_spaced(pixel / 4, corner_angle(pixel, half_count), _ANGLES_PER_E_FOLD * scene.resolution)
    angles = with_marks(angles, limb_marks(scene))
    profile, point = cube_profile(settings, scene, tables, angles)
    sampled = spread_sample(angles, _CHECKED_ANGLES)
    grids = {"photon_energy": (scene.photon_energies, "GeV"), "angle": (np.degrees(angles[sampled]), "deg")}
    repeated = cube_profile(settings, finer(scene), tables, angles[sampled])[0].intensity
    warnings = grid_doubt("the cube's intensity", profile.intensity[:, sampled], repeated, grids)
    rows = zip(profile.intensity, profile.inner_flux, strict=True)
    planes = np.stack([pixel_averages(profile.angles, row, flux, pixel, half_count) for row, flux in rows])
    if moving.speed:
        trail = trail_of(moving, model_named(settings["template.model"]), PIXEL_BLUR * pixel)
        in_our_units = trail.mapped(lambda values: values * PER_AREA_AND_TIME)
        planes = in_our_units.pixel_means(planes, pixel, partial(on_sky, pixel, half_count))
    planes[:, half_count, half_count] += point / pixel**2
    require_finite("the template", planes)
    return planes, warnings


def template_file(settings: Settings, cube: Array, config: str, point: Sequence[str]) -> fits.HDUList:
    """The `template_cube` as a file."""
    energies = np.array(settings["template.energies"])
    return cube_file(settings, cube, settings["template.pixel_size"], energies, config, point)


def cube_file(
    settings: Settings, cube: Array, pixel: float, energies: Array, config: str, point: Sequence[str]
) -> fits.HDUList:
    """A cube with its sky position, energy axis and origin. `point` has a line for each swept key."""
    image, centre, model = fits.PrimaryHDU(cube), (cube.shape[-1] + 1) / 2, settings["template.model"]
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
        MODEL=model,
        EMISSION="beamed" if is_beamed(settings, model_named(model)) else "isotropic",
        CREATOR=f"subluminal {package_version()}",
        FORMATV=(FORMAT_VERSION, "subluminal's format version"),
    )
    for number, line in enumerate(point, 1):
        image.header[f"SWEEP{number}"] = line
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
