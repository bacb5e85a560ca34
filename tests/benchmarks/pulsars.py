"""The manual's examples of pulsars. They need the catalogues, in the folder that SUBLUMINAL_REFERENCE names."""

import shutil
import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from astropy import units as u
from astropy.coordinates import SkyCoord

from subluminal import fit, load_config, population_table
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
# Of the example's good fits that measure D, those with the least χ².
BEST_TEN = [
    *("J0633+1746", "J1928+1746", "J1826-1334", "J0622+3749", "J2032+4127"),
    *("J0248+6021", "J2238+5903", "J0358+5413", "J2006+3102", "J1833-0827"),
]
POPULATION_ASSUMPTIONS = {
    "index 1.5": {"injection.index": 1.5},
    "index 2.1": {"injection.index": 2.1},
    "cutoff 100 TeV": {"injection.cutoff": "100 TeV"},
    "cutoff 400 TeV": {"injection.cutoff": "400 TeV"},
    "1.5 µG": {"medium.magnetic_field": "1.5 uG"},
    "6 µG": {"medium.magnetic_field": "6 uG"},
    "the indices count": {"observations.lhaaso.ignore": []},
    "statistical errors alone": {"observations.lhaaso.scale_error": 0, "observations.lhaaso.position_error": None},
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
        (few_time, few_memory), (seconds, memory) = _survey(third), _survey(config)
    yield Row(
        f"the halos and positrons of {len(config.surveyed)} pulsars in two zones, with table and figures, on 2 cores",
        f"{seconds:.0f} s, {memory:.0f} MB",
        f"{len(third.surveyed)} pulsars, {few_time:.0f} s, {few_memory:.0f} MB",
        f"{seconds / few_time:.1f}, {memory / few_memory:.2f}",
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


def _best_fits(config):
    with warnings.catch_warnings(action="ignore"):
        return population_table(fit(config.changed({"fit.posterior": False}), progress=False))


def _are_good(table):
    return (table["p_value"] > 1e-3) & ["needs more power" not in verdict for verdict in table["verdict"]]


def population():
    if not FOLDER:
        yield NO_FILES
        return
    with example("lhaaso_population") as config:
        for what, posterior, target in (("best fits", False, "< 180 s"), ("posteriors", True, "< 900 s")):
            with tempfile.TemporaryDirectory() as folder:
                project = Project(Path(folder), config.changed({"fit.posterior": posterior}).model_dump(mode="json"))
                seconds, memory = time_and_memory(project.command("fit", cores=2), cwd=folder)
            yield Row(
                f"the {what} of 1LHAASO's pulsars, on 2 cores", f"{seconds:.0f} s, {memory:.0f} MB", "", "", target
            )


def population_assumptions():
    if not FOLDER:
        yield NO_FILES
        return
    with example("lhaaso_population") as config, warnings.catch_warnings(action="ignore"):
        config = config.changed({"catalogue.where": None, "sweep": {"pulsar.name": BEST_TEN}})
        farther = {name: {"distance": f"{2 * own['pulsar.distance']} pc"} for name, own in config.surveyed.items()}
        usual = fit(config.changed({"fit.posterior": False}), progress=False)
        for assumption, changes in (
            POPULATION_ASSUMPTIONS | {"twice as far": {"catalogue.overrides": farther}}
        ).items():
            other = fit(config.changed(changes | {"fit.posterior": False}), progress=False)
            factors = (
                other[name] / usual[name] for name in ("best_diffusion_coefficient", "best_injection_efficiency")
            )
            of_d, of_efficiency = (f"{one.median():.2g} ({one.min():.2g} to {one.max():.2g})" for one in factors)
            quality = f"efficiency × {of_efficiency}; {(other.p_value > 1e-3).sum().item()} are no poor fit"
            yield Row(f"ten of 1LHAASO's pulsars, {assumption}", f"D × {of_d}", "", "", "", quality)


def population_by_chance():
    """The same pulsars, all moved by 4° in Galactic longitude, so that every match is a coincidence."""
    if not FOLDER:
        yield NO_FILES
        return
    with example("lhaaso_population") as config:
        pulsars = config.catalogue.pulsars
        places = np.transpose([(own["right_ascension"], own["declination"]) for own in pulsars.values()])
        true = SkyCoord(*places, unit="deg").galactic
        moved = SkyCoord(true.l + 4 * u.deg, true.b, frame="galactic").icrs
        overrides = {
            name: {"right_ascension": f"{ra} deg", "declination": f"{dec} deg"}
            for name, ra, dec in zip(pulsars, moved.ra.deg, moved.dec.deg, strict=True)
        }
        table = _best_fits(config.changed({"catalogue.overrides": overrides}))
    measured = f"{_are_good(table).sum()} good fits of {np.isfinite(table['p_value']).sum()}"
    yield Row("1LHAASO's pulsars, moved by 4° in longitude", measured, "", "", "")
