"""Writes the files beside it. Run in the repository's root with release 0.2.0 installed:

python -m tests.gammapy_model.written_by_0_2_0.write
"""

from pathlib import Path

import numpy as np
from gammapy.modeling import Covariance
from gammapy.modeling.models import FoVBackgroundModel, Models

from subluminal.gammapy import halo_model
from tests.gammapy_model.simulated import DISTANT_PULSAR, empty_dataset

if __name__ == "__main__":
    dataset, halo = empty_dataset(), halo_model(DISTANT_PULSAR, radius="3 deg")
    halo.spatial_model.lon_0.value += 0.13
    halo.spatial_model.pulsar_distance.value = 1400
    dataset.models = models = Models([halo, FoVBackgroundModel(dataset_name=dataset.name)])
    # As a fit leaves it, for the three free parameters.
    models.parameters.autoscale()
    models.covariance = Covariance.from_factor_matrix(models.parameters, 1e-3 * (1 + np.eye(3)))
    models.write(Path(__file__).with_name("models.yaml"), overwrite=True)
    np.savetxt(Path(__file__).with_name("counts.txt"), dataset.npred_signal().data[:, 10], fmt="%.6g")
