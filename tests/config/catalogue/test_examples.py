"""The examples that need outside catalogues, as docs/pulsars.md runs them."""

import json
import re
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

from subluminal import fit, predict
from subluminal.cli import main
from subluminal.workflow.resources import SCHEMA
from tests.benchmarks.pulsars import example
from tests.helpers import ROOT, assert_close
from tests.reference import needs_whole_files

pytestmark = pytest.mark.filterwarnings("ignore::subluminal.AccuracyWarning", "ignore::subluminal.ConfigWarning")
PAGE = ROOT / "docs" / "pulsars.md"


@pytest.mark.parametrize("name", ["j0622", "nearby_pulsars", "lhaaso_population"])
def test_init_writes_it_and_check_names_the_missing_catalogue(name, tmp_path, capsys):
    main(["init", str(tmp_path)])
    file = Path(tmp_path, "examples", "catalogues", f"{name}.yaml")
    jsonschema.validate(yaml.safe_load(file.read_text()), json.loads(SCHEMA.read_text()))
    assert main(["check", str(file)]) == 2
    assert "psrcat.db: cannot be read" in capsys.readouterr().err


@pytest.mark.long
@needs_whole_files
def test_the_page_has_the_coefficient_of_j0622():
    with example("j0622") as config:
        best = fit(config.changed({"fit.posterior": False})).best_diffusion_coefficient.item()
    assert_close(best / 1e27, float(re.search(r"\| as above \| ([\d.]+)", PAGE.read_text())[1]), 0.01)


@pytest.mark.long
@needs_whole_files
def test_the_bound_on_the_nearby_pulsars_efficiency_is_that_of_quadrature():
    with example("nearby_pulsars") as config:
        assert len(config.surveyed) == 276
        bound, tenth = fit(config).injection_efficiency.quantile(0.95).item(), predict(config).squeeze()
    efficiency = np.linspace(0, 1, 20001)[:, None]
    excess = (10 * efficiency * tenth.ams02_predicted.values - tenth.ams02_observed.values) / tenth.ams02_errp.values
    chances = np.cumsum(np.exp(-0.5 * (excess.clip(0) ** 2).sum(axis=1)))
    assert_close(bound, np.interp(0.95 * chances[-1], chances, efficiency[:, 0]), 0.01)
    assert_close(100 * bound, float(re.search(r"efficiency is below \*\*([\d.]+)%", PAGE.read_text())[1]), 0.02)
