"""The example of a mean field. As a program it writes that example's table."""

import itertools

import numpy as np
import yaml

from subluminal import load_config
from tests.fitting.simulated import predicted, with_noise
from tests.helpers import ROOT

EXAMPLE = ROOT / "config" / "geminga_mean_field.yaml"
ROUND = {
    "diffusion.perpendicular_ratio": None,
    **{f"diffusion.{key}": f"{value} deg" for key, value in (("field_inclination", 90), ("field_position_angle", 0))},
}


def without_tables(**changes):
    return load_config(yaml.safe_load(EXAMPLE.read_text()) | {"observations": None, "fit": None}).changed(changes)


def sectors(rings=(0, 1, 2.5, 5, 9), turns=(-30, 30, 90, 150, 210, 270, 330)):
    rows = np.array([(*ring, *turn) for ring in itertools.pairwise(rings) for turn in itertools.pairwise(turns)])
    names = ["theta_min [deg]", "theta_max [deg]", "phi_min [deg]", "phi_max [deg]"]
    return dict(zip(names, rows.T, strict=True)) | {"e_min [TeV]": 8, "e_max [TeV]": 40}


def simulate_table(path, columns, seed):
    truth = predicted(path, without_tables(), columns, psf="0.3 deg")
    comment = "# SIMULATED, not measured: geminga_mean_field.yaml, a PSF of 0.3 deg, and noise of about 10%.\n"
    return with_noise(path, columns, truth, 0.1, seed, comment)


if __name__ == "__main__":
    simulate_table(ROOT / "config" / "geminga_simulated_sectors.csv", sectors(), 1)
