"""What the keys and tables under `injection` may say, but their writer probably did not mean."""

from collections.abc import Iterator

import numpy as np

from subluminal.config.consistency import Bounds
from subluminal.config.model import Config
from subluminal.config.particles import PARTICLES
from subluminal.errors import ConfigError
from subluminal.numerics.quadrature import composite_gauss
from subluminal.settings import is_table, table_columns

_LATE_START = 1e-3  # of the age
_HUGE_FACTOR = 1e15  # no spin-down gives that, but a power in erg/s does
_ZIGZAG, _MOST_ZIGZAGS = 0.01, 100  # a row that far from the line through its neighbours, to alternating sides
_NOTICEABLE_SHARE = 0.01


def _history(config: Config, bounds: Bounds) -> Iterator[str]:
    if is_table(table := config.injection.history):
        (first, *_), factors = table_columns(table)
        if factors[0] and first > max(bounds.least("injection.start") or 0, _LATE_START * bounds.least("pulsar.age")):
            yield f"injection.history: the table starts at {first:g} yr, and the source is taken to be off until then"
        if factors.max() > _HUGE_FACTOR and not bounds.most("injection.total_energy"):
            yield (
                f"injection.history: its factor reaches {factors.max():.2g}, and multiplies the rate as it stands; "
                "if it is a power, divide it by today's, or set injection.total_energy"
            )


def _noise(config: Config) -> Iterator[str]:
    for key in ("spectrum", "history") if config.processes_in_use else ():
        if is_table(table := getattr(config.injection, key)):
            bends = np.diff(np.log(np.maximum(table_columns(table)[1], 1e-300)), 2) / 2
            if (zigzags := np.count_nonzero(np.diff(bends[np.abs(bends) > _ZIGZAG] > 0))) > _MOST_ZIGZAGS:
                yield (
                    f"injection.{key}: the table zigzags {zigzags} times, and photons follow each, which takes ten "
                    "to many hundred times longer; if that is noise, average it over wider bins"
                )


def _below_rest_energy(config: Config, bounds: Bounds) -> Iterator[str]:
    """Of protons. Electrons lie below theirs only by a spectrum that no source has."""
    particles = config.injection.particles
    rest, ways = PARTICLES[particles].rest_energy, ("injection.efficiency", "injection.total_energy")
    for key in filter(bounds.most, ways if particles != "electrons" else ()):
        from subluminal.config.source import build_spectrum  # here, since it loads Numba

        worst = {name: (bounds.most if "index" in name else bounds.least)(name) for name in bounds.varied}
        spectrum = build_spectrum(config.settings() | worst)
        if spectrum.min_energy >= rest:
            return
        edges = np.log(np.geomspace(max(spectrum.min_energy, 1e-40), min(rest, spectrum.top), 200))
        log_energy, weights = composite_gauss(edges, 4)
        below = (weights * np.exp(2 * log_energy + spectrum.log_shape(np.exp(log_energy)))).sum()
        try:
            share = below / spectrum.total_energy
        except ConfigError:  # at the end of a prior; the fit itself says so
            return
        if share > _NOTICEABLE_SHARE:
            yield (
                f"{key}: {share:.0%} of it goes to {particles} below their rest energy of {rest:g} GeV; "
                "energies are total ones, so start the spectrum above that"
            )


def source_notices(config: Config, bounds: Bounds) -> list[str]:
    """One line for each such thing."""
    return [*_history(config, bounds), *_noise(config), *_below_rest_energy(config, bounds)]
