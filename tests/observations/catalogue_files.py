"""Small files in the layouts of the gamma-ray catalogues. Their sources and numbers are made up."""

import numpy as np
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, Table

_ = np.nan
PER_TEV = "1 / (TeV s cm2)"

_LHAASO_UNITS = dict.fromkeys(("RAJ2000", "DECJ2000", "pos_err", "r39", "r39_err", "r39_ul"), "deg")
_LHAASO_UNITS |= dict.fromkeys(("N0", "N0_err", "N0_ul"), PER_TEV)
_LHAASO_UNITS |= {"gamma": None, "gamma_err": None, "gamma_ul": None, "E0": "TeV", "TS": None}
_LHAASO = {
    "1LHAASO J0040+2000u": [
        (" KM2A", 10.0, 20.1, 0.1, 0.4, 0.03, _, 1.5e-16, 8e-18, _, 3.5, 0.1, _, 50, 600),
        (" WCDA*", 10.2, 20.0, 0.25, 0.6, 0.09, _, 4e-14, 1.6e-14, _, 1.9, 0.2, _, 3, 64),
    ],
    "1LHAASO J0200+2000*": [
        (" WCDA", 30.0, 20.2, 0.1, _, _, 0.2, 5e-14, 5e-15, _, 2.6, 0.1, _, 3, 100),
        (" KM2A", _, _, _, _, _, _, _, _, 9e-18, _, _, _, 50, _),
    ],
    "1LHAASO J0320-1000": [
        (" KM2A", 50.0, -10.0, 0.2, 1.5, 0.1, _, 6e-16, 3e-17, _, 3.9, 0.1, _, 50, 800),
        (" WCDA", _, _, _, _, _, _, _, _, 8e-14, _, _, _, 3, _),
    ],
}


def write_lhaaso(folder):
    table = Table({"Source_Name": list(_LHAASO)})
    for place, (ending, model) in enumerate((("", "Model_a"), ("_b", "Model_b"))):
        table[model], *columns = zip(*(rows[place] for rows in _LHAASO.values()), strict=True)
        for (name, unit), values in zip(_LHAASO_UNITS.items(), columns, strict=True):
            table[name + ending] = MaskedColumn(values, mask=np.isnan(values), unit=unit)
    table.write(path := folder / "lhaaso.fits", overwrite=True)
    return path


def _hawc_sources(names, right_ascensions):
    places = SkyCoord(right_ascensions, 20.1, unit="deg")
    columns = {"ra": places.ra, "dec": places.dec, "glon": places.galactic.l, "glat": places.galactic.b}
    table = Table({"source_name": names} | {name: angles.deg for name, angles in columns.items()})
    table["pos_err"] = 0.1
    for name in (*columns, "pos_err"):
        table[name].unit = "deg"
    table["ts"] = 100.0
    return table


def _with_columns(table, **columns):
    for name, values in columns.items():
        unit = PER_TEV if "dnde" in name else "deg" if "radius" in name else None
        table[name] = Table.Column(values, unit=unit, dtype=float)
    return table


def write_3hwc(folder):
    table = _with_columns(
        _hawc_sources(["3HWC J0040+201", "3HWC J0200+201", "3HWC J0320+201"], [10, 30, 50]),
        spec0_dnde=[9e-15, 2e-13, _],
        spec0_dnde_errn=[-1e-15, -2e-15, _],
        spec0_dnde_errp=[8e-16, 2e-15, _],
        spec0_index=[-2.4, -2.6, _],
        spec0_index_errn=[-0.15, -0.0, _],
        spec0_index_errp=[0.12, 0.0, _],
        spec0_radius=[0.5, 0, _],
    )
    table.write(path := folder / "3hwc.ecsv", overwrite=True)
    return path


def write_2hwc(folder):
    table = _with_columns(
        _hawc_sources(["2HWC J0040+201", "2HWC J0200+201"], [10, 30]),
        spec0_dnde=[1e-14, 2e-14],
        spec0_dnde_err=[1e-15, 2e-15],
        spec0_index=[-2.5, -2.7],
        spec0_index_err=[0.1, 0.1],
        spec0_radius=[0, 0],
        spec1_dnde=[5e-14, _],
        spec1_dnde_err=[5e-15, _],
        spec1_index=[-2.2, _],
        spec1_index_err=[0.08, _],
        spec1_radius=[2, _],
    )
    table.write(path := folder / "2hwc.ecsv", overwrite=True)
    return path


def write_hgps(folder):
    names = ["HESS J0040+201", "HESS J0200+201", "HESS J0320+201", "HESS J0440+201", "HESS J0600+201"]
    places = SkyCoord([10, 30, 50, 70, 90], 20.1, unit="deg")
    sources = Table({"Source_Name": names})
    sources["Spatial_Model"] = ["Gaussian", "Gaussian", "Shell", "2-Gaussian", "Point-Like"]
    sources["Components"] = ["HGPSC 001", "HGPSC 002", "--", "HGPSC 003, HGPSC 004", "--"]
    for name, text in {"Source_Class": "Unid", "Identified_Object": "--", "Spectral_Model": "PL"}.items():
        sources[name] = text
    for name, values, unit in [
        ("RAJ2000", places.ra.deg, "deg"),
        ("DEJ2000", places.dec.deg, "deg"),
        ("GLON", places.galactic.l.deg, "deg"),
        ("GLAT", places.galactic.b.deg, "deg"),
        ("GLON_Err", 0.02, "deg"),
        ("GLAT_Err", 0.02, "deg"),
        ("Pos_Err_68", 0.045, "deg"),
        ("Size", [0.2, 0.02, 0.5, 0.3, _], "deg"),
        ("Size_Err", [0.02, 0.01, 0.05, 0.05, _], "deg"),
        ("Size_UL", [_, 0.04, _, _, _], "deg"),
        ("Energy_Range_Spec_Min", 0.4, "TeV"),
        ("Energy_Range_Spec_Max", 40.0, "TeV"),
        ("Energy_Spec_PL_Pivot", 2.0, "TeV"),
        ("Flux_Spec_PL_Diff_Pivot", 5e-13, PER_TEV),
        ("Flux_Spec_PL_Diff_Pivot_Err", 4e-14, PER_TEV),
        ("Index_Spec_PL", 2.2, None),
        ("Index_Spec_PL_Err", 0.06, None),
    ]:
        sources[name] = Table.Column(np.broadcast_to(values, len(names)), unit=unit)
    components = Table({"Component_ID": [f"HGPSC 00{number}" for number in (1, 2, 3, 4)]})
    components["Size"] = Table.Column([0.2, 0.02, 0.1, 0.2], unit="deg")
    components["Size_Err"] = Table.Column([0.02] * 4, unit="deg")
    tables = {
        "HGPS_SOURCES": sources,
        "HGPS_GAUSS_COMPONENTS": components,
        "HGPS_ASSOCIATIONS": Table({"Source_Name": names[:1], "Separation": [0.1]}),
        "HGPS_IDENTIFICATIONS": Table({"Source_Name": names[:1]}),
        "HGPS_LARGE_SCALE_COMPONENT": Table({"GLON": [0.0]}),
    }
    hdus = [fits.BinTableHDU(table, name=name) for name, table in tables.items()]
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(path := folder / "hgps.fits.gz", overwrite=True)
    return path


WRITERS = {"1LHAASO": write_lhaaso, "HGPS": write_hgps, "3HWC": write_3hwc, "2HWC": write_2hwc}
