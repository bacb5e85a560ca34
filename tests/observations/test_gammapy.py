"""Tables as gammapy writes them."""

from itertools import pairwise

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.table import vstack
from astropy.time import Time

from subluminal import ConfigError, load_config
from subluminal.observations.by_pulsar import measurements
from tests.observations.reading import BAND, RINGS, read_file

estimators = pytest.importorskip("gammapy.estimators")
irf = pytest.importorskip("gammapy.irf")
maps = pytest.importorskip("gammapy.maps")
models = pytest.importorskip("gammapy.modeling.models")
regions = pytest.importorskip("regions")

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:astropy")  # of gammapy's power law of index 2

ENERGY = maps.MapAxis.from_energy_edges([1, 3, 10, 30] * u.TeV)
SED_TYPES = ["dnde", "e2dnde", "flux", "eflux", "likelihood"]
CENTRE = SkyCoord(0, 0, unit="deg")


def flux_points(**changes):
    """A detection, a bin that is flagged as a limit, and a bin with no data."""
    columns = {"norm": 2, "norm_err": 0.3, "norm_errn": 0.2, "norm_errp": 0.4, "norm_ul": 3}
    data = {name: [value, value / 2, np.nan] for name, value in columns.items()} | {"ts": [50, 1, np.nan]} | changes
    geom = maps.RegionGeom.create(None, axes=[ENERGY])
    arrays = {name: maps.Map.from_geom(geom, data=np.reshape(values, (3, 1, 1))) for name, values in data.items()}
    model = models.SkyModel(models.PowerLawSpectralModel())
    return estimators.FluxPoints(arrays, model, meta={"n_sigma_ul": 3, "sed_type_init": "likelihood"})


def profile(edges):
    rings = [regions.CircleAnnulusSkyRegion(CENTRE, a * u.deg, b * u.deg) for a, b in pairwise(edges)]
    axis = estimators.FluxProfileEstimator(rings).projected_distance_axis
    return estimators.FluxPoints.from_stack([flux_points(norm=[2.0 + n, 1, np.nan]) for n in range(len(rings))], axis)


def assert_values(measurement, points, quantity):
    def of(suffix):
        return getattr(points, quantity + suffix).quantity.to_value(measurement.unit).reshape(-1, 3)

    assert measurement.quantity == quantity and not measurement.per_solid_angle
    assert not measurement.is_limit.any() and np.isnan(measurement.flagged_limit[::2]).all()
    np.testing.assert_allclose(measurement.value, of("")[:, :2].ravel(), rtol=1e-6)
    np.testing.assert_allclose(measurement.flagged_limit[1::2], of("_ul")[:, 1], rtol=1e-6)
    np.testing.assert_allclose(measurement.error_low, of("_errn")[:, :2].ravel(), rtol=1e-6)
    np.testing.assert_allclose(measurement.error_high, of("_errp")[:, :2].ravel(), rtol=1e-6)
    np.testing.assert_allclose(measurement.e_max[:2], [3e3, 1e4] if "flux" in quantity else [3e6**0.5, 3e7**0.5])


@pytest.fixture(scope="module")
def even_profile():
    return profile([1e-5, 0.50001, 1.00001, 1.50001])


@pytest.mark.parametrize("suffix", ["fits", "ecsv"])
@pytest.mark.parametrize("sed_type", SED_TYPES)
def test_flux_points(sed_type, suffix, tmp_path):
    points = flux_points()
    points.write(path := tmp_path / f"points.{suffix}", sed_type=sed_type)
    measurement = read_file(path)
    assert_values(measurement, points, sed_type.replace("likelihood", "flux"))
    assert measurement.limit_confidence == pytest.approx(0.99865, abs=1e-6)


@pytest.mark.parametrize(
    ("sed_type", "suffix"), [("dnde", "fits"), ("eflux", "ecsv"), ("likelihood", "fits"), ("likelihood", "ecsv")]
)
def test_profiles(sed_type, suffix, even_profile, tmp_path):
    even_profile.write(path := tmp_path / f"profile.{suffix}", sed_type=sed_type, format="profile")
    measurement = read_file(path)
    assert_values(measurement, even_profile, sed_type.replace("likelihood", "flux"))
    np.testing.assert_allclose(measurement.theta_min, np.repeat([1e-5, 0.50001, 1.00001], 2), rtol=1e-9)
    assert measurement.limit_confidence == pytest.approx(0.97725, abs=1e-5)


def test_uneven_rings_need_their_true_edges(tmp_path):
    profile([0.1, 0.2, 0.5, 1.5]).write(path := tmp_path / "profile.fits", sed_type="flux", format="profile")
    with pytest.raises(ConfigError, match=r"row 2, column 'x_max': the rings differ in width.*ring_edges"):
        read_file(path)
    with pytest.raises(ConfigError, match="gammapy would have written"):
        read_file(path, ring_edges=["0.1 deg", "0.2 deg", "0.6 deg", "1.5 deg"])
    measurement = read_file(path, ring_edges=["0.1 deg", "0.2 deg", "0.5 deg", "1.5 deg"])
    assert measurement.theta_max.tolist() == [0.2, 0.2, 0.5, 0.5, 1.5, 1.5]


def test_a_negative_limit_gives_way_to_the_fitted_value(tmp_path):
    flux_points(norm=[2, -1, np.nan], norm_ul=[3, -0.4, np.nan]).write(path := tmp_path / "p.ecsv", sed_type="flux")
    measurement = read_file(path)
    assert not measurement.is_limit.any() and measurement.value[1] < 0 < measurement.error_high[1]


def test_a_light_curve_is_refused(tmp_path):
    axis = maps.TimeMapAxis([0, 1] * u.d, [1, 2] * u.d, Time("2020-01-01"))
    estimators.FluxPoints.from_stack([flux_points()] * 2, axis).write(path := tmp_path / "c.fits", sed_type="flux")
    with pytest.raises(ConfigError, match=r"row 2, item 1, column 'time_min': .* light curve"):
        read_file(path)


def psf_at(path, right_ascension):
    (table := path.with_name("rings.csv")).write_text(RINGS)
    pulsar = {"right_ascension": f"{right_ascension} deg", "declination": "0 deg"}
    config = load_config({"pulsar": pulsar, "observations": {"one": {"file": table, "psf": path, **BAND}}})
    return measurements(config)[0].psf


def gaussian_map(sigmas, geom=None):
    axis = maps.MapAxis.from_energy_edges([1, 4, 16] * u.TeV, name="energy_true")
    return irf.PSFMap.from_gauss(axis, sigma=sigmas * u.deg, geom=geom)


def assert_gaussian(psf, sigmas):
    np.testing.assert_allclose(psf.energies, [2e3, 8e3])
    expected = np.exp(-((psf.radii[-60:] / np.array(sigmas)[:, None]) ** 2) / 2)
    np.testing.assert_allclose(psf.density[:, -60:] / psf.density[:, :1], expected, rtol=2e-3)


@pytest.mark.parametrize("form", ["sky", "region", "gtpsf"])
def test_a_psf_map_that_is_the_same_everywhere(form, tmp_path):
    psf = gaussian_map([0.2, 0.1])
    psf = psf if form == "sky" else psf.to_region_nd_map(regions.PointSkyRegion(CENTRE))
    psf.write(path := tmp_path / "psf.fits", format="gtpsf" if form == "gtpsf" else "gadf")
    assert_gaussian(psf_at(path, 77), [0.2, 0.1])


def test_a_psf_map_is_read_at_the_pulsar(tmp_path):
    geom = maps.WcsGeom.create(skydir=CENTRE.galactic, npix=(3, 5), binsz=1, frame="galactic")
    psf, wider = gaussian_map([0.2, 0.1], geom), gaussian_map([0.3, 0.15], geom)
    x, y = geom.coord_to_idx(SkyCoord(1.2, 0, unit="deg"))
    psf.psf_map.data[..., y, x] = wider.psf_map.data[..., y, x]
    psf.write(path := tmp_path / "psf.fits")
    assert_gaussian(psf_at(path, 0), [0.2, 0.1])
    assert_gaussian(psf_at(path, 1.2), [0.3, 0.15])
    with pytest.raises(ConfigError, match=r"no PSF at RA 77 deg, Dec 0 deg; set pulsar\.right_ascension"):
        psf_at(path, 77)


def test_sectors_get_their_angles_from_keys_or_added_columns(even_profile, tmp_path):
    wedge = regions.PolygonSkyRegion(SkyCoord([0, 4, -4], [0, 4, 4], unit="deg"))
    sector = regions.CircleAnnulusSkyRegion(CENTRE, 1 * u.deg, 3 * u.deg) & wedge
    with pytest.raises(AttributeError, match="center"):  # once it takes them, see what its files record
        _ = estimators.FluxProfileEstimator([sector, sector]).projected_distance_axis

    flux_points().write(path := tmp_path / "north.fits", sed_type="flux")
    north = read_file(path, theta_min="1 deg", theta_max="3 deg", phi_min="315 deg", phi_max="45 deg")
    assert north.phi_max.tolist() == [405] * 2 and not north.per_solid_angle

    def stacked(points):
        tables = [points.to_table(sed_type="flux", format="profile") for _ in range(2)]
        for table, start in zip(tables, (0, 180), strict=True):
            table["phi_min"], table["phi_max"] = start * u.deg, (start + 180) * u.deg
        vstack(tables).write(path, overwrite=True)
        return read_file(path)

    assert stacked(even_profile).phi_min.tolist() == [0] * 6 + [180] * 6
    with pytest.raises(ConfigError, match="any two rings are written as equally wide"):
        stacked(profile([0.5, 0.6, 1.0]))
