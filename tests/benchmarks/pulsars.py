"""The examples of docs/pulsars.md. They need the catalogues, in the folder that SUBLUMINAL_REFERENCE names."""

import shutil
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

from subluminal import fit, load_config
from tests.benchmarks.measuring import Row, time_and_memory
from tests.helpers import ROOT
from tests.reference import FOLDER
from tests.workflow.running import Project

NO_FILES = Row("an example with catalogues", "not run: SUBLUMINAL_REFERENCE names no folder", "", "", "")
J0622_ASSUMPTIONS = {
    "as it stands": {},
    "index 0.5": {"injection.index": 0.5},
    "index 1.5": {"injection.index": 1.5},
    "cutoff 100 TeV": {"injection.cutoff": "100 TeV"},
    "cutoff 200 TeV": {"injection.cutoff": "200 TeV"},
    "1.5 µG": {"medium.magnetic_field": "1.5 uG"},
    "6 µG": {"medium.magnetic_field": "6 uG"},
    "0.8 kpc": {"pulsar.distance": "0.8 kpc"},
    "3.2 kpc": {"pulsar.distance": "3.2 kpc"},
    "PSFs of 0.3°": {"observations.lhaaso.psf": "0.3 deg"},
    "no position": {"observations.lhaaso.ignore": "position"},
    "scale errors of 20%": {"observations.lhaaso.scale_error": "20%"},
    "KM2A alone": {"observations.lhaaso.detector": "KM2A"},
    "WCDA alone": {"observations.lhaaso.detector": "WCDA"},
}


@contextmanager
def example(name):
    """Its config, in a folder with its files."""
    with tempfile.TemporaryDirectory() as folder:
        for path in Path(FOLDER, "measured").iterdir():
            Path(folder, path.name).symlink_to(path.absolute())
        yield load_config(shutil.copy(ROOT / "config" / "catalogues" / f"{name}.yaml", folder))


def _survey(config):
    with tempfile.TemporaryDirectory() as folder:
        project = Project(Path(folder), config.model_dump(mode="json"))
        return time_and_memory(project.command("survey", cores=2), cwd=folder)


def survey():
    if not FOLDER:
        yield NO_FILES
        return
    with example("nearby_pulsars") as config:
        third = config.changed({"catalogue.where": None, "sweep": {"pulsar.name": list(config.surveyed)[::3]}})
        (few_time, few_memory), (time, memory) = _survey(third), _survey(config)
    yield Row(
        f"the halos and positrons of {len(config.surveyed)} pulsars in two zones, with table and figures, on 2 cores",
        f"{time:.0f} s, {memory:.0f} MB",
        f"{len(third.surveyed)} pulsars, {few_time:.0f} s, {few_memory:.0f} MB",
        f"{time / few_time:.1f}, {memory / few_memory:.2f}",
        "< 180 s; ≤ 3, ≤ 3",
    )


def j0622():
    if not FOLDER:
        yield NO_FILES
        return
    with example("j0622") as config, warnings.catch_warnings(action="ignore"):
        for assumption, changes in J0622_ASSUMPTIONS.items():
            best = fit(config.changed(changes | {"fit.posterior": False}), progress=False).squeeze()
            measured = f"D = {best.best_diffusion_coefficient / 1e27:.3g}e27 cm2/s"
            quality = f"χ² {best.chi_square:.1f} for {best.degrees_of_freedom.item()}, p = {best.p_value:.1g}"
            others = f"efficiency {best.best_injection_efficiency:.2g}, {quality}"
            yield Row(f"J0622+3749, {assumption}", measured, "", "", "", others)
