"""The steps of a config, without running them."""

from pkgutil import resolve_name

from subluminal import load_config
from subluminal.workflow.planning.plan import Plan
from tests.helpers import ROOT


def test_every_function_that_a_step_calls_by_name_exists():
    fit = load_config(ROOT / "config" / "geminga_fit.yaml").model_dump(mode="json")
    plan = Plan(load_config(fit | {"sweep": {"pulsar.age": ["300 kyr"], "propagator.scattering_time": ["3 yr"]}}))
    functions = {resolve_name(name).__name__ for step in plan.steps for name in step.calls}
    assert {"prediction_dataset", "draw_corner", "draw_chi_square", "draw_sweep", "burst_dataset"} <= functions
