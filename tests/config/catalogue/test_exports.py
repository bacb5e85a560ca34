"""Tables of pulsars in the layouts of ATNF's web form and of VizieR."""

import pytest

from subluminal import ConfigError, load_config
from tests.helpers import assert_close

SHORT = """\
------------------------------------------------------------------------------------------
#     PSRJ         RAJ          DECJ         PMRA      PMDEC       DIST   AGE        EDOT
                   (hms)        (dms)        (mas/yr)  (mas/yr)   (kpc)   (Yr)       (ergs/s)
------------------------------------------------------------------------------------------
1     J0622+3749   06:22:10.5   +37:49:14    *         *           *      2.08e+05   2.7e+34

2     J0835-4510   08:35:24.0   -45:10:30    -49.680   29.900      0.28   1.13e+04   6.9e+36
------------------------------------------------------------------------------------------
"""
LONG_CSV = """\
#;PSRJ;;RAJ;;;DECJ;;;PMRA;;;PMDEC;;;DIST;AGE;EDOT;
;;;(hms);;;(dms);;;(mas/yr);;;(mas/yr);;;(kpc);(Yr);(ergs/s);
1;J0622+3749;a;06:22:10.5;0.1;a;+37:49:14;1;a;*;0;*;*;0;*;*;2.08e+05;2.7e+34;
2;J0835-4510;b;08:35:24.0;0.1;b;-45:10:30;1;b;-49.68;0.06;b;29.9;0.1;b;0.28;1.13e+04;6.9e+36;
"""
VIZIER = """\
#RESOURCE=yCat
#Name: B/psr

PSRJ|RAJ2000|DEJ2000|pmRA|pmDE|Dist|Age|Edot
 |"h:m:s"|"d:m:s"|mas/yr|mas/yr|kpc|yr|10-7W
----------|----------|---------|------|----|----|--------|-------
J0622+3749|06 22 10.5|+37 49 14|      |    |    |2.08e+05|2.7e+34
J0835-4510|08 35 24.0|-45 10 30|-49.68|29.9|0.28|1.13e+04|6.9e+36
"""


def survey(folder, text):
    (file := folder / "pulsars.txt").write_text(text)
    return load_config({"catalogue": {"file": file, "where": {"distance": {"max": "1 kpc"}}}})


@pytest.mark.parametrize(
    "text", [SHORT, SHORT.replace("\n", "\r\n"), LONG_CSV, VIZIER, VIZIER.replace("|", "\t"), VIZIER.replace("|", ";")]
)
def test_an_export_is_read_with_its_units(tmp_path, text):
    config = survey(tmp_path, text)
    assert config.catalogue.left_out == {"J0622+3749": "distance"}
    values = list(config.surveyed["J0835-4510"].values())
    assert_close(values, [0.75 * 1.13e4, 6.9e36, 280, 128.85, -45.175, -49.68, 29.9, 0.25 * 1.13e4], 1e-9)


def test_a_long_listing_in_columns_is_refused(tmp_path):
    with pytest.raises(ConfigError, match=r"line 7: has 10 cells under 9 names; in ATNF's form choose a short"):
        survey(tmp_path, SHORT.replace("J0835-4510 ", "J0835-4510 lvm68 "))


def vela(folder, text, **catalogue):
    (file := folder / "pulsars.txt").write_text(text)
    return load_config({"catalogue": {"file": file, **catalogue}, "pulsar": {"name": "Vela"}}).pulsar


WITH_TYPES = """\
#;NAME;RAJ;DECJ;AGE;EDOT;DIST;PSR;
 ; ;(hms);(dms);(Yr);(ergs/s);(kpc);TYPE;
1;J0622+3749;06:22:10.5;+37:49:14;2.08e+05;2.7e+34;*;*;
2;B0833-45;08:35:24.0;-45:10:30;1.13e+04;6.9e+36;0.28;HE[cl01];
"""
PLAIN = "name,age [kyr],distance [pc],Edot [erg/s],ra [deg],dec [deg],note\nVela,11.3,280,6.9e36,128.85,-45.175,none\n"


@pytest.mark.parametrize(
    "text",
    [
        "Catalogue version 1.59\n\n" + SHORT,
        WITH_TYPES,
        WITH_TYPES.replace(";", "\t"),
        PLAIN.replace("none", '"two\nlines, and # more"'),
        PLAIN + "Short,100,200\n",
        PLAIN + "Mistyped,1OO,200,1e34,10,10,\n",
    ],
)
def test_titles_types_tabs_long_cells_and_other_pulsars_faults_change_nothing(tmp_path, text):
    pulsar = vela(tmp_path, text)
    found = [pulsar.age + pulsar.spin_down_time, pulsar.spin_down_power, pulsar.distance]
    assert_close(found, [1.13e4, 6.9e36, 280], 1e-9)


LOGARITHMS = """\
#RESOURCE=yCat
PSRJ|RAJ2000|DEJ2000|Dist|Age|Edot
 |"h:m:s"|"d:m:s"|kpc|[yr]|[10-7W]
----------|----------|---------|----|----|-----
J0622+3749|06 22 10.5|+37 49 14|0.80|5.00|35.00
J0835-4510|08 35 24.0|-45 10 30|0.28|5.50|34.50
"""


@pytest.mark.parametrize("separator", "|\t;")
def test_viziers_brackets_mean_logarithms(tmp_path, separator):
    text = LOGARITHMS.replace("|", separator)
    pulsar = vela(tmp_path, text)
    assert_close([pulsar.age, pulsar.spin_down_power], [10**5.5, 10**34.5], 1e-9)
    older = {"file": tmp_path / "pulsars.txt", "where": {"age": {"min": "200 kyr"}}}
    assert list(load_config({"catalogue": older}).surveyed) == ["J0835-4510"]


@pytest.mark.parametrize(
    ("heading", "keys"),
    [
        ("log10(Edot) [erg/s]", {"columns": {"spin_down_power": "log10(Edot)"}}),
        ("logEdot [erg/s]", {"columns": {"spin_down_power": "logEdot"}}),
        ("Edot [dex(erg/s)]", {}),
        ("Edot", {"units": {"spin_down_power": "log10(erg/s)"}}),
    ],
)
def test_a_name_or_a_unit_says_that_a_column_has_logarithms(tmp_path, heading, keys):
    text = PLAIN.replace("Edot [erg/s]", heading).replace("6.9e36", "34.5")
    assert_close(vela(tmp_path, text, **keys).spin_down_power, 10**34.5, 1e-9)


def test_names_stay_text(tmp_path):
    names = [r"J0633+1746$^\textrm{a}$", "J1057−5226", "#1", "_near", "=1+1"]
    rows = "".join(f"300,{name},250,3e34,98,17\n" for name in names)
    config = survey(tmp_path, "age [kyr],name,distance [pc],spin_down_power [erg/s],ra [deg],dec [deg]\n" + rows)
    assert list(config.surveyed) == names
