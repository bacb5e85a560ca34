from itertools import permutations

import numpy as np
import pytest
from astropy.table import Table

from subluminal import ConfigError
from tests.observations.reading import BAND, RINGS, read, refusal

LONG = "energy [TeV],theta [deg],psf [1/sr]\n10,0,9\n10,0.1,4\n10,0.2,1\n1,0.2,3\n1,0.1,5\n1,0,6\n"


def psf_of(folder, text, **keys):
    (folder / "psf.csv").write_text(text)
    return read(folder, RINGS, psf={"file": folder / "psf.csv", **keys}, **BAND).psf


def test_against_angle_and_energy(tmp_path):
    psf = psf_of(tmp_path, LONG)
    assert psf.as_plain() == {
        "energies": [1e3, 1e4],
        "r68": None,
        "radii": [0, 0.1, 0.2],
        "density": [[6, 5, 3], [9, 4, 1]],
    }


def test_against_angle_alone(tmp_path):
    psf = psf_of(tmp_path, "0 9\n6 4\n12 1\n", columns={"theta": 1, "psf": 2}, units={"theta": "arcmin"})
    assert (psf.energies.size, psf.radii.tolist(), psf.density.tolist()) == (0, [0, 0.1, 0.2], [[9, 4, 1]])


def test_radius_against_energy(tmp_path):
    psf = psf_of(tmp_path, "e_ref [TeV];r68 [deg]\n10;0,2\n1;0,5\n")
    assert (psf.energies.tolist(), psf.r68.tolist()) == ([1e3, 1e4], [0.5, 0.2])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (LONG.replace("1,0.2,3\n", ""), "line 4, column 'theta': all energies need the same angles"),
        (LONG.replace("energy", "e"), "line 5, column 'theta': comes twice"),
        (LONG.replace(",4", ",-4"), "line 3, column 'psf': must be a finite number"),
        (LONG.replace("1/sr", "1/deg"), "is not per solid angle"),
        ("theta [deg],psf\n0,0\n1,0.7\n2,1\n", "rises with the angle"),
        ("r68 [deg]\n1\n2\n", "line 3, column 'r68': is a second radius"),
        (RINGS, "a PSF needs the columns"),
    ],
)
def test_refusals(text, expected, tmp_path):
    (path := tmp_path / "psf.csv").write_text(text)
    message = refusal(tmp_path, RINGS, psf=str(path), **BAND)
    assert message.startswith(f"observations.one.psf: {path}") and expected in message


def gadf(folder, meta=None, **arrays):
    axes = {"ENERG_LO": [1, 4, 16], "ENERG_HI": [4, 16, 64], "THETA_LO": [0, 1], "THETA_HI": [1, 2]}
    table = Table({name: [np.array(values, float)] for name, values in (axes | arrays).items()}, meta=meta)
    for name in table.colnames:
        table[name].unit = {"ENERG": "TeV", "THETA": "deg", "SIGMA": "deg", "RAD_L": "deg", "RAD_H": "deg"}.get(
            name[:5]
        )
    table.write(folder / "irf.fits")
    return read(folder, RINGS, psf=folder / "irf.fits", **BAND).psf


def by_offset(*on_axis):
    return [on_axis, [7] * 3]


def test_gadf_gaussians_skip_empty_bins(tmp_path):
    others = {"AMPL_2": by_offset(0, 0.1, 0), "SIGMA_2": by_offset(0, 0.3, 0), "SCALE": by_offset(0, 1, 1)}
    psf = gadf(
        tmp_path, SIGMA_1=by_offset(0, 0.1, 0.05), SIGMA_3=by_offset(0, 0, 0), AMPL_3=by_offset(0, 0, 0), **others
    )
    assert psf.energies.tolist() == [8e3, 32e3]
    expected = np.exp(-(psf.radii**2) / 0.02) + 0.1 * np.exp(-(psf.radii**2) / 0.18)
    np.testing.assert_allclose(psf.density[0], expected, rtol=1e-9)


def test_gadf_king_keeps_its_tail(tmp_path):
    psf = gadf(tmp_path, SIGMA=by_offset(0.1, 0.1, 0.1), GAMMA=by_offset(2, 2, 2))
    total = np.trapezoid(2 * np.pi * psf.radii * psf.density[0], psf.radii)
    assert total == pytest.approx(2 * np.pi * 0.1**2 / (1 - 1 / 2), rel=2e-3)


def test_gadf_table(tmp_path):
    psf = gadf(tmp_path, RAD_LO=[0, 0.2], RAD_HI=[0.2, 0.4], RPSF=[by_offset(4, 5, 6), by_offset(1, 2, 3)])
    assert (psf.radii.tolist(), psf.density.tolist()) == ([0, 0.1, 0.3], [[4, 4, 1], [5, 5, 2], [6, 6, 3]])


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("told_by", ["CREF", "TDIM", "both"])
def test_gadf_axes_in_any_order(order, told_by, tmp_path):
    values = np.arange(24.0, 0, -1).reshape(4, 2, 3)  # radius, offset, energy
    names = [("RAD", "THETA", "ENERG")[axis] for axis in reversed(order)]
    meta = {} if told_by == "TDIM" else {"CREF7": f"({','.join(f'{name}_LO:{name}_HI' for name in names)})"}
    written = values.transpose(order).ravel() if told_by == "CREF" else values.transpose(order)
    psf = gadf(tmp_path, meta, RAD_LO=[0, 1, 2, 3], RAD_HI=[1, 2, 3, 4], RPSF=written)
    assert psf.density[:, 1:].tolist() == values[:, 0].T.tolist()


def test_gadf_axes_of_one_length_follow_cref_and_a_shape_must_fit(tmp_path):
    meta = {"CREF7": "(THETA_LO:THETA_HI,ENERG_LO:ENERG_HI)"}
    square = {"ENERG_LO": [1, 4], "ENERG_HI": [4, 16], "RAD_LO": [0], "RAD_HI": [1]}
    assert gadf(tmp_path, meta, **square, RPSF=[[1, 2], [3, 4]]).density[:, 0].tolist() == [1, 3]
    (tmp_path / "irf.fits").unlink()
    with pytest.raises(ConfigError, match=r"column 'RPSF': its TDIM, \[3, 4\], tells no order"):
        gadf(tmp_path, RAD_LO=[0, 1], RAD_HI=[1, 2], RPSF=np.ones((4, 3)))


def gaussian_table(last):
    return "theta [deg],psf\n" + "".join(f"{x},{np.exp(-x * x / 2 / 0.32**2)}\n" for x in np.linspace(0, last, 12))


def test_a_table_that_is_cut_short_warns_with_its_size(tmp_path):
    """A Gaussian holds 1 − exp(−θ²/2σ²) within θ, which is 1 less its height there: 88% at 2.06σ."""
    (path := tmp_path / "psf.csv").write_text(gaussian_table(0.66))
    (warning,) = read(tmp_path, RINGS, psf=path, **BAND).psf_warnings()
    assert "ends at 0.66 deg, at 12% of its peak, and holds 88% of it" in warning
    path.write_text(gaussian_table(1.1))
    assert not read(tmp_path, RINGS, psf=path, **BAND).psf_warnings()


def test_only_the_energies_in_use_are_judged(tmp_path):
    (path := tmp_path / "psf.csv").write_text(LONG.replace("10,0.2,1", "10,0.2,0"))
    assert not read(tmp_path, RINGS, psf=path, e_min="10 TeV", e_max="15 TeV").psf_warnings()
    (warning,) = read(tmp_path, RINGS, psf=path, e_min="5 TeV", e_max="15 TeV").psf_warnings()
    assert "at 1e+03 GeV is cut short" in warning
