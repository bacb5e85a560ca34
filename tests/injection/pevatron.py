"""The example of a PeVatron. As a program it writes that example's table."""

import numpy as np
import yaml

from subluminal import load_config
from tests.fitting.simulated import predicted, write_table
from tests.helpers import ROOT

EXAMPLE, VALUE = ROOT / "config" / "pevatron.yaml", "e2dnde [TeV/(cm2 s deg2)]"
EDGES = np.array([0, 0.3, 0.6, 1, 1.5, 2.2, 3])
AS_ELECTRONS = {"injection.particles": "electrons", "losses.model": "klein_nishina", "gamma.neutrinos": False}


def simulate_table(path, changes, seed):
    """Rings at three energies, with errors of 10% and of a background."""
    config = load_config(yaml.safe_load(EXAMPLE.read_text()) | {"observations": None, "fit": None})
    inner, energy = np.meshgrid(np.arange(EDGES.size - 1), [3, 30, 300])
    columns = {
        "theta_min [deg]": EDGES[inner].ravel(),
        "theta_max [deg]": EDGES[inner + 1].ravel(),
        "e_ref [TeV]": energy.ravel(),
    }
    truth = predicted(path, config.changed(changes), columns, VALUE, psf="0.2 deg").reshape(inner.shape)
    errors = 0.1 * np.hypot(truth, 0.03 * truth.max(axis=1, keepdims=True)).ravel()
    measured = {
        VALUE: truth.ravel() + errors * np.random.default_rng(seed).normal(size=errors.size),
        "e2dnde_err": errors,
    }
    comment = (
        "# SIMULATED, not measured: the random flight of pevatron.yaml, a PSF of 0.2 deg, and noise of about 10%.\n"
    )
    return write_table(path, columns | measured, comment)


if __name__ == "__main__":
    simulate_table(ROOT / "config" / "pevatron_simulated_rings.csv", {}, 1)
