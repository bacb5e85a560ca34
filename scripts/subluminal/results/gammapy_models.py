"""A halo as models that gammapy reads with no help from us, and whose flux is the same on any grid of the user's.

gammapy samples an image at its pixels' centres, and so loses or gains flux at the *cusp*, the steep peak at the pulsar.
So the image holds only the smooth part, the cusp goes into Gaussian *cores*, which gammapy integrates, and the point
source is its own component. Each has a tabulated spectrum. At the offsets x and y from the pulsar, the intensity is

    I(E, x, y) = F_halo(E)·image(E, x, y) + Σ F_core(E)·Gaussian(x, y; σ_core) + F_point(E)·δ(x, y).

`gammapy_components` finds the terms:

1. Tabulate ⟨I⟩, the mean of I on rings at the angles θ from the pulsar, which a `Lattice` spaces evenly in ln θ + θ.
   If a simulation of single particles corrects the computed I, its `factors` are applied.
2. Fit the cores to ⟨I⟩. The rest is the smooth part, and F_halo is its flux.
3. Sample that rest over F_halo at the pixels. Only every fourth energy, and the last, gets such a *plane* of the image.
4. If the halo is not round, multiply each plane by I/⟨I⟩, smoothed along each ring.

The spectra F are per GeV, cm² and s, and the shapes per sr. Angles are in radians, but in degrees in `Components`.
"""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits
from scipy.ndimage import gaussian_filter1d, map_coordinates

from subluminal.config.geometry import mean_field_of
from subluminal.config.source import build_spectrum
from subluminal.constants import FAINTEST, PER_AREA_AND_TIME
from subluminal.numerics.arrays import Array
from subluminal.results.diagnostics import Diagnostic, bright_enough, error_diagnostics
from subluminal.results.labels import require_finite
from subluminal.results.template import Cube, cube_file, cube_scene, unfinished_diagnostics
from subluminal.settings import Settings
from subluminal.sky.cusp import split_cusp
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.pixels import SquarePixels, angle_at, plane_radius
from subluminal.sky.registry import factors_of, sky_of
from subluminal.sky.rescaled import Factors, RescaledSky
from subluminal.sky.round import RadialTable, RoundSky
from subluminal.sky.wedges import TURN
from subluminal.transport.tables import Tables

_ENERGY_RANGE = (0.1, 1e7)  # GeV; that of today's telescopes
_ENERGIES_PER_DECADE = 24  # follows a cutoff to 1%, as gammapy interpolates it
_ENERGIES_PER_PLANE = 4  # the shape changes far more slowly than the flux
_ENERGIES_AT_ONCE = 16  # in a mean magnetic field; bounds the memory
_STEP = 0.02  # of the sky's table, in ln θ
_NARROWEST = np.radians(0.003)  # far inside any PSF, and within gammapy's limit on oversampling
_SMOOTH_WIDTH = np.radians(0.15)  # pixels of up to 0.25° sample it to 0.5%
_PIXELS_TO_THE_EDGE = 100  # the most from the image's centre, which bounds the file's size
_PIXELS_PER_SMOOTH_WIDTH = 2.5  # the fewest with which the image follows the smooth part
_MOST_BIAS = 0.1  # in ln I; `_image` corrects no more, since its formula holds only for a small one

# The grid of rings and position angles on which the shape of a halo that is not round is found.
_MEAN_RADIUS_OF_A_PIXEL = 0.38  # in pixels; the innermost ring stands for the central pixel
_RING_STEP = 0.03  # in ln θ
_TURNS = 1024  # steps of position angle
_FINENESS = 5.0  # the factor on the usual number of wedges, or ranges of position angle, at which I is computed
_LEAST_TURN = 0.012  # the least smoothing in position angle, which is two of those steps

_WARNING_LEVEL = 0.01  # a larger share of wrong or misplaced flux warns
_UNRESOLVED_SHARE = 1e-4  # flux within the table's smallest angle joins the point source if it has this share
_NOTHING = 1e-200  # gammapy takes the logarithm of a spectrum


class Components(NamedTuple):
    """The terms of the formula above. Spectra are per GeV, cm² and s at the `energies`."""

    energies: Array  # GeV
    halo: Array  # F_halo[energy]
    image: Array  # [plane, y, x], per sr
    plane_energies: Array  # the fewer energies at which there is an image
    simulated_planes: Array  # whether the simulation has corrected each plane
    pixel_size: float  # deg
    core_widths: Array  # σ_core, in deg
    cores: Array  # F_core[core, energy]
    point_source: Array  # F_point[energy]
    diagnostics: list[Diagnostic]


def _energies(settings: Settings, end: float) -> Array:
    """Return the spectra's photon energies in GeV, for particles whose spectrum ends at `end`."""
    wanted = np.log10([*_ENERGY_RANGE, *settings["template.energies"]])
    step = _ENERGIES_PER_PLANE / _ENERGIES_PER_DECADE  # decades between planes; the range is rounded out to those
    first = np.floor(wanted.min() / step + 1e-9)
    last = np.ceil(wanted.max() / step - 1e-9)
    even = 10 ** (np.arange(first * _ENERGIES_PER_PLANE, last * _ENERGIES_PER_PLANE + 1) / _ENERGIES_PER_DECADE)
    if end < np.inf:  # the spectrum falls to 0 there, as a power of the distance to it
        even = np.union1d(even, end * (1 - np.geomspace(0.01, 0.5, 16)))
    return even


def _tables(settings: Settings, tables: Tables, energies: Array, lattice: Lattice) -> Iterator[tuple[Array, Sky]]:
    """Yield indices of some of the energies, and the table of I at those, without the simulation's correction."""
    count = int(np.ceil(energies.size / _ENERGIES_AT_ONCE)) if mean_field_of(settings) else 1
    for group in np.array_split(np.arange(energies.size), count):
        yield group, sky_of(replace(cube_scene(settings, tables, energies[group]), plan=None)).tabulated(lattice)


def _rescaled(table: Sky, factors: Factors | None, indices: Array) -> Sky:
    """Return the table times the simulation's factors at these of their energies."""
    return RescaledSky(table, factors.mixed(np.eye(len(factors.of_rings))[indices])) if factors else table


def _image(smooth: Sky, pixel: float, half_count: int) -> Array:
    """Return samples from which gammapy's interpolation, linear in the logarithm, gives the profile with no bias.

    That interpolation raises the mean of ln I by ∇²(ln I)/12 in units of pixels, so each sample is lowered by as much.
    """
    # Compute one quadrant, with a border of one pixel for the Laplacian, and mirror it.
    squared_offsets = (np.arange(-1, half_count + 2) * pixel) ** 2
    angles = angle_at(np.sqrt(squared_offsets[:, None] + squared_offsets)).clip(_NARROWEST)
    logarithm = np.log(smooth.ring_means(angles).clip(1e-300))
    centre = logarithm[:, 1:-1, 1:-1]
    neighbours = logarithm[:, 2:, 1:-1] + logarithm[:, :-2, 1:-1] + logarithm[:, 1:-1, 2:] + logarithm[:, 1:-1, :-2]
    laplacian = neighbours - 4 * centre
    quadrant = np.exp(centre - np.clip(laplacian / 12, -_MOST_BIAS, _MOST_BIAS))
    mirrored = np.abs(np.arange(-half_count, half_count + 1))
    return quadrant[:, mirrored[:, None], mirrored]


def _lopsidedness(sky: Sky, smooth: Sky, pixels: SquarePixels, width: float) -> tuple[Array, Array]:
    """Return the intensity[energy, y, x] over the mean on its ring, with no ridge narrower than `width`.

    That ratio R = I/⟨I⟩ is smoothed to R̃ by a Gaussian in position angle. Its σ widens the sky's `narrowest` ridge,
    in quadrature, to `width`/θ, but at most to 1. Only the `smooth` part S ≤ ⟨I⟩ gets that shape, so the second result
    is the misplaced flux, ½∫|⟨I⟩(R − 1) − S(R̃ − 1)| dΩ.
    """
    # Find I/⟨I⟩ as [energy, ring, position angle], and smooth it along each ring.
    rings = Lattice(pixels.widest, _MEAN_RADIUS_OF_A_PIXEL * pixels.size, _RING_STEP)
    angles = rings.angles()
    turns = np.linspace(0, TURN, _TURNS + 1)
    turn_step = turns[1]
    wedges = sky.wedges(angles, fineness=_FINENESS)
    exact = wedges.means @ wedges.overlaps(turns[:-1], turns[1:]) / turn_step
    means = exact.mean(axis=2, keepdims=True)
    exact = np.divide(exact, means, out=np.ones(exact.shape), where=means > 0)
    sigmas = np.sqrt(np.maximum(np.minimum(width / angles, 1) ** 2 - sky.narrowest**2, _LEAST_TURN**2)) / turn_step
    ratios = np.stack([gaussian_filter1d(exact[:, ring], sigma, mode="wrap") for ring, sigma in enumerate(sigmas)], 1)

    # Misplaced flux is missing in one place and too much in another, hence the half.
    shaped = np.minimum(smooth.ring_means(angles)[..., None], means)
    moved = np.abs(means * (exact - 1) - shaped * (ratios - 1)).mean(axis=2) / 2
    areas = TURN * rings.step * np.sin(angles) * angles / (1 + angles)  # the solid angle of each ring

    # Interpolate the smoothed ratios at the pixels' centres.
    apart, directions = pixels.locate(*np.indices(pixels.solid_angles.shape)[::-1])
    places = [rings.place(apart.clip(angles[-1], angles[0])), directions % TURN / turn_step - 0.5]
    image = np.stack([map_coordinates(plane, places, order=1, mode="grid-wrap") for plane in ratios])
    return np.where(apart > 0, image, 1.0), moved @ areas


def gammapy_components(settings: Settings, tables: Tables = None) -> Components:
    """Return the emission of continuous injection, for the model and the map's size in the config's `template`."""
    # Choose the image's pixels, and the width below which structure goes into the Gaussians.
    edge = np.radians(settings["template.pixel_size"] * (settings["template.half_count"] + 0.5))
    pixel = max(edge / _PIXELS_TO_THE_EDGE, _SMOOTH_WIDTH / _PIXELS_PER_SMOOTH_WIDTH / 2)
    smooth_width = max(_SMOOTH_WIDTH, _PIXELS_PER_SMOOTH_WIDTH * pixel)
    half_count = int(np.ceil(max(edge, 5 * smooth_width) / pixel))
    energies = _energies(settings, build_spectrum(settings).max_energy)

    # Tabulate the mean intensity on rings, and the point source.
    lattice = Lattice(max(SquarePixels(pixel, half_count + 1).widest, 8 * smooth_width), _NARROWEST / 10, _STEP)
    angles = lattice.angles()
    is_round = True
    means = np.empty((energies.size, angles.size))
    point = np.empty(energies.size)
    innermost = np.empty(energies.size)
    scene = cube_scene(settings, tables, energies)
    factors = factors_of(scene)  # one simulation serves the spectra and the image
    diagnostics = unfinished_diagnostics("the models for gammapy", factors, energies)
    simulated = factors.ring_errors.max(axis=1) > 0 if factors else np.zeros(energies.size, bool)
    for group, table in _tables(settings, tables, energies, lattice):
        sky = _rescaled(table, factors, group)
        means[group] = sky.ring_means(angles) * PER_AREA_AND_TIME
        point[group] = sky.point_source * PER_AREA_AND_TIME
        innermost[group] = sky.flux_within(angles[-1:])[:, 0] * PER_AREA_AND_TIME
        is_round = isinstance(table, RoundSky)
    require_finite("the emission", np.column_stack([means, point]))
    profile = RadialTable(lattice, means, point, np.empty(0), scene.shell_limbs)
    enclosed = profile.flux_within(profile.angles)
    if not is_round:  # a narrow streak of emission may be shorter than the table's smallest angle
        unresolved = innermost - enclosed[:, -1]
        point = point + unresolved * (unresolved > _UNRESOLVED_SHARE * enclosed[:, 0])

    # Leave out the energies above the last that shines.
    total = enclosed[:, 0] + point
    shining = np.flatnonzero(total * energies**2 > FAINTEST * (total * energies**2).max())
    kept = slice(0, max(shining.max(initial=0) + 1, 2))
    energies = energies[kept]
    point = point[kept]
    enclosed = enclosed[kept]
    profile = profile.mapped(itemgetter(kept))

    # Take the cusp out as Gaussians, and make an image of the rest.
    split = split_cusp(profile, _NARROWEST, smooth_width)
    halo = np.maximum(split.smooth.flux_within(profile.angles)[:, 0], _NOTHING)
    planes = np.unique(np.append(np.arange(0, energies.size, _ENERGIES_PER_PLANE), energies.size - 1))
    image = _image(split.smooth.mapped(lambda values: (values / halo[:, None])[planes]), pixel, half_count)
    if not is_round:
        # A moving pulsar or a mean field gives the round image a factor that depends on the position angle.
        pixels = SquarePixels(pixel, half_count)
        moved = np.empty(planes.size)
        for group, table in _tables(settings, tables, energies[planes], lattice._replace(blur=pixel)):
            sky = _rescaled(table, factors, planes[group])
            smooth = split.smooth.mapped(itemgetter(planes[group])).mapped(lambda values: values / PER_AREA_AND_TIME)
            lopsidedness, moved[group] = _lopsidedness(sky, smooth, pixels, smooth_width)
            image[group] *= lopsidedness
        misplaced = moved * PER_AREA_AND_TIME / total[planes].clip(_NOTHING)
        claim = (
            f"The models for gammapy are round within {np.degrees(smooth_width):.2g} deg, have no narrower ridge, "
            "and so misplace the flux"
        )
        diagnostics += error_diagnostics(claim, misplaced, _WARNING_LEVEL, {"photon_energy": (energies[planes], "GeV")})
    image = image.astype(np.float32)
    require_finite("the image for gammapy", image)

    # Warn where the Gaussians and the image together miss the flux within an aperture.
    grids = {"photon_energy": (energies, "GeV"), "aperture": (np.degrees(profile.angles), "deg")}
    error = split.error * bright_enough(enclosed, energies) * (plane_radius(profile.angles) < edge)
    diagnostics += error_diagnostics("The flux of the models for gammapy is off", error, _WARNING_LEVEL, grids)
    widths = np.degrees(angle_at(split.widths))
    return Components(
        energies=energies,
        halo=halo,
        image=image,
        plane_energies=energies[planes],
        simulated_planes=simulated[planes],
        pixel_size=np.degrees(pixel),
        core_widths=widths,
        cores=split.fluxes.T,
        point_source=point,
        diagnostics=diagnostics,
    )


def image_file(settings: Settings, components: Components, config: str, point: list[str]) -> fits.HDUList:
    """Return the FITS file of the smooth part's image."""
    cube = Cube(components.image, components.simulated_planes, components.diagnostics)
    file = cube_file(settings, cube, components.pixel_size, components.plane_energies, config, point)
    file[0].header.update(BUNIT=("sr-1", "times the spectrum in the models' file"), NORMED=(False, "do not normalize"))
    return file


def _parameter(name: str, value: float, unit: str = "", **more: Any) -> dict[str, Any]:
    return {"name": name, "value": float(value), "unit": unit, "frozen": True, **more}


def _spectrum(energies: Array, values: Array, link: str) -> dict[str, Any]:
    """Return a table times a factor that all components share. Near-zeros at its ends stop any extrapolation."""
    padded = np.concatenate([energies[:1] * [0.9, 0.999], energies, energies[-1:] * [1.001, 1.1]])
    table = {
        "type": "TemplateSpectralModel",
        "energy": {"data": padded.tolist(), "unit": "GeV"},
        "values": {
            "data": [float(f"{value:.6e}") for value in np.pad(values, 2).clip(_NOTHING)],
            "unit": "GeV-1 cm-2 s-1",
        },
    }
    parameters = [
        _parameter("tilt", 0, link=f"tilt@{link}"),
        _parameter("norm", 1, frozen=False, link=f"norm@{link}"),
        _parameter("reference", 1, "TeV", link=f"reference@{link}"),
    ]
    factor = {"type": "PowerLawNormSpectralModel", "parameters": parameters}
    return {"type": "CompoundSpectralModel", "model1": table, "model2": factor, "operator": "mul"}


def models_data(settings: Settings, components: Components, image_name: str, link: str) -> dict[str, Any]:
    """Return the content of the YAML file beside the image. `link` tells this halo's norm from another's."""
    position = [
        _parameter("lon_0", settings["pulsar.right_ascension"], "deg"),
        _parameter("lat_0", settings["pulsar.declination"], "deg"),
    ]

    def sky_model(name: str, values: Array, kind: str, *parameters: Any, **more: Any) -> dict[str, Any]:
        spatial = {"type": kind, "frame": "icrs", "parameters": [*map(dict, position), *parameters], **more}
        spectral = _spectrum(components.energies, values, link)
        return {"name": name, "type": "SkyModel", "spectral": spectral, "spatial": spatial}

    models = [sky_model("halo", components.halo, "TemplateSpatialModel", filename=image_name, normalize=False)]
    all_cores = zip(components.core_widths, components.cores, strict=True)
    cores = [(width, values) for width, values in all_cores if values.any()]
    for number, (width, values) in enumerate(cores, 1):
        shape = _parameter("sigma", width, "deg"), _parameter("e", 0), _parameter("phi", 0, "deg")
        models.append(sky_model(f"halo-core-{number}", values, "GaussianSpatialModel", *shape))
    if components.point_source.any():
        models.append(sky_model("point-source", components.point_source, "PointSpatialModel"))
    return {"components": models}
