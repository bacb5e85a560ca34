"""A simulation that follows each electron's direction, and each photon to the observer's sphere.

By symmetry every point of the sphere r = d is an observer. It shares only P(E, E_γ) with the package.
"""

import numpy as np

from subluminal import load_config
from subluminal.config.medium import photon_fields
from subluminal.constants import CM, LIGHT_SPEED, SECOND
from subluminal.radiation.compton import photon_rate


def arrivals(config, electrons, seed):
    """Photons from one injected spectrum of unit amplitude with index 1, quadratic losses and a constant D.

    Yields batches of (angle in deg, delay after the direct signal in yr, photons per GeV and cm², unscattered).
    """
    config, generator = load_config(config), np.random.default_rng(seed)
    distance, photons = config.pulsar.distance, np.array(config.gamma.energies)
    path, b0 = 3 * config.diffusion.coefficient * CM**2 / SECOND / LIGHT_SPEED, config.losses.b0 / SECOND
    grid = np.geomspace(photons.min(), config.injection.max_energy, 2000)
    rates = photon_rate(grid, photons[:, None], photon_fields(config.settings()))
    width = np.log(config.injection.max_energy / config.injection.min_energy)
    initial = config.injection.min_energy * np.exp(width * generator.random(electrons))
    position, time, first = np.zeros((electrons, 3)), np.zeros(electrons), True
    while time.size:
        direction = generator.normal(size=position.shape)
        direction /= np.linalg.norm(direction, axis=1, keepdims=True)
        length = generator.exponential(path, time.size)
        along = (position * direction).sum(axis=1)
        half_chord = np.sqrt(np.maximum(along**2 + distance**2 - (position**2).sum(axis=1), 0))
        for sign in (1, -1):  # leaving the sphere, or entering it
            ahead = sign * half_chord - along
            hits = (half_chord > 0) & (ahead > 0)
            duration = np.minimum(length, ahead)[hits] / LIGHT_SPEED
            energy = 1 / (1 / initial[hits] + b0 * (time[hits] + duration * generator.random(duration.size)))
            cosine = sign * half_chord[hits] / distance
            share = duration * width / electrons / (4 * np.pi * (distance / CM) ** 2 * np.abs(cosine))
            emitted = np.array([np.interp(energy, grid, row, left=0) for row in rates]) * share
            yield (
                np.degrees(np.arccos(np.clip(cosine, -1, 1))),
                time[hits] + (ahead[hits] - distance) / LIGHT_SPEED,
                emitted,
                first,
            )
        position, time, first = position + length[:, None] * direction, time + length / LIGHT_SPEED, False
        alive = (1 / initial + b0 * time < 1 / photons.min()) & (time < config.pulsar.age + distance / LIGHT_SPEED)
        position, time, initial = position[alive], time[alive], initial[alive]
