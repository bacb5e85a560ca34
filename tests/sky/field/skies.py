"""Skies of a mean field from a few keys. They are the convolution's, unless a test changes `halo.simulate`."""

import numpy as np

from subluminal import load_config
from subluminal.config.building import build_density, build_scene
from subluminal.sky.registry import sky_of
from subluminal.transport.registry import MODELS
from tests.helpers import CONVOLVED

FAST = {"diffusion.coefficient": "1.5e30 cm2/s", "diffusion.reference_energy": "100 TeV", "burst.ages": []}


def field(ratio, inclination, angle=0):
    keys = {"perpendicular_ratio": ratio, "field_inclination": f"{inclination} deg"}
    return (
        FAST
        | CONVOLVED
        | {f"diffusion.{key}": value for key, value in (keys | {"field_position_angle": f"{angle} deg"}).items()}
    )


def scene_of(config, model, energies=(3e4,)):
    settings = load_config(config).with_gamma().settings()
    return build_scene(settings, build_density(settings, MODELS[model]), energies)


def sky(config, model, energies=(3e4,)):
    return sky_of(scene_of(config, model, energies))


def in_sectors(sky, apertures, edges=(-45, 45, 135, 225, 315)):
    """The flux[ring, sector] of the first energy, with all angles in degrees."""
    sectors = np.radians([edges[:-1], edges[1:]]).T
    return np.diff([sky.flux_within(np.radians(apertures), tuple(one))[0] for one in sectors], prepend=0).T
