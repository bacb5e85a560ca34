"""Today's outputs against the stored ones."""

import json

import numpy as np
import pytest

from tests.helpers import assert_close
from tests.stored.cases import EXAMPLES, FILE, HALOS, outputs

STORED = json.loads(FILE.read_text())


@pytest.mark.long
@pytest.mark.parametrize("name", [*HALOS, *EXAMPLES])
def test_outputs_are_as_stored(name):
    for key, values in outputs(name).items():
        stored = np.array(STORED[name][key].split(), float).reshape(values.shape)
        assert (np.isnan(values) == np.isnan(stored)).all(), key
        bright = stored > 1e-5 * np.nan_to_num(stored).max(axis=-1, keepdims=True)
        assert_close(values[bright], stored[bright], 2e-3)
