"""A fit through the workflow, and the published tables."""

import pytest
import xarray as xr

from subluminal.fitting.journal import Journal
from tests.batch.stand_ins import wait_for
from tests.fitting.simulated import EFFICIENCY_PRIOR, simulated_fit
from tests.helpers import quiet_fit
from tests.observations.published import BOX_UNITS, published_folder
from tests.workflow.running import Project
from tests.workflow.test_failures import kill_all

pytestmark = [pytest.mark.xdist_group("fit"), pytest.mark.long]

KEYS = {
    "injection.efficiency": EFFICIENCY_PRIOR,
    "pulsar.spin_down_power": {"mean": "3.2e34 erg/s", "sigma": "0.3e34 erg/s"},
}


def fit_project(folder, **changes):
    folder.mkdir(exist_ok=True)
    config = simulated_fit(folder / "rings.csv", KEYS, seed=3, live_points=100).changed({"output": "results"} | changes)
    return Project(folder, config.model_dump(mode="json"))


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = fit_project(tmp_path_factory.mktemp("fit"))
    run = project.start("fit", cores=2)
    wait_for(lambda: any(path.stat().st_size > 5000 for path in project.results.glob("work/**/*.journal")))
    kill_all(run)
    assert not (project.results / "fit.nc").exists()
    project.run("--unlock")
    project.run("fit", "prediction", cores=2)
    return project


def test_a_killed_fit_resumes_to_the_result_of_the_library(project):
    ours, alone = project.load("fit"), quiet_fit(project.config)
    xr.testing.assert_allclose(ours[list(alone)], alone, rtol=1e-6)
    assert "injection.efficiency" in project.printed
    assert project.load("prediction").rings_predicted.dims == ("model", "rings_row")
    assert len(list(project.results.glob("figures/fit*.png"))) == 2


def test_other_settings_of_the_sampler_start_from_the_finished_search(project):
    (journal,) = project.results.glob("work/**/*.journal")
    kept = len(Journal(journal).records)
    other = Project(project.folder, project.config | {"fit": project.config["fit"] | {"posterior": False}})
    assert "fit_model" in other.run("results/fit.nc")
    assert list(project.results.glob("work/**/*.journal")) == [journal]
    # Only the errors are checked anew, at two places for each parameter, since the sampler had polished the best fit.
    assert len(Journal(journal).records) - kept <= 2 * len(KEYS) < kept
    assert any(f"resuming after {kept} points" in log.read_text() for log in project.results.glob("logs/fit_model/*"))
    assert "draw" not in project.load("fit").dims
    project.run("fit")


def test_a_changed_table_reruns_the_fit_and_a_touched_one_does_not(project):
    table = project.folder / "rings.csv"
    table.touch()
    assert not project.run("fit", "--dry-run")
    table.write_text("".join(table.read_text().splitlines(keepends=True)[:-1]))
    assert "fit_model" in project.run("fit", "--dry-run")


def published_config(measured):
    """HESS J1825−137 with its pulsar's catalogue values."""
    boxes = {
        "file": str(measured / "hess_j1825_boxes.txt"),
        "columns": {"theta": "dist_deg", "flux": "dnde_1_5", "flux_err": ["dnde_1_5_stat_err", "dnde_1_5_sys_err"]},
        "units": {"flux": "1/(cm2 s)"} | BOX_UNITS,
        "solid_angle": "0.0676 deg2",
        "e_min": "1 TeV",
        "e_max": "5 TeV",
        "psf": "0.1 deg",
    }
    positrons = {
        "file": str(measured / "ams02_positrons_2021.txt"),
        "particles": "positrons",
        "ceiling": True,
        "columns": {"e_ref": 1, "dnde": 2, "dnde_errn": [3, 5], "dnde_errp": [4, 6]},
        "units": {"e_ref": "GV", "dnde": "1/(GV m2 s sr)"},
    }
    spectrum = {"file": str(measured / "hess_j1825_2006_sed.ecsv"), "theta_max": "0.8 deg"}
    keys = {
        "diffusion.coefficient": {"min": "1e27 cm2/s", "max": "1e31 cm2/s", "prior": "log"},
        "injection.efficiency": EFFICIENCY_PRIOR,
    }
    return {
        "pulsar": {"age": "21.4 kyr", "distance": "4 kpc", "spin_down_power": "2.8e36 erg/s"},
        "injection": {"index": 2.2, "min_energy": "1 GeV"},
        "diffusion.reference_energy": "100 TeV",
        "losses.model": "klein_nishina",
        "halo.models": "random_flight",
        "observations": {"boxes": boxes, "positrons": positrons, "spectrum": spectrum},
        "fit": {"parameters": keys, "posterior": False},
    }


def test_the_published_tables_are_fitted_unedited(tmp_path):
    project = Project(tmp_path, published_config(published_folder(tmp_path)))
    project.run("fit")
    assert "a poor fit" in project.printed
    assert "most of it from boxes" in project.printed
    assert project.load("fit").positrons_chi_square == 0
