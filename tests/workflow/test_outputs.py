"""One run with a sweep through every stage, on Dask, into a folder with an awkward name."""

import csv
import re

import numpy as np
import pytest
import xarray as xr
import yaml
from astropy import units as u
from astropy.io import fits
from gammapy.modeling.models import Models

import subluminal
from subluminal import density, load_config, simulate
from tests.helpers import assert_close, quiet_gamma
from tests.workflow.running import SMALL, Project, snapshot, store_as_a_stage_would, zero_a_block

pytestmark = [pytest.mark.xdist_group("outputs"), pytest.mark.long]

GAMMA = {"energies": ["5 TeV", "50 TeV"], "angles": ["0.5 deg", "5 deg"], "template": {"pixel_size": "0.5 deg"}}
SWEEP = {
    "propagator.scattering_time": ["10 yr", "3 yr"],
    "pulsar.distance": ["250 pc", "1 kpc"],
    "injection.index": [1.2],
}
# Format version 1. Later releases may add to this, and must keep it.
LAYOUT = {
    "propagator": {"density": "model time radius", "front_fraction": "time", "error": "time radius"},
    "monte_carlo": {
        "counts": "time bin",
        "bin_edges": "time edge",
        "front_counts": "time",
        "mean_square_radius": "time",
    },
    "validation": {"chi_square": "model time", "p_value": "model time", "mass": "time", "solver_difference": "time"},
    "propagator_table": {"log_density": "scaled_time depth", "from_saddle": "scaled_time depth"},
    "halo": {
        "continuous": "model energy radius",
        "continuous_ballistic": "model energy radius",
        "burst": "model energy burst_age radius",
        "burst_front": "model energy burst_age",
    },
    "gamma": {
        "intensity": "model photon_energy angle",
        "flux": "model photon_energy aperture",
        "point_source_flux": "model photon_energy",
        "burst_intensity": "model photon_energy burst_age angle",
        "burst_flux": "model photon_energy burst_age aperture",
        "burst_point_source_flux": "model photon_energy burst_age",
    },
}
SWEPT = {"propagator_table": "", "halo": "injection_index", "gamma": "pulsar_distance injection_index"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    output = 'it\'s $(touch x) `touch x`; <img src=x> "é" *'
    config = SMALL | {"output": output, "gamma": GAMMA, "sweep": SWEEP, "pulsar": {"distance": "300 pc"}}
    project = Project(tmp_path_factory.mktemp("outputs"), config)
    project.run(cores=2)
    project.first_screen, project.first_log = project.printed, project.full_output
    return project


def test_a_run_prints_its_stages_its_validation_and_its_files_on_one_screen(project):
    lines = project.first_screen.splitlines()
    assert len([line for line in lines if not re.match(r" +\d+ (s|min): ", line)]) <= 24  # a slow machine adds those
    stages = {"propagator_table", "propagator", "monte_carlo", "validation", "halo", "gamma", "templates", "figures"}
    assert stages <= set(re.findall(r"^  (\w+) +done", project.first_screen, re.MULTILINE))
    assert project.first_screen.count("pulsar.distance: the sweep's values replace this one") == 1
    assert "Validation passed at all 2 points" in project.first_screen
    assert lines[-2].startswith(f"Made in {project.config['output']}/: ")
    assert all(f"{name}.nc" in lines[-2] for name in LAYOUT)
    assert "figures/ (22 files)" in lines[-2]
    assert not re.search("[0-9a-f]{16}|\x1b", project.first_screen)
    assert "rule emit_gamma:" in project.first_log


@pytest.mark.parametrize("name", LAYOUT)
def test_layout_units_and_origin(project, name):
    dataset = project.load(name)
    for variable, dims in LAYOUT[name].items():
        assert list(dataset[variable].dims) == SWEPT.get(name, "propagator_scattering_time").split() + dims.split()
    for label, variable in dataset.variables.items():
        assert variable.attrs["long_name"]
        assert isinstance(u.Unit(variable.attrs["units"]), u.UnitBase)
        assert variable.dtype.kind in "fi" or label == "model"
    assert (dataset.format_version, dataset.subluminal_version) == (1, subluminal.__version__)
    stored, used = load_config(yaml.safe_load(dataset.config)), load_config(project.config)
    assert all(grid == used.sweep[key] for key, grid in stored.sweep.items())


def test_swept_points_equal_those_alone(project):
    speed = (1 * u.lyr).to_value("pc")
    propagator = project.load("propagator").sel(propagator_scattering_time=3)
    expected = density(propagator.radius.values, propagator.time.values[:, None], speed=speed, rate=1 / 3)
    assert_close(propagator.density.sel(model="random_flight"), expected, 1e-7)
    flights, alone = (
        project.load("monte_carlo").sel(propagator_scattering_time=3),
        simulate([5, 50], 20_000, speed=speed, rate=1 / 3, seed=1),
    )
    np.testing.assert_array_equal(flights.counts, alone.counts)
    assert_close(flights.mean_square_radius, alone.mean_square_radius, 1e-12)
    sky = quiet_gamma(SMALL | {"gamma": GAMMA, "pulsar": {"distance": "1 kpc"}, "injection": {"index": 1.2}})
    swept = project.load("gamma").sel(pulsar_distance=1000, injection_index=1.2, drop=True)
    values = [name for name in sky if not name.endswith("_error")]  # only the workflow always tries finer grids
    xr.testing.assert_allclose(swept[values], sky[values], rtol=1e-6, atol=1e-250)


def test_each_point_has_its_cube(project):
    with (project.results / "templates" / "index.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["pulsar_distance [pc]"] for row in rows] == ["250.0", "1000.0"]
    assert fits.getheader(project.results / "templates" / rows[1]["file"])["SWEEP1"] == "pulsar.distance = 1000 pc"
    models = Models.read((project.results / "templates" / rows[1]["file"]).with_suffix(".yaml"))
    point = project.load("gamma").point_source_flux.sel(model="random_flight", pulsar_distance=1000).squeeze()
    assert_close(models["point-source"].spectral_model([5, 50] * u.TeV).to_value("1/(GeV cm2 s)"), point, 0.01)


def test_logs_show_dask_and_progress(project):
    for pattern in ("tabulate_propagator.log", "invert_propagator/*", "simulate_flights/*", "emit_gamma/*"):
        text = next((project.results / "logs").glob(pattern)).read_text()
        assert "tls://127.0.0.1" in text
        assert "(100%)" in text


def test_the_report_has_every_figure_and_the_users_text_stays_text(project):
    project.run("--report", "report.html")
    page, figures = (project.folder / "report.html").read_text(), list((project.results / "figures").glob("*.png"))
    assert len(figures) == 11
    assert all(path.name in page and path.with_suffix(".pdf").exists() for path in figures)
    outside_scripts = re.sub(r"<script\b.*?</script>", "", page, flags=re.DOTALL)
    assert "<img src=x>" not in outside_scripts
    assert not list(project.folder.rglob("x"))


def test_a_change_under_gamma_reruns_only_gamma(project):
    jobs = project.run("--dry-run", "--config", "gamma.angles=[1 deg, 2 deg]")
    assert set(jobs) == {"emit_gamma", "assemble_gamma", "plot_gamma", "plot_gamma_sweep"}


def test_results_that_a_changed_config_leaves_behind_are_named(project):
    printed = project.attempt("--dry-run", "--config", "gamma=null", "plot_paths").stdout
    assert re.search("WARNING: .* does not update .*gamma.nc, templates/index.csv", printed)
    assert "Nothing to be done" in printed


@pytest.mark.parametrize("key", ["pulsar.age", "propagator.scattering_time"])
def test_a_thousand_points_take_at_most_fifty_jobs(project, key):
    text = f"output: new\ngamma: {{}}\nsweep: {{{key}: {{start: 1 yr, stop: 1 kyr, points: 1000}}}}"
    assert 20 < int(re.search(r"^total +(\d+)", project.attempt("--dry-run", text=text).stdout, re.MULTILINE)[1]) <= 50


def test_a_dry_run_names_damaged_files_of_any_kind_and_changes_nothing(project):
    names = ("propagator.nc", "figures/paths.pdf", "templates/batch-*/1.fits", "work/emit_gamma/*.nc")
    contents = {(path := next(project.results.glob(name))): path.read_bytes() for name in names}
    for path in contents:
        zero_a_block(path)
    before = snapshot(project.results)
    try:
        jobs = project.run("--dry-run")
        assert snapshot(project.results) == before
    finally:
        for path, content in contents.items():
            path.write_bytes(content)
    assert all(f"{path.name} does not match its checksum" in project.printed for path in contents)
    assert {"assemble_propagator", "plot_paths", "write_templates", "emit_gamma", "assemble_gamma"} <= set(jobs)
    assert not {"invert_propagator", "convolve_halo", "tabulate_propagator"} & set(jobs)


def test_a_failed_validation_stops_the_run_with_a_plain_message(project):
    flights = project.load("monte_carlo")
    flights.counts[0, 1] = flights.counts[0, 1].values[::-1]
    store_as_a_stage_would(flights, project.results / "monte_carlo.nc")
    result = project.attempt("validation")
    assert result.returncode != 0
    assert result.stdout.count("At t = 50 yr the simulation disagrees with the random flight") == 1
    assert "ERROR in validate_propagator: Validation failed" in result.stdout
    assert f"Log: {project.config['output']}/logs/validate_propagator.log" in result.stdout
    assert "Validation passed" not in result.stdout
    assert len(result.stdout.splitlines()) <= 24
    assert "Traceback" not in result.stdout
    assert not (project.results / "validation.nc").exists()
    assert project.load("validation.failed").passed.values.tolist() == [[1, 0], [1, 1]]
