"""A distant halo, and a small catalogue in the layout of LHAASO's first. Its numbers are made up."""

import numpy as np
from astropy.table import MaskedColumn, Table

from subluminal import load_config

HALO = {
    "pulsar": {"age": "200 kyr", "distance": "1.2 kpc", "spin_down_power": "3e34 erg/s"},
    "injection": {"index": 1.6, "cutoff": "200 TeV", "min_energy": "1 GeV", "efficiency": 0.2},
    "diffusion": {"coefficient": "6e27 cm2/s", "reference_energy": "100 TeV"},
    "halo": {"models": ["random_flight"]},
}
ENTRY = {
    "template": "gaussian",
    "psf": "0.3 deg",
    "e_ref": "20 TeV",
    "dnde": "2e-15 1/(TeV cm2 s)",
    "dnde_err": "10%",
    "r39": "0.5 deg",
    "r39_err": "0.05 deg",
    "index": 2.6,
    "index_err": 0.1,
}
FIRST = {"dnde": "N0", "e_ref": "E0", "index": "gamma"}
SECOND = {ours: f"{name}_b" for ours, name in FIRST.items()}

_ = np.nan
_UNITS = {"r39": "deg", "r39_err": "deg", "r39_ul": "deg", "E0": "TeV", "RAJ2000": "deg", "pos_err": "deg"}
_UNITS |= dict.fromkeys(("N0", "N0_err", "N0_ul"), "TeV-1 s-1 cm-2") | dict.fromkeys(("gamma", "gamma_err", "gamma_ul"))
_COMPONENTS = {
    " CAT J0001+01": [
        (0.4, 0.03, _, 50, 10, 0.1, 1.5e-16, 1e-17, _, 3.5, 0.1, _),
        (0.7, 0.09, _, 3, 10, 0.2, 9e-14, 2e-14, _, 1.9, 0.2, _),
    ],
    " CAT J0002+02u": [
        (_, _, 0.25, 50, 20, 0.1, 4e-17, 5e-18, _, 3.1, 0.2, _),
        (_, _, _, 3, _, _, _, _, 3e-14, _, _, _),
    ],
    "CAT J0003+03u*": [
        (0, 0, 0.3, 50, 30, 0.1, 2e-17, 4e-18, _, _, _, 3.0),
        (_, _, _, 3, _, _, _, _, _, _, _, _),
    ],
}


def write_catalogue(path):
    table = Table({"Source_Name": list(_COMPONENTS)})
    for component, (tag, model, detector) in enumerate((("", "Model_a", " HIGH"), ("_b", "Model_b", " LOW"))):
        table[model] = detector
        columns = np.array([rows[component] for rows in _COMPONENTS.values()]).T
        for (name, unit), values in zip(_UNITS.items(), columns, strict=True):
            table[name + tag] = MaskedColumn(values, mask=np.isnan(values), unit=unit)
    table.write(path)
    return path


def halo(entry=ENTRY, **changes):
    return load_config(HALO | {"observations": {"one": entry}}).changed(changes)


def found(prediction, name="one"):
    """The flux, the width and the index."""
    return np.array([prediction[f"{name}{part}_predicted"].item() for part in ("", "_sigma", "_index")])
