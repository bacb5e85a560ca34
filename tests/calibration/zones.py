"""The boundary layer, `straight_share`, and the estimates of what is left, against the halo's Monte Carlo."""

from unittest import mock

import numpy as np

from subluminal.halo import boundary_layer
from subluminal.transport.small_angle import SmallAngle
from tests.calibration.common import Comparison, envelope_loss, fit, stored
from tests.calibration.zone_cases import burst_cases, burst_photon_cases, continuous_cases

_MARGIN = 1.5  # the cases are few and noisy


def _comparer(cases):
    parts = [case.comparer(stored(case)) for case in cases]
    return lambda: Comparison.joined(part() for part in parts)


def _fluxes(cases):
    return Comparison.joined(case.fluxes(stored(case)) for case in cases)


def _misfit(comparison):
    """Cauchy's loss on a scale of 1% or the noise, since no layer mends a halo that has hardly scattered outside."""
    return np.log1p(comparison.error**2 / (comparison.noise**2 + 0.01**2)).mean()


def fit_layer():
    compare = _comparer(case for case in continuous_cases("fit") if case.model == "random_flight")
    names = "_HALF_STRENGTH", "_DIMMING", "_BELOW_THE_SURFACE", "_TYPICAL_AGE"
    fit(boundary_layer, names, lambda: _misfit(compare()))


def fit_straight_share():
    cases, losses = [case for case in continuous_cases("fit") if case.model == "small_angle"], {}
    compare = _comparer(cases)
    for share in (0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1):
        with mock.patch.object(SmallAngle, "straight_share", share):
            losses[share] = _misfit(Comparison.joined([compare(), _fluxes(cases)]))
    print("the loss by straight_share:", ", ".join(f"{share}: {loss:.3f}" for share, loss in losses.items()))
    print(f"  straight_share = {min(losses, key=losses.get)} (the source has {SmallAngle.straight_share})")


def fit_estimates():
    continuous, bursts = _comparer(continuous_cases("fit")), _comparer(burst_cases("fit"))
    names = "_LEFT_OF_CORRECTION", "_PER_INNER_PATH", "_PER_SCATTERING"
    fit(boundary_layer, names, lambda: envelope_loss(continuous(), _MARGIN))
    names = "_SHIFT_PER_STRENGTH", "_SHIFT_PER_CONTRAST", "_BURST_PER_SCATTERING", "_TAIL_PER_SCATTERING"
    fit(boundary_layer, names, lambda: envelope_loss(bursts(), _MARGIN))


def check():
    cases = continuous_cases("check")
    print("unseen, shells:", _comparer(cases)())
    print("unseen, fluxes:", _fluxes(cases))
    print("unseen, shells of bursts:", _comparer(burst_cases("check"))())
    rings = Comparison.joined(case.compared(stored(case)) for case in burst_photon_cases("check"))
    print("unseen, photons of bursts:", rings)


def main():
    fit_layer()
    fit_straight_share()
    fit_estimates()
    check()
