"""What a catalogue's own fit would find on the halo: the flux, width, index and position of its template.

A *template* T is a Gaussian, a disk or a point with a flux of 1. Each result of its fit is a table of one row.

1. The halo's image I is computed at a few energies of the detector's band, on rings at the angles θ from the pulsar.
   Each ring is cut into *wedges*, and the *core* is the flux within the smallest ring.
2. With the PSF P, let C = ∫ I·(P∗P∗T) dΩ and N = ∫ (P∗T)² dΩ. `template_fit.py` finds the centre and the width that
   maximise the *significance* ∫ dE w·C/√N, with the weight w = E^weight_index. The flux at each energy is F = C/N.
3. `power_law_fit.py` finds the N₀·(E/E₀)^−Γ that has the same ∫ w F dE and the same weighted mean of ln E. That gives
   the index Γ, and the flux at the table's energy E₀, the *pivot*. A flux in a band is ∫ F dE, or ∫ E F dE, instead.

A centre lies in the tangent plane at the pulsar, at the distance tan θ. Angles are in radians, and in deg in tables.
"""

import json
from collections.abc import Sequence

import numpy as np

from subluminal.halo.approximations import Approximation
from subluminal.numerics.arrays import Array
from subluminal.observations.double_blur import DoubleBlur
from subluminal.observations.image import Image
from subluminal.observations.measurement import OFFSETS, Measurement
from subluminal.observations.power_law_fit import fit_power_law
from subluminal.observations.response import POWER_OF_ENERGY, OnTheSky, error_shares, psf_at
from subluminal.observations.template_fit import FittedShape, FixedSize, FreeGaussian, TemplateFit
from subluminal.observations.template_shapes import Disk, Gaussian, chord_square
from subluminal.sky.bands import band_terms
from subluminal.sky.model import Lattice, Sky
from subluminal.sky.registry import sky_of
from subluminal.sky.scene import Scene

# The grid of the image.
_FIELD = np.radians(90.0)  # its radius, which holds all of the widest Gaussian
_CORE_SHARE = 0.03  # of the PSF's σ; the flux within it is put at half that angle
_LATTICE_STEP = 0.04  # in ln θ + θ; it resolves the PSF out to 25 of its widths
_FAINTEST = 1e-3  # of the greatest θ²I; a darker ring adds so little to a fit that it needs less accuracy
_WEDGE_FINENESS = 0.5  # a shape is smooth around a ring, and so needs fewer wedges than a sector does
_AROUND_THE_PIVOT = np.array([-0.02, 0.02])  # in ln E; without a band, these two energies give the index

# The bounds of the fit.
_WIDEST = np.radians(20.0)  # of a free Gaussian's σ
_PAST_THE_WIDEST = np.radians(30.0)  # a second fit with this bound shows the effect of the first
_RIVAL = 0.98  # of the best fit's significance; noise would decide between the two

_TOO_WIDE = Approximation(
    "wide_template", "the halo is too wide for a Gaussian, whose σ stops at 20 deg; that", is_ours=False
)
_TOO_NARROW = Approximation(
    "narrow_template", "the halo is a point to this PSF, with σ below 3% of the PSF's; that", is_ours=False
)
_AMBIGUOUS = Approximation(
    "second_template",
    "a second Gaussian or other template, of another width or place, fits the halo as well; that",
    is_ours=False,
)


def _template_fit(table: Measurement, widest: float) -> TemplateFit:
    """Return the fit that the table's catalogue made."""
    centre = None
    if table.method.centre is not None:
        offsets = np.radians(table.method.centre)
        angle = np.hypot(*offsets)
        centre = offsets * (np.tan(angle) / angle if angle else 1)
    radius = np.radians(table.method.radius or 0.0)
    if table.template == "disk":
        return FixedSize(Disk(radius), centre)
    if table.template == "point" or radius:
        return FixedSize(Gaussian(chord_square(radius)), centre)
    return FreeGaussian(widest, centre)


class _Entry:
    """One fit of a catalogue: at its pivot energy, or to the photons of a band."""

    def __init__(self, table: Measurement, resolution: float) -> None:
        assert table.psf is not None
        self._table = table
        if table.fitted_band:
            low, high = np.array(table.fitted_band)[:, None]
            _, self.energies, self._steps = band_terms(low, high, 0, resolution)
        else:
            self.energies = table.e_min * np.exp(_AROUND_THE_PIVOT / resolution)
            self._steps = np.ones(2)
        self._weights = self._steps * (self.energies / self.energies[0]) ** table.method.weight_index
        psfs = [psf_at(table.psf, energy) for energy in self.energies]
        self.blur = DoubleBlur.of_tables(psfs) if table.psf.r68 is None else DoubleBlur.of_gaussians(psfs)

    def fit(self, image: Image, widest: float) -> list[FittedShape]:
        """Return the best fit to an image at the `energies`, and its rivals."""
        return _template_fit(self._table, widest)(image, self._weights, self.blur)

    def _value(self, table: Measurement, fitted: FittedShape) -> float:
        if table.quantity == "sigma":
            return float(np.degrees(fitted.sigma))
        if table.quantity in OFFSETS:
            tangent = np.hypot(*fitted.centre)
            offsets = fitted.centre * (np.arctan(tangent) / tangent if tangent else 1)
            return float(np.degrees(offsets[OFFSETS.index(table.quantity)]))
        if table.proportional.all() and table.e_min < table.e_max:
            return float(self._steps @ (fitted.fluxes * self.energies ** POWER_OF_ENERGY[table.quantity]))
        pivot = table.e_min.item()
        at_pivot, index = fit_power_law(
            np.log(self.energies / pivot), self._weights, fitted.fluxes, table.method.photon_index
        )
        return index if table.quantity == "index" else at_pivot * pivot ** POWER_OF_ENERGY[table.quantity]

    def row(self, table: Measurement, fitted: FittedShape) -> Array:
        """Return what that table would say of the fitted shape."""
        return table.to_table_unit * self._value(table, fitted)


def _identity_of_fit(table: Measurement) -> str:
    """Return a text that is the same for the tables which share one fit."""
    return json.dumps([table.fitted_band or table.e_min.item(), table.as_plain()["psf"], table.template, table.method])


class Templates(OnTheSky):
    """An observation of fitted shapes. The flux, width, index and offsets of an entry are a table each."""

    @staticmethod
    def takes(table: Measurement) -> bool:
        return bool(table.template)

    def __init__(self, tables: Sequence[Measurement], resolution: float) -> None:
        super().__init__(tables, resolution)
        distinct = {_identity_of_fit(table): table for table in tables}
        entries = {identity: _Entry(table, resolution) for identity, table in distinct.items()}
        self._entries = [entries[_identity_of_fit(table)] for table in tables]
        self.energies = np.unique(np.concatenate([entry.energies for entry in self._entries]))

        core = _CORE_SHARE * np.sqrt(min(entry.blur.variance for entry in self._entries) / 2)
        self.lattice = Lattice(_FIELD, core, _LATTICE_STEP / max(resolution, 1), faintest=_FAINTEST)
        self._angles = angles = self.lattice.angles()
        self._areas = np.sin(angles) * angles / (1 + angles) * self.lattice.step  # the trapezoid rule in ln θ + θ
        self._areas[[0, -1]] /= 2

    def _image(self, sky: Sky) -> Image:
        table = sky.tabulated(self.lattice)
        (edges, means), core = table.wedges_and_core(self._angles, fineness=_WEDGE_FINENESS)
        core = core + table.point_source[:, None] / (2 * np.pi)
        fluxes = np.concatenate([means * self._areas[:, None], core[:, None]], axis=1) * np.diff(edges)
        return Image(np.append(self._angles, self._angles[-1] / 2), edges, fluxes)

    def _fits(self, image: Image, widest: float = _WIDEST) -> list[list[FittedShape]]:
        """Return for each table the best fit and its rivals."""
        found = {}
        for entry in dict.fromkeys(self._entries):
            own = image._replace(fluxes=image.fluxes[np.searchsorted(self.energies, entry.energies)])
            found[entry] = entry.fit(own, widest)
        return [found[entry] for entry in self._entries]

    def _rows(self, fits: list[list[FittedShape]]) -> list[Array]:
        triples = zip(self._entries, self.tables, fits, strict=True)
        return [entry.row(table, best) for entry, table, (best, *_) in triples]

    def predict(self, sky: Sky) -> list[Array]:
        return self._rows(self._fits(self._image(sky)))

    def errors(self, view: Scene) -> dict[Approximation, list[Array]]:
        """Return how far the fit moves if the image is off by its error, and where the fit itself is in doubt.

        The `view` holds the inputs of the sky. A fit is in doubt if its width is at a bound, or if it has a *rival*,
        another peak of nearly the same significance.
        """
        image = self._image(sky := sky_of(view))
        fits = self._fits(image)
        others = {
            one: self._fits(image._replace(fluxes=image.fluxes * (1 + share[..., None])))
            for one, share in error_shares(sky, view, self._angles).items()
        }
        if any(best.sigma > 0.999 * _WIDEST for best, *_ in fits):
            others[_TOO_WIDE] = self._fits(image, _PAST_THE_WIDEST)
        others[_AMBIGUOUS] = [
            [one for one in found if one.significance >= _RIVAL * found[0].significance][-1:] for found in fits
        ]
        others[_TOO_NARROW] = [
            [best._replace(sigma=0.0) if best.sigma**2 < _CORE_SHARE**2 * entry.blur.variance / 2 else best]
            for entry, (best, *_) in zip(self._entries, fits, strict=True)
        ]
        rows = self._rows(fits)
        return {
            one: [np.abs(changed - own) for changed, own in zip(self._rows(other), rows, strict=True)]
            for one, other in others.items()
        }
