"""From an observation that names a gamma-ray catalogue to its measurements.

An *entry* is one source of the catalogue, and has a *component* for each detector. We take the entry that `source`
names, or else the nearest one that *reaches* the pulsar, which means that for one of its components

    separation ≤ max(size/2, the PSF's 68% radius) + the 68% radius of the position's error.

Each component gives a flux dN/dE, and where the catalogue has them a width, an index and a position. The flux is moved
along its power law to the *pivot*, the energy at which its error is independent of the index's. That follows from the
*tilt* t, with which the test statistic is spread over the band as dTS/d ln E ∝ Eᵗ. `detectors.py` has what we assume of
the detectors. Angles are in deg, and energies in GeV.
"""

import difflib
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from subluminal.config.observations import TEMPLATES, Observation
from subluminal.io.notation import shown
from subluminal.io.psf.profile import Psf
from subluminal.io.sources.entries import DETECTORS_OF, Component, SourceEntry
from subluminal.io.tables.table import TableError
from subluminal.observations.detectors import DETECTORS, Pivot, decorrelated, significance_tilt
from subluminal.observations.measurement import FitMethod, Measurement, one_row
from subluminal.observations.positions import Position, offset_tables, offsets_from, separation
from subluminal.settings import rounded

_R68 = math.sqrt(-2 * math.log(1 - 0.68))  # the radius that holds 68% of a round Gaussian, in its σ
_GEV_PER_TEV = 1e3
_CONFIDENCE = 0.95  # of the limits in all these catalogues


def _position(component: Component) -> Position:
    return component.right_ascension, component.declination


def _separation(entry: SourceEntry, pulsar: Position) -> float:
    return min(separation(pulsar, _position(component)) for component in entry.components)


def _reach(component: Component) -> float:
    """Return how far from its centre a pulsar counts as lying at a source.

    That is half its size, or the PSF's 68% radius if that is more, plus the 68% radius of its position. Pulsars are
    so dense in the Galactic plane that a wider reach adds little but chance coincidences.
    """
    extent = max(component.size / 2, DETECTORS[component.detector].r68)
    return extent + _R68 * (component.position_error if component.position_error > 0 else 0.0)


def _reaches(component: Component, pulsar: Position) -> bool:
    reach = _reach(component)
    # The declinations rule out nearly all pairs of a survey, and cost nothing.
    return abs(component.declination - pulsar[1]) <= reach and separation(pulsar, _position(component)) <= reach


def entries_at(entries: Sequence[SourceEntry], pulsar: Position) -> list[SourceEntry]:
    """Return the entries that reach the pulsar, the nearest first."""
    reaching = [entry for entry in entries if any(_reaches(component, pulsar) for component in entry.components)]
    return sorted(reaching, key=lambda entry: _separation(entry, pulsar))


def _designation(name: str) -> str:
    """Return the coordinates in a name, without the catalogue's prefix and the marks that follow them."""
    plain = re.sub(r"\s", "", re.sub("[\u2010-\u2015\u2212]", "-", name)).casefold()
    return re.sub(r"^(1lhaaso|hess|[23]hwc)?j?|u?\*?$", "", plain)


def chosen_entry(entries: Sequence[SourceEntry], source: str | None, pulsar: Position | None) -> SourceEntry:
    """Return the entry with the name `source`, or else the one at the pulsar."""
    if source:
        for entry in entries:
            if _designation(entry.name) == _designation(source):
                return entry
        nearest = difflib.get_close_matches(source, [entry.name for entry in entries], cutoff=0)
        raise TableError(f"has no source {shown(source)}; the nearest names are {', '.join(nearest)}")
    if pulsar is None or not entries:
        raise TableError("has no entry to take; name one with the key source")
    if found := entries_at(entries, pulsar):
        return found[0]
    closest = min(entries, key=lambda entry: _separation(entry, pulsar))
    raise TableError(
        f"has no entry at the pulsar, which is at RA {pulsar[0]:.6g} deg, Dec {pulsar[1]:.6g} deg; the nearest is "
        f"{closest.name}, {_separation(closest, pulsar):.2f} deg away. To take that, name it with the key source"
    )


def _check(entry: SourceEntry, component: Component) -> None:
    """Refuse a component that we cannot predict, or that lacks a number."""
    if component.shape not in TEMPLATES:
        cause = f"has the shape {shown(component.shape)}; only a single Gaussian, a disk or a point can be predicted"
        raise TableError(cause, entry.name)
    if not (0 < component.dnde.value < math.inf and 0 < component.e_ref < math.inf):
        raise TableError(f"has no power law from {component.detector}", entry.name)
    for name, estimate in (("flux", component.dnde), ("width", component.sigma), ("index", component.photon_index)):
        if estimate and not estimate.is_limit and not (estimate.error_low > 0 and estimate.error_high > 0):
            raise TableError(f"has no error of its {name} from {component.detector}", entry.name)


def _band(observation: Observation, component: Component) -> tuple[float, float]:
    usual_low, usual_high = DETECTORS[component.detector].band
    own_low, own_high = component.band or (0.0, 0.0)  # gammapy also gives 0 for an empty cell
    low = observation.e_min or own_low or usual_low
    high = observation.e_max or own_high or usual_high
    if not 0 < low < high:
        raise TableError(
            f"the band of {component.detector}, from {low:g} to {high:g} GeV, is empty; set e_min and e_max"
        )
    return rounded(low), rounded(high)


def _flux(name: str, observation: Observation, component: Component, psf: Psf | None) -> tuple[Measurement, Pivot]:
    """Return the table of the flux, which also says how the catalogue's fit was made."""
    detector = DETECTORS[component.detector]
    band = _band(observation, component)
    index = component.photon_index.value if component.photon_index else detector.usual_index
    tilt = significance_tilt(detector, band, index, component.e_ref)
    pivot = decorrelated(component, band, tilt)
    method = FitMethod(
        radius=component.radius,
        photon_index=None if component.photon_index else index,
        weight_index=rounded(tilt + index - 1),  # so that weight × flux × E follows dTS/d ln E
    )
    flux = Measurement(
        name=name,
        particles="photons",
        ceiling=observation.ceiling,
        scale_error=observation.scale_error,
        quantity="dnde",
        unit="1 / (TeV s cm2)",
        per_solid_angle=False,
        to_table_unit=np.array([_GEV_PER_TEV]),
        theta_min=np.zeros(1),
        theta_max=np.array([180.0]),
        phi_min=np.zeros(1),
        phi_max=np.array([360.0]),
        e_min=np.array([rounded(pivot.energy)]),
        e_max=np.array([rounded(pivot.energy)]),
        limit_confidence=observation.confidence or _CONFIDENCE,
        confidence_origin="the key confidence" if observation.confidence else "the catalogue",
        psf=psf or Psf(r68=np.array([detector.r68])),
        template=component.shape,
        fitted_band=band,
        method=method,
        **one_row(pivot.dnde),
    )
    return flux, pivot


def _assumptions(observation: Observation, component: Component, flux: Measurement, pivot: Pivot) -> Iterator[str]:
    """Yield what was assumed of one detector, for the user's eyes."""
    assert flux.fitted_band is not None
    low, high = (end / _GEV_PER_TEV for end in flux.fitted_band)
    origin = "the catalogue's" if component.band else "assumed"
    origin = "as the config says" if observation.e_min or observation.e_max else origin
    yield f"{component.detector}'s band is from {low:.3g} to {high:.3g} TeV ({origin}; the keys are e_min and e_max)"
    if observation.psf is None:
        r68 = DETECTORS[component.detector].r68
        yield f"{component.detector}'s PSF is assumed: a Gaussian with a 68% radius of {r68:g} deg (the key is psf)"
    if pivot.correlation:
        yield (
            f"{component.detector}'s flux is moved from {component.e_ref / _GEV_PER_TEV:g} TeV to the energy at which "
            "it is assumed to have no correlation with the index"
        )
    if flux.method.photon_index is not None:
        yield f"{component.detector}'s flux is assumed to be for an index of {flux.method.photon_index:g}"
    if component.dnde.is_limit:
        yield f"{component.detector}'s limit is assumed to be for the place and the shape that the other detector found"
    if not observation.scale_error:
        yield "the errors are statistical (the keys scale_error and position_error add others)"


def _of_detector(
    name: str, observation: Observation, component: Component, psf: Psf | None, pulsar: Position | None
) -> Measurement:
    flux, pivot = _flux(name, observation, component, psf)
    shapes = []
    if component.sigma and "sigma" not in observation.ignore:
        shapes.append(flux.of_the_same_fit("sigma", "deg", **one_row(component.sigma)))
    if component.photon_index and "index" not in observation.ignore:
        shapes.append(flux.of_the_same_fit("index", "1", **one_row(component.photon_index)))
    if "position" not in observation.ignore:
        offsets = offsets_from(pulsar, _position(component))
        if component.dnde.is_limit:
            flux = replace(flux, method=flux.method._replace(centre=offsets))
        elif component.position_error > 0:
            shapes += offset_tables(
                flux, offsets, math.hypot(component.position_error, observation.position_error or 0)
            )
    return replace(flux, shapes=tuple(shapes), assumptions=tuple(_assumptions(observation, component, flux, pivot)))


def _choice(entries: Sequence[SourceEntry], entry: SourceEntry, pulsar: Position | None) -> str:
    """Say which entry was taken, and which others lie at the pulsar."""
    if pulsar is None:
        return f"takes {entry.name}"
    others = [other.name for other in entries_at(entries, pulsar) if other is not entry]
    rivals = f"; also at the pulsar: {', '.join(others)} (the key source chooses)" if others else ""
    return f"takes {entry.name}, {_separation(entry, pulsar):.2f} deg from the pulsar{rivals}"


def entry_measurements(
    name: str, observation: Observation, entries: Sequence[SourceEntry], psf: Psf | None, pulsar: Position | None
) -> list[Measurement]:
    """Return the flux from each detector, with its other results as `shapes`.

    With several detectors, the names end in theirs, as NAME_km2a does. A `psf` replaces the assumed ones.
    """
    entry = chosen_entry(entries, observation.source, pulsar)
    detectors = (observation.detector,) if observation.detector else DETECTORS_OF[observation.catalogue or ""]
    tables = []
    for component in entry.components:
        if component.detector in detectors:
            _check(entry, component)
            own_name = f"{name}_{component.detector.lower()}" if len(detectors) > 1 else name
            tables.append(_of_detector(own_name, observation, component, psf, pulsar))
    if not tables:
        raise TableError(f"has nothing from {observation.detector}", entry.name)
    tables[0] = replace(tables[0], choice=_choice(entries, entry, pulsar))
    return [table.of_source(entry.name) for table in tables]
