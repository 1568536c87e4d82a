"""CRSs as GXF, ASEG-GDF2 and Oasis montaj give them. No raster library takes part."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import CRS, Transformer

from rectharm.core import RectharmError
from rectharm.core.io.crs.aseg import aseg_crs
from rectharm.core.io.geosoft import xml_reading as geosoft_xml
from rectharm.core.io.geosoft.crs import crs_of
from rectharm.core.io.gxf.header import Header

UTM = '"Transverse Mercator",0,9,0.9996,500000,0'
HAYFORD = "6378388,0.08199188998,0"
ASEG = (
    "PROJGDA94 / UTM zone 54S     GDA94      6378137 0.08181919104 0Transverse Mercator      "
    "0 141 0.9996 500000 10000000\nTRNSGDA94 to WGS 84 (1)      0 0 0 0 0 0 0\n"
)
XML = (
    '<m><dataset><georeference><projection type="TRANSVERSE_MERCATOR" name="AGD66 / Its own name" '
    'datum="AGD66" radius="6378160" eccentricity="0.08182018"><parameters scale="0.9996" '
    'false_east="500000" false_north="10000000" lat_origin="0" lon_origin="135"/>'
    '<units name="m" unit_scale="1"/></projection></georeference></dataset></m>'
)


def gxf_crs(datum, method, unit="m,1", shift=""):
    text = f'#UNIT_LENGTH\n{unit}\n#MAP_PROJECTION\n"a"\n{datum}\n{method}\n'
    return CRS(Header(f"{text}#MAP_DATUM_TRANSFORM\n{shift}\n").crs())


def datum_of(code):
    crs = CRS(code).geodetic_crs
    major, minor = crs.ellipsoid.semi_major_metre, crs.ellipsoid.semi_minor_metre
    meridian = np.degrees(crs.prime_meridian.longitude * crs.prime_meridian.unit_conversion_factor)
    return f'"{crs.name}",{major:.3f},{np.sqrt(1 - (minor / major) ** 2):.9f},{meridian:.8f}'


def projected(crs, longitude, latitude, source=None):
    carry = Transformer.from_crs(source or crs.geodetic_crs, crs, always_xy=True)
    return carry.transform(longitude, latitude)


@pytest.mark.parametrize(
    ("code", "method"),
    [
        (4230, "Geographic"),
        (23032, UTM),
        (2048, '"Transverse Mercator (South Oriented)",0,19,1,0,0'),
        (24200, '"Lambert Conic Conformal (1SP)",18,-77,1,250000,150000'),
        (27572, '"Lambert Conic Conformal (1SP)",46.8,0,0.99987742,600000,2200000'),
        (3112, '"Lambert Conic Conformal (2SP)",-36,-18,0,134,0,0'),
        (3002, '"Mercator (1SP)",0,110,0.997,3900000,900000'),
        (3994, '"Mercator (2SP)",-41,100,0,0'),
        (
            3078,
            '"Hotine Oblique Mercator",45.30916667,-86,337.25556,337.25556,\\\n'
            "0.9996,2546731.496,-4354009.816",
        ),
        (8441, '"Laborde Oblique Mercator",-18.9,46.43722917,18.9,0.9995,400000,800000'),
        (27200, '"New Zealand Map Grid",-41,173,2510000,6023150'),
        (28992, '"Oblique Stereographic",52.15616056,5.38763889,0.9999079,155000,463000'),
        (5041, '"Polar Stereographic",90,0,0.994,2000000,2000000'),
        (3031, '"Polar Stereographic",-71,0,1,0,0'),
        (21781, '"Swiss Oblique Cylindrical",46.95240556,7.43958333,600000,200000'),
        (3577, '"*Albers Conic",-18,-36,0,132,0,0'),
        (5880, '"*Polyconic",0,-54,1,5000000,10000000'),
    ],
)
def test_each_method_finds_its_epsg_crs(code, method):
    found = gxf_crs(datum_of(code), method)
    if code == 5041:  # which EPSG also lists with its axes in the other order
        assert found.to_epsg(100) in (5041, 32661)
    else:
        assert found.to_epsg(100) == code


def test_the_methods_that_proj_lists_under_no_code_agree_with_worked_examples():
    # IOGP Guidance Note 7-2, and Snyder (1987), p. 299.
    belgium = '"Lambert Conformal (2SP Belgium)",49.83333333,51.16666667,90,4.356939722,'
    crs = gxf_crs(datum_of(31300), belgium + "150000.01,5400088.44")
    assert projected(crs, 5.80737028, 50.6795725) == pytest.approx((251763.2, 153034.13), abs=0.1)
    crs = gxf_crs(datum_of(4267), '"*Equidistant Conic",29.5,45.5,23,-96,0,0')
    assert projected(crs, -75, 35) == pytest.approx((1885051.9, 1540507.6), abs=0.2)


def test_a_false_easting_is_in_metres_whatever_the_unit():
    method = (
        '"Lambert Conic Conformal (2SP)",38.45,39.75,37.83333333,-105.5,914401.8289,304800.6096'
    )
    assert gxf_crs(datum_of(2232), method, "ftUS,0.3048006096012").to_epsg(100) == 2232
    crs = gxf_crs(datum_of(2232), method, "ft,0.3048")
    assert projected(crs, -105.5, 37.83333333)[0] == pytest.approx(914401.8289 / 0.3048)


@pytest.mark.parametrize("datum", ["ED50", "*Mine"])
@pytest.mark.parametrize("numbers", ["-90,-95,-125", "582,105,414,1.04,0.35,-3.08,8.3"])
def test_a_shift_of_the_files_own_is_kept(datum, numbers):
    crs = gxf_crs(f"{datum},{HAYFORD}", UTM, shift=f'"*local",{numbers}')
    expected = CRS(f"+proj=utm +zone=32 +ellps=intl +towgs84={numbers}")
    assert projected(crs, 9, 50, 4326) == pytest.approx(projected(expected, 9, 50, 4326), abs=0.01)


def test_a_published_shift_leaves_the_code_and_another_ellipsoid_does_not():
    shift = '"ED50 to WGS 84 (1)",-87,-98,-121,0,0,0,0'
    assert gxf_crs(f"ED50,{HAYFORD}", UTM, shift=shift).to_epsg(100) == 23032
    shift = '"DHDN to WGS 84 (1)",582,105,414,1.04,0.35,-3.08,8.3'
    assert gxf_crs(datum_of(4314), "Geographic", "dega,1", shift).to_epsg(100) == 4314
    assert gxf_crs(f"NAD83,{HAYFORD}", UTM).ellipsoid.semi_major_metre == 6378388


@pytest.mark.parametrize(
    "text",
    [
        ASEG,
        "\ufeff" + ASEG.replace("\n", "\r\n"),
        ASEG.replace("0.08181919104", "298.257222101").replace("6378137", "0.6378137D+07"),
        f"PROJ{'GDA94 / MGA zone 54':40}{'GRS 1980':40}{6378137:12.1f}{298.257222101:14.9f}"
        f"{0:10.1f}{'Transverse Mercator':30}"
        + "".join(f"{v:14.4f}" for v in (0, 141, 0.9996, 5e5, 1e7, 0, 0)),
    ],
)
def test_aseg_records(text):
    assert CRS(aseg_crs(text)).to_epsg(100) == 28354


def test_other_text_is_no_aseg_record_and_a_broken_one_is_refused():
    assert aseg_crs('PROJECT: Eromanga\nPROJCS["a"]\nDEFN 1 ST=RECD,RT=PROJ; RT:A4') is None
    for text in (ASEG[:50], ASEG[:62], ASEG[:100], ASEG.replace("Tra", "Obl"), "PROJ" + "6" * 2000):
        with pytest.raises(RectharmError, match="PROJ or TRNS record"):
            aseg_crs(text)


def test_real_aseg_records(data):
    for ending, code in (("prj", 28354), ("met", 28355)):
        text = next(data.glob(f"lines/*.{ending}")).read_text("latin-1")
        assert CRS(aseg_crs(text)).to_epsg(100) == code


def damaged(text):
    edits = st.tuples(
        st.integers(0, len(text)), st.integers(0, 9), st.text('09.-e "<&\n\0é', max_size=4)
    )
    return edits.map(lambda edit: text[: edit[0]] + edit[2] + text[edit[0] + edit[1] :])


def check_usable(wkt, text, numbers, code):
    """Damage to a digit makes another CRS. With its numbers whole, the projection is the same."""
    crs = CRS(wkt)
    if crs.is_projected and numbers in text:
        crs = crs.source_crs if crs.is_bound else crs
        right = [p.value for p in CRS(code).coordinate_operation.params]
        assert [p.value for p in crs.coordinate_operation.params] == pytest.approx(right)


@given(damaged(ASEG))
def test_a_damaged_aseg_record_gives_a_crs_or_a_message(text):
    with contextlib.suppress(RectharmError):
        if wkt := aseg_crs(text):
            check_usable(wkt, text, " 0 141 0.9996 500000 10000000\n", 28354)


def xml_crs(folder, text):
    (folder / "a.grd.xml").write_text(text, "utf-8")
    return crs_of(geosoft_xml.metadata_beside(folder / "a.grd"))


@given(damaged(XML))
def test_a_damaged_xml_gives_a_crs_or_a_message(tmp_path_factory, text):
    with contextlib.suppress(RectharmError):
        if wkt := xml_crs(tmp_path_factory.getbasetemp(), text):
            check_usable(wkt, text, XML[XML.index("<param") : XML.index("</proj")], 20253)


def test_an_xml_is_matched_by_its_parameters_and_has_a_limit(tmp_path, monkeypatch):
    assert CRS(xml_crs(tmp_path, XML)).to_epsg(100) == 20253
    with pytest.raises(RectharmError, match="entities"):
        xml_crs(tmp_path, '<!DOCTYPE m [<!ENTITY a "b">]>' + XML)
    monkeypatch.setattr(geosoft_xml, "MOST_BYTES", 100)
    with pytest.raises(RectharmError, match="limit"):
        xml_crs(tmp_path, XML)


def test_the_real_xml_gives_its_code_by_its_parameters_and_by_its_esri_wkt(data):
    metadata = geosoft_xml.metadata_beside(data / "geosoft" / "TMI.GRD")
    references, metadata.references = metadata.references, []
    assert CRS(crs_of(metadata)).to_epsg(100) == 20253
    metadata.references, metadata.projection["type"] = references, "ANOTHER"
    assert CRS(crs_of(metadata)).to_epsg(100) == 20253
