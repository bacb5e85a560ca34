import tempfile
from pathlib import Path

from tests.benchmarks.measuring import Row, time_and_memory
from tests.workflow.running import Project


def _run(target, key, points):
    grid = {"start": "10 yr", "stop": "100 yr", "points": points, "spacing": "log"}
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder), {"sweep": {key: grid}, "propagator": {"radii": {"points": 1241}}})
        return time_and_memory(project.command(target, cores=2), cwd=folder)


def scaling():
    for target, key in (("halo", "pulsar.age"), ("propagator", "propagator.scattering_time")):
        (few_time, few_memory), (many_time, many_memory) = (_run(target, key, points) for points in (100, 1000))
        yield Row(
            f"a {target} sweep of 1000 points, on 2 cores",
            f"{many_time:.0f} s, {many_memory:.0f} MB",
            f"100 points, {few_time:.0f} s, {few_memory:.0f} MB",
            f"{many_time / few_time:.1f}, {many_memory / few_memory:.2f}",
            "≤ 11, ≤ 2",
        )
