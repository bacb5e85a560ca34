"""The entries of the catalogues 1LHAASO, HGPS, 3HWC and 2HWC. `gammapy.catalog` reads their files."""

import hashlib
import math
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from astropy import units

from subluminal.io.sources.entries import DETECTORS_OF, Component, Estimate, SourceEntry
from subluminal.io.tables.files import file_content
from subluminal.io.tables.table import TableError, TableSource

_PER_TEV = "1/(TeV cm2 s)"
# The radii that hold 68% and 95% of a round Gaussian, in its σ.
_R68 = math.sqrt(-2 * math.log(1 - 0.68))
_R95 = math.sqrt(-2 * math.log(1 - 0.95))
_HAWC_ROUNDING = 0.005  # its indices have two decimals, so that the Crab's errors are written as 0.00


def _number(value: Any, unit: str = "") -> float:
    """Return a cell in that unit. An empty one is NaN, or 0 where gammapy has filled it in."""
    return math.nan if value is None or np.ma.is_masked(value) else float(units.Quantity(value).to_value(unit))


def _estimate(value: float, error: float, limit: float = math.nan) -> Estimate | None:
    """Return the limit if there is one, or else the value if there is one. Some catalogues write 0 for none."""
    if limit > 0:
        return Estimate(limit, is_limit=True)
    return Estimate(value, error, error) if value > 0 else None


def _lhaaso_component(source: Any, detector: str) -> Component:
    """Return one detector's columns. Either detector may come first, with the other's columns ending in _b."""
    ending = "" if detector in source.data["Model_a"] else "_b"

    def cell(name: str, unit: str = "") -> float:
        return _number(source.data[name + ending], unit)

    sigma = _estimate(cell("r39", "deg"), cell("r39_err", "deg"), cell("r39_ul", "deg"))
    return Component(
        detector=detector,
        shape="gaussian" if sigma and not sigma.is_limit else "point",
        right_ascension=cell("RAJ2000", "deg"),
        declination=cell("DECJ2000", "deg"),
        position_error=cell("pos_err", "deg") / _R95,
        e_ref=cell("E0", "GeV"),
        dnde=_estimate(cell("N0", _PER_TEV), cell("N0_err", _PER_TEV), cell("N0_ul", _PER_TEV)) or Estimate(math.nan),
        photon_index=_estimate(cell("gamma"), cell("gamma_err"), cell("gamma_ul")),
        sigma=sigma,
        test_statistic=cell("TS"),
    )


def _lhaaso(source: Any) -> list[Component]:
    """A detector that saw nothing has a limit on the flux, which we take to be for the other's place and shape."""
    written = source.data["Model_a"] + source.data["Model_b"]
    components = [_lhaaso_component(source, detector) for detector in DETECTORS_OF["1LHAASO"] if detector in written]
    seen = next((own for own in components if not own.dnde.is_limit), components[0])
    like_the_seen = {
        "shape": seen.shape,
        "radius": seen.size or None,
        "right_ascension": seen.right_ascension,
        "declination": seen.declination,
    }
    return [own._replace(**like_the_seen) if own.dnde.is_limit else own for own in components]  # type: ignore[arg-type]


def _hawc_errors(source: Any, name: str, unit: str = "") -> list[float]:
    """Return the errors of a column downward and upward. 2HWC has one for both."""
    return [
        abs(_number(source.data.get(name + end, source.data.get(f"{name}_err")), unit)) for end in ("_errn", "_errp")
    ]


def _hawc(source: Any) -> list[Component]:
    """Of 2HWC's two fits to the same photons, the second is the one that suits the source's size."""
    is_second = source.n_models == 2
    spectrum = source.spectral_model("extended") if is_second else source.spectral_model()
    fit = "spec1" if is_second else "spec0"
    radius = _number(source.data[f"{fit}_radius"], "deg")
    index_low, index_high = (max(error, _HAWC_ROUNDING) for error in _hawc_errors(source, f"{fit}_index"))
    dnde_low, dnde_high = _hawc_errors(source, f"{fit}_dnde", _PER_TEV)
    component = Component(
        detector="HAWC",
        shape="disk" if radius > 0 else "point",
        right_ascension=_number(source.data["ra"], "deg"),
        declination=_number(source.data["dec"], "deg"),
        position_error=_number(source.data["pos_err"], "deg"),
        e_ref=_number(spectrum.reference.quantity, "GeV"),
        dnde=Estimate(_number(spectrum.amplitude.quantity, _PER_TEV), dnde_low, dnde_high),
        photon_index=Estimate(float(spectrum.index.value), index_high, index_low),  # the file has −Γ, so its sides swap
        radius=radius if radius > 0 else None,
        test_statistic=_number(source.data.get("ts")),
    )
    return [component]


def _hgps_sigma(source: Any) -> Estimate | None:
    """A few sources have their size only in the table of Gaussian components."""
    for data in (source.data, *(component.data for component in getattr(source, "components", ()))):
        if sigma := _estimate(*(_number(data.get(name), "deg") for name in ("Size", "Size_Err", "Size_UL"))):
            return sigma
    return None


def _hgps(source: Any) -> list[Component]:
    """Every source has a power law, also where one with a cutoff fits better."""
    shape = source.data["Spatial_Model"].strip()
    spectrum = source.spectral_model("pl")
    amplitude = spectrum.amplitude
    dnde_error = _number(amplitude.error * amplitude.unit, _PER_TEV)
    position = source.position.icrs
    position_error = _number(source.data.get("Pos_Err_68"), "deg") / _R68
    low, high = source.energy_range.to_value("GeV").tolist()
    component = Component(
        detector="HESS",
        shape={"Gaussian": "gaussian", "Point-Like": "point"}.get(shape, shape),
        right_ascension=float(position.ra.deg),
        declination=float(position.dec.deg),
        position_error=position_error if position_error > 0 else _number(source.data["GLAT_Err"], "deg"),
        e_ref=_number(spectrum.reference.quantity, "GeV"),
        dnde=Estimate(_number(amplitude.quantity, _PER_TEV), dnde_error, dnde_error),
        photon_index=_estimate(float(spectrum.index.value), float(spectrum.index.error)),
        sigma=_hgps_sigma(source),
        band=(low, high),
    )
    return [component]


_COMPONENTS: dict[str, Callable[[Any], list[Component]]] = {
    "1LHAASO": _lhaaso,
    "HGPS": _hgps,
    "3HWC": _hawc,
    "2HWC": _hawc,
}


@lru_cache(maxsize=8)
def _entries(catalogue: str, file: str, digest: str) -> tuple[SourceEntry, ...]:
    """The `digest` of the file's content tells a changed file from the one that was read before."""
    with warnings.catch_warnings(action="ignore"):  # of units and empty cells, which are judged where they are used
        try:
            from gammapy import catalog
        except ImportError as error:
            raise TableError(f"needs gammapy to be read ({error}); install subluminal with [gammapy]") from None
        try:
            sources = getattr(catalog, f"SourceCatalog{catalogue}")(file)
            return tuple(SourceEntry(source.name, tuple(_COMPONENTS[catalogue](source))) for source in sources)
        except Exception as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0][:200]
            raise TableError(f"is not the catalogue {catalogue} as gammapy.catalog reads it: {cause}") from None


def read_entries(catalogue: str, source: TableSource) -> tuple[SourceEntry, ...]:
    """Return all entries of the catalogue of that name, from its file."""
    return _entries(catalogue, source.file, hashlib.sha256(file_content(source)).hexdigest())
