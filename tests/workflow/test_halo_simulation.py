"""The simulation of the whole halo in the real workflow."""

import json
from pathlib import Path

import pytest
import xarray as xr

from subluminal import load_config
from subluminal.halo.monte_carlo.check import Check
from subluminal.workflow.cluster import Workers
from subluminal.workflow.planning.plan import Plan
from subluminal.workflow.records import Messages, Record
from subluminal.workflow.stages import compare_halo, follow_electrons, plot
from subluminal.workflow.stages.job import Job
from tests.halo.monte_carlo.setups import experiment, nearby, quiet_simulation
from tests.workflow.running import Project


def names(config):
    plan = Plan(load_config(config))
    return [step.path for step in plan.halo_simulation_batches.steps], plan.halo_simulation.digest


def job_of(step, after):
    outputs = list(map(Path, step.outputs))
    outputs[0].parent.mkdir(exist_ok=True)
    return Job(json.loads(step.spec), [Path(earlier.path) for earlier in after], outputs, Workers(1))


def test_it_is_part_of_all_only_with_its_section():
    def wanted(config):
        return {
            name for name in Plan(load_config(config)).all_files if "halo_simulation" in name and "stamp" not in name
        }

    assert not wanted({"gamma": {}})
    figures = {f"results/figures/halo_simulation.{ending}" for ending in ("png", "pdf")}
    assert wanted({"halo_simulation": {}}) == {"results/halo_simulation.nc", *figures}


def test_the_comparison_reads_its_own_model_s_table():
    for model in ("random_flight", "small_angle"):
        plan = Plan(load_config({"halo_simulation": {"model": model}}))
        assert plan.halo_simulation.after == (*plan.halo_simulation_batches.steps, plan.tables[model])
        assert not any(step.inputs for step in plan.halo_simulation_batches.steps)


def test_electrons_are_followed_again_only_for_their_own_inputs():
    batches, result = names(nearby())
    assert names(nearby(halo={"radii": ["1 pc"]}, gamma={"angles": ["1 deg"]}, burst={"ages": []})) == (batches, result)
    for change in ({"propagator": {"solver": "saddle"}}, {"gamma": {"resolution": 2}}):
        assert names(nearby(**change))[0] == batches
        assert names(nearby(**change))[1] != result
    for change in (
        {"halo_simulation": {"seed": 2}},
        {"gamma": {"emission": "isotropic"}},
        {"pulsar": {"age": "1 kyr"}},
    ):
        assert set(names(nearby(**change))[0]).isdisjoint(batches)
    assert names(nearby(halo_simulation={"particles": 1_000_000}))[0][: len(batches)] == batches


def test_a_run_with_more_electrons_builds_on_the_last_batch(tmp_path, caplog):
    caplog.set_level("INFO")
    for particles in (2000, 4100):
        config = nearby(output=str(tmp_path), halo_simulation={"particles": particles})
        (batch,) = Plan(load_config(config)).halo_simulation_batches.steps
        (tmp_path / "work").mkdir(exist_ok=True)
        follow_electrons.run(job_of(batch, []))
        Record.of_new(Path(batch.path), Messages()).write()
    assert "particles 2000 to 4100" in caplog.text
    assert (xr.load_dataset(batch.path).tallies[0] == Check(experiment(config)).tally(0, 4100)).all()


@pytest.mark.long
def test_a_sweep_in_two_ranges_gives_the_bits_of_one_process(tmp_path):
    """Snakemake makes the first range on two workers. The later stages run here, with the shipped table."""
    config = nearby(
        output=str(tmp_path / "results"),
        pulsar={"age": "20 yr", "distance": "5 pc"},
        halo_simulation={"particles": 201_000, "shell_edges": ["3 pc", "4 pc", "5 pc"]},
        gamma={"apertures": ["30 deg", "60 deg"]},
        sweep={"diffusion.index": [0, 0.5]},
    )
    plan = Plan(load_config(config))
    first, second = plan.halo_simulation_batches.steps
    assert Project(tmp_path, config).run(first.path, cores=2) == {"follow_electrons": 1}
    follow_electrons.run(job_of(second, []))
    compare_halo.run(job_of(plan.halo_simulation, [first, second]))
    plot.run(job_of(figure := plan.figures["halo_simulation"], [plan.halo_simulation]))
    stored = xr.load_dataset(plan.halo_simulation.path)
    xr.testing.assert_equal(stored, quiet_simulation(config))
    assert stored.attrs["particles"] == 201_000
    assert all(Path(name).stat().st_size > 10_000 for name in figure.outputs)
