"""The sum at the end of a sweep over pulsars: the particles at Earth from all of them, and the leading warnings."""

import numpy as np
import xarray as xr

from subluminal.results.diagnostics import Diagnostic, as_attributes, first_few
from subluminal.settings import PULSAR_DIMENSION

SUMMARISED = ("electron_flux", "total_flux", "pulsar_warnings")  # what `with_sum` needs
_LEADING_SHARE = 0.1  # of the brightest halo, or of all particles at Earth, from which a pulsar's warnings are shown


def has_a_sum(dataset: xr.Dataset) -> bool:
    """Return whether it holds the photons of a survey's pulsars, or of one of them."""
    return all(name in dataset for name in SUMMARISED)


def _value_text(key: xr.DataArray) -> str:
    text = f"{key.long_name} = {key.item()}"
    return text if key.units == "1" else f"{text} {key.units}"


def _leading_diagnostics(survey: xr.Dataset) -> list[Diagnostic]:
    """Return the warnings of the few pulsars that make the result. Hundreds of faint ones would bury them."""
    photons = survey.total_flux
    particles = survey.electron_flux
    texts = survey.pulsar_warnings
    in_photons = (photons > _LEADING_SHARE * photons.max(PULSAR_DIMENSION)).any(["model", "photon_energy"])
    at_earth = (particles > _LEADING_SHARE * particles.sum(PULSAR_DIMENSION)).any(["model", "energy"])
    shown = []
    hidden = 0
    for place in np.ndindex(texts.shape):
        for line in texts.values[place].splitlines():
            if not (at_earth if "electron_flux" in line else in_photons).values[place]:
                hidden += 1
                continue
            axes = (texts[name][number] for name, number in zip(texts.dims, place, strict=True))
            words = map(_value_text, axes)
            shown.append(Diagnostic(line, point=", ".join(words)))
    claim = (
        f"The coordinate pulsar_warnings has {hidden} more, of pulsars with under {_LEADING_SHARE:.0%} of the "
        "brightest halo's flux or of the sum at Earth."
    )
    return [*first_few(shown), Diagnostic(claim)] if hidden else first_few(shown)


def with_sum(survey: xr.Dataset) -> xr.Dataset:
    """Return the dataset of all pulsars with `total_electron_flux`, and with the warnings of those that matter.

    Any other sweep is returned as it is.
    """
    if not has_a_sum(survey):
        return survey
    each = survey.electron_flux
    total = each.sum(PULSAR_DIMENSION).assign_attrs(each.attrs, long_name=f"{each.long_name}, from all pulsars")
    attributes = {key: value for key, value in survey.attrs.items() if key != "warnings"}
    summed = survey.assign(total_electron_flux=total).set_coords("pulsar_warnings")
    summed.attrs = attributes | as_attributes(_leading_diagnostics(survey))
    return summed
