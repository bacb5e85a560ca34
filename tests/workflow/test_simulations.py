"""The simulation that corrects a convolution: its chunks as tasks, its stored rounds, its progress and its costs."""

import io
import logging
import os
import subprocess
import sys

import pytest
import xarray as xr
from distributed import Client

from subluminal import halo_profiles, load_config
from subluminal.config.slices import gamma_slice, halo_slice
from subluminal.halo.simulated.progress import running_with
from subluminal.halo.simulated.rounds import GROUPS, in_this_thread
from subluminal.numerics.cache import forget
from subluminal.results.gamma import gamma_dataset
from subluminal.results.halo import halo_dataset
from subluminal.workflow.cluster import Workers
from subluminal.workflow.planning.plan import Plan
from subluminal.workflow.round_store import trim, with_store
from subluminal.workflow.simulations import map_points
from subluminal.workflow.stages.table_input import read_tables
from tests.helpers import ROOT
from tests.workflow.running import Project, zero_a_block

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning")

# Electrons cool within a few flights, so the simulation is cheap. It takes more than one round.
LONG_FLIGHTS = {
    "diffusion": {"coefficient": "3e31 cm2/s", "reference_energy": "100 TeV"},
    "losses": {"model": "quadratic"},
    "burst": {"ages": []},
    "halo": {"models": ["random_flight"], "energies": ["100 TeV"], "radii": ["300 pc", "2 kpc"]},
    "halo.simulate": "always",
    "halo.max_steps": 10**7,
}
PHOTONS = {
    "gamma": {"energies": ["20 TeV"], "angles": ["1 deg"], "apertures": ["2 deg"], "electron_energies": ["50 TeV"]}
}


def settings(**changes):
    return halo_slice(load_config(LONG_FLIGHTS).changed(changes)).fixed


class Counting:
    """A runner that notes its rounds, and can be interrupted before one of them."""

    def __init__(self, stop_at=None):
        self.rounds = []
        self.stop_at = stop_at

    def __call__(self, simulation, chunks, error):
        if chunks[0].round == self.stop_at:
            raise KeyboardInterrupt
        self.rounds.append(chunks[0].round)
        return in_this_thread(simulation, chunks, error)


def halo_by(runner, **changes):
    forget()
    with running_with(runner):
        return halo_dataset(settings(**changes))


@pytest.fixture(scope="module")
def expected():
    found = halo_by(in_this_thread)
    assert found.continuous_simulated.all()
    return found


def test_an_interrupted_simulation_resumes_and_a_damaged_round_is_made_again(tmp_path, expected):
    with pytest.raises(KeyboardInterrupt):
        halo_by(with_store(Counting(stop_at=1), tmp_path))
    (first_round,) = tmp_path.iterdir()
    xr.testing.assert_identical(halo_by(with_store(resumed := Counting(), tmp_path)), expected)
    assert resumed.rounds[0] == 1

    zero_a_block(first_round)
    xr.testing.assert_identical(halo_by(with_store(mended := Counting(), tmp_path)), expected)
    assert mended.rounds == [0]

    other = halo_by(with_store(reseeded := Counting(), tmp_path), **{"halo.seed": 2})
    assert reseeded.rounds[0] == 0
    assert (other.continuous != expected.continuous).all()


def test_the_store_keeps_the_rounds_that_were_used_last(tmp_path):
    for number in range(5):
        (path := tmp_path / f"{number}.npz").write_bytes(bytes(10**6))
        os.utime(path, (number, number))
    trim(tmp_path, most_bytes=2_500_000)
    assert sorted(path.stem for path in tmp_path.iterdir()) == ["3", "4"]


def test_a_point_that_needs_no_simulation_starts_no_workers(tmp_path, caplog):
    caplog.set_level(logging.INFO, "subluminal")
    short_flights = settings(**{"diffusion.coefficient": "1e27 cm2/s", "halo.simulate": "auto"})
    (found,) = map_points(Workers(2), halo_dataset, [(short_flights,)], [""], tmp_path)
    assert not found.continuous_simulated.any()
    assert "Dask" not in caplog.text


@pytest.mark.parametrize("count", [1, 2])
def test_points_on_a_scheduler_submit_their_chunks_and_report(count, tmp_path, expected, caplog, monkeypatch):
    """A single worker with one thread must not be blocked by the point that waits for its chunks."""
    caplog.set_level(logging.INFO, "subluminal")
    monkeypatch.setattr("subluminal.workflow.simulations._SECONDS_BETWEEN_REPORTS", 0)
    forget()
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(processes=False, protocol="tcp://", **options) as client:
        points = [(settings(**{"halo.seed": seed}),) for seed in range(1, count + 1)]
        workers = Workers(1, scheduler=client.scheduler.address)
        first, *_ = map_points(workers, halo_dataset, points, ["first", "second"][:count], tmp_path)
        chunks = client.cluster.scheduler.task_prefixes["chunk"].state_counts["memory"]
    xr.testing.assert_identical(first, expected)
    assert chunks == GROUPS * len(list((tmp_path / "simulations").iterdir())) > 0
    assert "first: simulating particles, round 1, chunk 1 of 32" in caplog.text


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("wanted", [True, False])
def test_the_library_shows_a_simulations_progress(wanted, monkeypatch):
    monkeypatch.setattr("subluminal.api.status._SECONDS_BETWEEN_UPDATES", 0)
    monkeypatch.setattr("sys.stderr", screen := Terminal())
    monkeypatch.setenv("TERM", "xterm")
    forget()
    halo_profiles(LONG_FLIGHTS | {"sweep": {"pulsar.age": ["100 kyr"]}}, progress=wanted)
    assert ("yr: simulating particles, round 2" in screen.getvalue()) == wanted
    assert bool(screen.getvalue()) == wanted


def test_only_a_likely_simulation_gets_more_threads_time_and_memory():
    zones = {"zone_radius": "30 pc", "outer_coefficient": "4e28 cm2/s"}
    config = load_config({"diffusion": zones, "halo.models": ["random_flight"], "gamma": {}})
    simulated, convolved = Plan(config), Plan(config.changed({"halo.simulate": "never"}))
    assert (simulated.gamma_batches.threads, simulated.template.threads) == (8, 8)
    (ours,), (plain,) = simulated.gamma_batches.steps, convolved.gamma_batches.steps
    assert ours.minutes > plain.minutes
    assert ours.megabytes(8) > plain.megabytes(8)
    for plan in (convolved, Plan(load_config({"gamma": {}}))):
        assert (plan.halo_batches.threads, plan.gamma_batches.threads, plan.template.threads) == (1, 1, 1)


def test_planning_loads_no_compiler():
    code = (
        "import sys; from subluminal import load_config; from subluminal.workflow.planning.plan import Plan;"
        "[step.spec for step in Plan(load_config(sys.argv[1])).steps]; sys.exit('numba' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, ROOT / "config" / "geminga_two_zones.yaml"], check=True)


@pytest.mark.long
def test_a_run_on_two_workers_gives_the_bits_of_one_process(tmp_path):
    """The halo is a single point, whose job hands out the chunks. The photons are a sweep, whose points do."""
    config = LONG_FLIGHTS | PHOTONS | {"sweep": {"pulsar.distance": ["250 pc", "1 kpc"]}}
    project = Project(tmp_path, config)
    project.run("halo", "results/figures/gamma_sweep.png", "results/figures/gamma_profile.png", cores=2)
    tables, photons = read_tables([project.results / "propagator_table.nc"]), gamma_slice(load_config(config))
    xr.testing.assert_equal(project.load("halo"), halo_dataset(settings(), tables))
    alone = gamma_dataset(photons.fixed | next(photons.points()), tables, check=True)
    xr.testing.assert_equal(project.load("gamma").isel(pulsar_distance=0, drop=True), alone)
    assert project.load("gamma").flux_simulated.all()
    (log,) = project.results.glob("logs/convolve_halo/*.log")
    assert "for 2 workers" in log.read_text()

    project.config["halo"]["radii"].insert(1, "1 kpc")
    project.run("halo", cores=2)
    (new_log,) = set(log.parent.iterdir()) - {log}
    assert "Dask" not in new_log.read_text()  # its rounds were stored
    assert project.load("halo").continuous_simulated.all()
