"""Sectors of rings: how they are read, refused and drawn."""

import numpy as np
import pytest
import xarray as xr

from subluminal.observations.measurement import Measurement
from subluminal.results.figures.observed import draw_tables
from tests.fitting.simulated import write_table
from tests.helpers import ROOT, geminga, quiet_predict
from tests.observations.reading import BAND, RINGS, read, refusal

HALVES = ("315,135", "135,315")
WHOLE = {"columns": {"phi_min": None, "phi_max": None}}


def table(names="phi_min [deg],phi_max [deg]", cells=HALVES, ring=("theta_min [deg],theta_max [deg],", "1,2,")):
    return f"{ring[0]}{names},flux [1/(cm2 s)],flux_err\n" + "".join(f"{ring[1]}{one},3e-14,1e-15\n" for one in cells)


def edges(measurement):
    return np.column_stack([measurement.phi_min, measurement.phi_max]).tolist()


def test_a_sector_may_pass_north_and_a_turn_is_a_whole_ring(tmp_path):
    found = read(tmp_path, table(cells=["315,405", "-45,45", "315,45", "45,315", "-180,180", "350,0"]), **BAND)
    assert edges(found) == [[315, 405], [-45, 45], [315, 405], [45, 315], [0, 360], [350, 360]]
    assert found.has_sectors and Measurement.from_plain(found.as_plain()) == found
    rings = read(tmp_path, RINGS, **BAND)
    assert edges(rings) == [[0, 360]] * 3 and not rings.has_sectors
    assert not read(tmp_path, table("phi_min [rad],phi_max [rad]", ["0,6.2832"]), **BAND).has_sectors


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (table("PA_min [deg],PA_max [deg]"), {}),
        (table("Position angle min (arcmin),Position angle max (arcmin)", ["18900,8100", "8100,18900"]), {}),
        (table("a,b"), {"columns": {"pa_min": "a", "phi_max": 4}, "units": {"phi_min": "deg", "phi_max": "deg"}}),
        (table(cells=[*HALVES, "10,10"]), {"where": {"phi_min": {"min": "1 rad"}}}),
        (table(ring=("theta_max [deg],", "2,")), {}),
        (table(ring=("", "")), {}),
        (table("phi_min [deg],phi_max [deg],mjd", ["315,135,1", "135,315,2"]), {}),
    ],
)
def test_the_ways_to_give_them(content, keys, tmp_path):
    assert edges(read(tmp_path, content, **keys, **BAND)) == [[315, 495], [135, 315]]


def test_keys_give_the_angles_of_a_labelled_sector(tmp_path):
    content, keys = table("sector", "NS"), {"pa_min": "-0.25 cycle", "phi_max": "90 deg", **BAND}
    assert edges(read(tmp_path, content, where={"sector": "N"}, **keys)) == [[-90, 90]]
    assert "line 3, column 'sector': repeats an earlier row" in refusal(tmp_path, content, **keys)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (table("phi_min [deg]", ["0"]), {}, "column 'phi_min': a sector needs phi_max too"),
        (RINGS, {"phi_max": "9 deg"}, "key phi_max: a sector needs phi_min too"),
        (table(cells=["0,90", "90,90"]), {}, "line 3, column 'phi_max': the sector is empty"),
        (table(cells=["360,0"]), {}, "the sector is empty"),
        (table(cells=["-10,360"]), {}, "more than a turn"),
        (table(cells=["400,10"]), {}, "more than a turn"),
        (table(cells=["800,810"]), {}, "must be from -720 to 720 deg"),
        (table(cells=["0,"]), {}, "column 'phi_max': is empty"),
        (table("phi_min,phi_max"), {}, "has no unit"),
        (table(ring=("", "")), {"particles": "positrons"}, "positrons arrive from all directions"),
        (RINGS, {"particles": "positrons", "phi_min": "0 deg"}, "phi_min: has no meaning for positrons"),
        (table("phi_min [deg],phi_max [deg],mjd", ["315,45,1", "-45,45,2"]), {}, "light curve"),
        (table(ring=("r [deg],", "2,")), {}, "column 'r': holds angles, but nothing gives theta_max"),
    ],
)
def test_what_is_refused(content, keys, message, tmp_path):
    assert message in refusal(tmp_path, content, **keys, **BAND)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("phi1,phi2", ["0,90"]),
        ("Azimuth_lo [deg],Azimuth_hi [deg]", ["0,5"]),
        ("PA [deg]", ["45"]),
        ("Quadrant", ["NE"]),
        ("from [rad],to [rad]", ["0,1.57"]),
        ("a,b", HALVES),
        ("a,b", ["0,3.1416", "3.1416,6.2832"]),
        ("chi [deg]", ["0", "180"]),
        ("region", ["head", "tail"]),
    ],
)
def test_sectors_under_other_names_are_not_taken_for_rings(names, cells, tmp_path):
    message = refusal(tmp_path, table(names, cells), **BAND)
    assert "sector" in message and "phi_min: null" in message
    assert not read(tmp_path, table(names, cells), **WHOLE, **BAND).has_sectors


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("RAJ2000 [deg],DEJ2000 [deg],GLON [deg],Conf_95_PosAng [deg]", ["98,17,195,60"]),
        ("r39 [deg],offset [deg],zenith [deg]", ["0.5,1,40"]),
        ("counts,background,instrument", ["180,90,A", "360,200,B"]),
    ],
)
def test_other_columns_are_no_sectors(names, cells, tmp_path):
    assert not read(tmp_path, table(names, cells), **BAND).has_sectors


def prediction(folder, rings):
    rows = np.array([(n, n + 1, start, (start + 90) % 360) for n in range(rings) for start in (315, 45, 135, 225)])
    columns = dict(zip(["theta_min [deg]", "theta_max [deg]", "phi_min [deg]", "phi_max [deg]"], rows.T, strict=True))
    values = 2e-14 / (1 + rows[:, 0]) ** 2 * (1 + 0.4 * np.cos(np.radians(rows[:, 2])))
    path = write_table(folder / "t.csv", columns | {"flux [1/(cm2 s deg2)]": values, "flux_err": values / 10})
    return quiet_predict(geminga().changed({"halo.models": "gaussian", "observations.t": {"file": path, **BAND}}))


def test_results_hold_the_sectors_and_few_rings_are_drawn_against_the_position_angle(tmp_path):
    result = prediction(tmp_path, 2)
    assert result.t_phi_max.values.tolist() == [405, 135, 225, 315] * 2 and result.t_phi_min.units == "deg"
    main, below = draw_tables(result).axes
    assert "Position angle" in below.get_xlabel() and len(main.containers) == 2
    assert main.containers[1].lines[0].get_xydata().T.tolist() == [[0, 90, 180, 270], list(result.t_observed[4:])]


def test_a_figure_says_if_it_has_no_room_for_all_panels(tmp_path, monkeypatch):
    monkeypatch.setattr("subluminal.results.figures.observed._MOST_PANELS", 2)
    assert draw_tables(prediction(tmp_path, 6)).get_supxlabel() == "These are the first 2 of 4 panels."


def test_many_rings_get_a_panel_for_each_sector(tmp_path):
    mains = draw_tables(result := prediction(tmp_path, 6)).axes[::2]
    assert [axes.get_title() for axes in mains[:2]] == [f"t, position angles {a}° to {a + 90}°" for a in (-45, 45)]
    assert list(mains[1].containers[0].lines[0].get_ydata()) == list(result.t_observed[1::4])
    assert len({axes.get_ylim() for axes in mains}) == 1


def test_a_fit_of_the_last_release_is_drawn():
    stored = xr.load_dataset(ROOT / "tests" / "fitting" / "fit_of_0.2.0.nc")
    observed = next(values for name, values in stored.items() if name.endswith("_observed"))
    bands = [bars for axes in draw_tables(stored).axes[::2] for bars in axes.containers]
    assert set(observed.values.ravel()) <= {point for bars in bands for point in bars.lines[0].get_ydata()}
