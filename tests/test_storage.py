import numpy as np
import pytest
import xarray as xr

from subluminal.errors import StageError
from subluminal.results.labels import axis_coordinates, labelled, stack_points
from subluminal.settings import Axis
from subluminal.workflow.netcdf import read_points, write_points
from tests.helpers import quiet_halo

AXES = [Axis("a.b", [3.0, 1.0], "yr"), Axis("c.d", [1.0, 2.0, 4.0], "1")]


def point(number):
    return xr.Dataset(
        {"value": labelled("x", np.full(5000, float(number)), "a value")}, attrs={"warnings": f"odd {number % 2}"}
    )


def test_points_come_back_in_the_order_of_the_sweep(tmp_path):
    points = list(map(point, range(6)))
    assert list(map(str, write_points(tmp_path / "a.nc", points, axis_coordinates(AXES)))) == ["odd 0", "odd 1"]
    assert xr.load_dataset(tmp_path / "a.nc").warnings == "odd 0\nodd 1"
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), stack_points(points, AXES))
    assert [int(one.value[0]) for one in read_points(tmp_path / "a.nc", ["a_b", "c_d"])] == list(range(6))


def test_an_empty_dimension_survives(tmp_path):
    halo = quiet_halo({"burst": {"ages": []}})
    write_points(tmp_path / "a.nc", [halo], {})
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), halo)


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    write_points(tmp_path / "a.nc", [point(7)], {})
    (tmp_path / ".a.nc.dead.tmp").touch()
    with pytest.raises(StageError, match="got 2 points"):
        write_points(tmp_path / "a.nc", map(point, range(2)), axis_coordinates(AXES))
    assert [path.name for path in tmp_path.iterdir()] == ["a.nc"]
    assert xr.load_dataset(tmp_path / "a.nc").value[0] == 7
