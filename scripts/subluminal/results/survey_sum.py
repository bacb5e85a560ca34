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


def _leading_diagnostics(survey: xr.Dataset) -> list[Diagnostic]:
    """Hundreds of faint pulsars would bury the warnings of the few that make the result."""
    photons, particles, texts = survey.total_flux, survey.electron_flux, survey.pulsar_warnings
    in_photons = (photons > _LEADING_SHARE * photons.max(PULSAR_DIMENSION)).any(["model", "photon_energy"])
    at_earth = (particles > _LEADING_SHARE * particles.sum(PULSAR_DIMENSION)).any(["model", "energy"])
    shown, hidden = [], 0
    for place in np.ndindex(texts.shape):
        for line in texts.values[place].splitlines():
            if not (at_earth if "electron_flux" in line else in_photons).values[place]:
                hidden += 1
                continue
            axes = (texts[name][number] for name, number in zip(texts.dims, place, strict=True))
            words = (f"{one.long_name} = {one.item()}" + f" {one.units}" * (one.units != "1") for one in axes)
            shown.append(Diagnostic(line, point=", ".join(words)))
    claim = (
        f"The coordinate pulsar_warnings has {hidden} more, of pulsars with under {_LEADING_SHARE:.0%} of the "
        "brightest halo's flux or of the sum at Earth."
    )
    return first_few(shown) + [Diagnostic(claim)] * bool(hidden)


def with_sum(survey: xr.Dataset) -> xr.Dataset:
    """The dataset of all pulsars with `total_electron_flux`, and with the warnings of those that matter.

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
