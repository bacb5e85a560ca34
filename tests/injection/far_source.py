"""The photons of a far source in plain diffusion, summed directly over what was injected and when."""

import numpy as np
from scipy.integrate import cumulative_trapezoid

from subluminal.config.source import build_halo, build_process
from subluminal.constants import LIGHT_SPEED, PER_AREA_AND_TIME
from subluminal.numerics.quadrature import composite_gauss

LOG_ENERGY = np.linspace(np.log(0.5), np.log(1e13), 30_000)


def nodes(*edges):
    return map(np.ravel, composite_gauss(np.unique(np.concatenate(edges)), 3))


def direct_photons(config, product="photons"):
    """intensity[energy, angle] and flux[energy, aperture], for a halo that light crosses before it changes."""
    settings, energy = config.settings(), np.exp(LOG_ENERGY)
    halo, distance = build_halo(settings), config.pulsar.distance
    spectrum, history, pace = halo.spectrum, halo.history, energy / halo.losses.rate(energy)
    clock, spread = (
        cumulative_trapezoid((pace * one)[::-1], -LOG_ENERGY[::-1], initial=0)
        for one in (1, 4 / 3 * LIGHT_SPEED**2 / halo.scattering_rate(energy))
    )
    ends = np.log([max(spectrum.min_energy, energy[0]), min(spectrum.top, energy[-1])])
    initial, amounts = nodes(np.linspace(*ends, 400), np.log(spectrum.breakpoints(0.0)).clip(*ends))
    amounts = amounts * np.exp(initial) * spectrum.shape(np.exp(initial)) * halo.injection_rate
    youngest, oldest = max(halo.age - history.active[1], 0), halo.age - history.active[0]
    shares = np.concatenate([np.geomspace(1e-9, 1, 150), np.linspace(0, 1, 40), 1 - np.geomspace(1e-4, 0.1, 10)])
    ages, weights = nodes(
        youngest + (oldest - youngest) * shares, (halo.age - history.breakpoints(0.0)).clip(youngest, oldest)
    )
    amounts = np.outer(weights * history.luminosity(halo.age - ages), amounts).ravel()

    start = np.interp(initial, LOG_ENERGY, clock[::-1])
    now = (start + ages[:, None]).ravel()
    width = (np.interp(now, clock, spread).reshape(ages.size, -1) - np.interp(start, clock, spread)).ravel().clip(1e-30)
    rates = build_process(settings, product).photon_rate(energy[::-10], np.array(settings["gamma.energies"])[:, None])
    shine = np.array([amounts * np.interp(now, clock[::10], rate, right=0) for rate in rates]) * PER_AREA_AND_TIME
    at, within = ((distance * np.radians(settings[f"gamma.{key}"])) ** 2 for key in ("angles", "apertures"))
    return (
        shine @ (np.exp(-at / width[:, None]) / width[:, None]) / (4 * np.pi**2),
        shine @ -np.expm1(-within / width[:, None]) / (4 * np.pi * distance**2),
    )
