"""The lattice in a config's keys on which the gammapy model simulates."""

import numpy as np
import pytest

from subluminal import load_config
from subluminal.config.fit import kind_of_free_key
from subluminal.gammapy.nodes import axis_of, simplex_around

FIELD = {"perpendicular_ratio": 0.9, "field_position_angle": "350 deg"}
ANCHOR = load_config({"diffusion": FIELD, "gamma": {}}).settings()
KEYS = ["diffusion.coefficient", "injection.index", "diffusion.perpendicular_ratio", "diffusion.field_position_angle"]
AXES = {key: axis_of(key, kind_of_free_key(key), ANCHOR) for key in KEYS}


def interpolated(function, changes):
    return sum(weight * function(ANCHOR | dict(node)) for weight, node in simplex_around(ANCHOR | changes, AXES))


def test_the_config_is_a_node_also_after_a_rounding_error():
    rounded = {"diffusion.coefficient": ANCHOR["diffusion.coefficient"] * (1 - 1e-15)}
    assert simplex_around(ANCHOR | rounded, AXES) == [(1, ())]


@pytest.mark.parametrize(("coefficient", "index"), [(3e26, 2.13), (2.1e27, 0.99), (7e29, 5.99), (1e28, 0.01)])
def test_two_keys_take_three_nodes_which_give_a_plane_exactly(coefficient, index):
    def plane(point):
        return np.log(point["diffusion.coefficient"]) + 3 * point["injection.index"]

    changes = {"diffusion.coefficient": coefficient, "injection.index": index}
    assert len(simplex_around(ANCHOR | changes, AXES)) == 3
    assert interpolated(plane, changes) == pytest.approx(plane(changes), abs=1e-8)


def test_the_end_of_a_keys_range_is_a_node():
    key = "diffusion.perpendicular_ratio"
    assert simplex_around(ANCHOR | {key: 1.0}, AXES) == [(1, ((key, 1.0),))]


def test_an_angle_has_the_same_nodes_in_every_turn():
    key = "diffusion.field_position_angle"
    before, after = (interpolated(lambda node: node[key], {key: angle}) for angle in (360 - 1e-6, 1e-6))
    assert before == pytest.approx(after)
