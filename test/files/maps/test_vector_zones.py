"""No-fly zones from every kind of vector file. The cells to close are worked out one by one, by distance."""

import zipfile

import numpy as np
import pytest
from pyproj import Transformer
from shapely.geometry import LineString, Point, Polygon
from test_maps import box, library, ring
from vector_maps import (
    CELL,
    by_cell,
    collection,
    coordinates,
    feature,
    kml_polygon,
    line,
    load,
    near,
    place,
    point,
    polygon,
    reader,
    write,
)

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.maps.description import describe

QUARRY = box(65, 65, 135, 115)
HELIPAD = box(245, 205, 315, 335)
IN_QUARRY, IN_HELIPAD = near(Polygon(QUARRY)), near(Polygon(HELIPAD))
CENTRE = point(203, 211)
IN_CIRCLE = near(Point(203, 211), 152.4)


def closed(folder, entry, /, **more):
    return load(folder, no_fly=entry | more).no_fly.tolist()


def ed269_zone(*outlines, unit="M", **more):
    volumes = [{"uomDimensions": unit, "lowerLimit": 50, "horizontalProjection": outline} for outline in outlines]
    return {"identifier": "XX1", "restriction": "PROHIBITED", "geometry": volumes, **more}


@pytest.mark.parametrize(
    "document",
    [
        feature(CENTRE, radius=152.4, subType="Circle"),
        feature(CENTRE, Radius="500 ft"),
        feature(CENTRE, radius_km="0,1524"),
        feature(CENTRE, **{"Diameter (ft)": 1000}),
        feature(CENTRE, radius=0.08229, radiusUnits="nautical miles"),
        feature(CENTRE, radius=500, unit="feet"),
        feature(CENTRE, radius={"value": 500, "unit": "ft"}),
        [feature(CENTRE, shape="Circle", options={"radius": 152.4})],
        feature(CENTRE | {"extent": {"subType": "Circle", "radius": 152.4}, "layer": {"upper": 400, "uom": "ft"}}),
        feature(CENTRE | {"type": "Circle", "radius": 0.1524}, radius_units="km"),
        {"UASZoneList": [ed269_zone({"type": "Circle", "center": place(203, 211), "radius": 500}, unit="FT")]},
        {"geoFence": {"circles": [{"inclusion": False, "circle": {"center": place(203, 211)[::-1], "radius": 152.4}}]}},
    ],
)
def test_a_circle_is_read_in_every_dialect(tmp_path, document):
    assert closed(tmp_path, write(tmp_path, document)) == IN_CIRCLE.tolist()


@pytest.mark.parametrize("turn", np.linspace(0, 0.3, 7))
def test_a_circle_closes_a_cell_that_it_barely_reaches(tmp_path, turn):
    centre = 300 - 149.999 * np.array([np.cos(0.6 + turn), np.sin(0.6 + turn)])
    assert closed(tmp_path, {"point": centre.tolist(), "radius": 150})[300 // CELL][300 // CELL]


def test_a_radius_gives_points_and_lines_a_size(tmp_path):
    cable = [(50, 333), (200, 310), (350, 377)]
    entry = write(tmp_path, collection(feature(point(111, 103)), feature(line(*cable)), feature(polygon(HELIPAD))))
    expected = near(Point(111, 103), 27) | near(LineString(cable), 27) | IN_HELIPAD
    assert closed(tmp_path, entry, radius=27) == expected.tolist()


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (feature(CENTRE, title="Mast"), r"feature 2 \('Mast'\): it is a point.*'radius: 50'.*'folder'"),
        (feature(CENTRE, shape="CircleMarker", radius=10), "it is a point"),
        (feature(line((0, 0), (90, 90))), "it is a line"),
        (feature(CENTRE, radius="wide"), "its radius is 'wide'"),
        (feature(CENTRE, radius="1,500"), "its radius is '1,500'"),
        (feature(CENTRE, radius=2, radius_unit="chains"), "its radius is 2 chains"),
        (feature(CENTRE, radius=300, uom="ft", upper=400), "may be that of its heights"),
        (feature({"type": "Polygon", "coordinates": []}), "it has no coordinates"),
        (feature(None, radius=50), "it has no coordinates"),
        (feature(polygon([(50, 50), (90, 90)])), "fewer than three corners"),
        (feature({"type": "Arc", "coordinates": [1]}), "'Arc' is not a GeoJSON geometry"),
    ],
)
def test_nothing_is_left_out_of_a_zone_file_unless_it_is_not_picked(tmp_path, other, words):
    entry = write(tmp_path, collection(feature(polygon(QUARRY), name="Quarry"), other))
    with pytest.raises(InputError, match=words):
        closed(tmp_path, entry)
    assert closed(tmp_path, entry, title="quarry") == IN_QUARRY.tolist()


def test_official_zones_are_closed_whatever_their_heights_and_times(tmp_path):
    times = [{"permanent": "NO", "startDateTime": "2020-01-01T00:00:00Z"}]
    ed269 = {"features": [ed269_zone(polygon(QUARRY), polygon(HELIPAD), name="Clinic", applicability=times)]}
    volumes = [polygon(corners) | {"layer": {"lower": 50, "upper": 120}} for corners in (QUARRY, HELIPAD)]
    names = [{"text": "Clinic", "lang": "en"}]
    geometry = {"type": "GeometryCollection", "geometries": volumes}
    ed318 = collection(feature(geometry, name=names, type="PROHIBITED", limitedApplicability=times))
    for document in (ed269, ed318):
        entry = write(tmp_path, document) | {"class": "prohibited"}
        assert closed(tmp_path, entry) == (IN_QUARRY | IN_HELIPAD).tolist()
        zone = reader(tmp_path).zone("no_fly", entry)
        assert describe(zone) == "1 polygon: Clinic"
        assert [note.split(",")[0] for note in zone.notes] == ["closed at every height", "closed at all times"]


def test_a_fence_to_stay_inside_is_no_zone(tmp_path):
    fences = [{"inclusion": inclusion, "polygon": np.fliplr(ring(QUARRY)).tolist()} for inclusion in (True, False)]
    entry = write(tmp_path, {"fileType": "Plan", "geoFence": {"polygons": fences}}, "flight.plan")
    with pytest.raises(InputError, match="fence 1: it is an inclusion fence"):
        closed(tmp_path, entry)
    assert closed(tmp_path, entry | {"class": "exclusion fence"}) == IN_QUARRY.tolist()


def test_a_closed_line_is_a_zone_with_its_inside(tmp_path):
    points = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in ring(HELIPAD))
    entry = write(tmp_path, f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>", "map.gpx")
    assert closed(tmp_path, entry) == IN_HELIPAD.tolist()


def kmz(folder, **files):
    with zipfile.ZipFile(folder / "map.kmz", "w") as archive:
        for name, body in files.items():
            archive.writestr(name.replace("_", "."), f"<kml><Document>{body}</Document></kml>")
    return {"file": "map.kmz"}


def test_every_kml_in_a_kmz_is_read(tmp_path):
    link = "<NetworkLink><Link><href>./files/b.KML</href></Link></NetworkLink><ScreenOverlay/>"
    quarry, helipad = (f"<Placemark>{kml_polygon(corners)}</Placemark>" for corners in (QUARRY, HELIPAD))
    entry = kmz(tmp_path, **{"doc_kml": link + quarry, "files/b_KML": helipad, "__MACOSX/.b_txt": "<"})
    assert closed(tmp_path, entry) == (IN_QUARRY | IN_HELIPAD).tolist()
    assert closed(tmp_path, entry, layer="b") == IN_HELIPAD.tolist()


@pytest.mark.parametrize(
    ("body", "files", "words"),
    [
        ("<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>", {}, "network link 'more.kml': links are"),
        ("<GroundOverlay><name>Fire</name></GroundOverlay>", {}, "ground overlay 'Fire': it is a picture"),
        ("<Placemark><name>Mast</name><Model/></Placemark>", {}, "'Mast'.*3-D model"),
        ("<Placemark><address>1 Main Street</address></Placemark>", {}, "placemark 2: it has no coordinates"),
        ("", {"more_kmz": ""}, "'more.kmz': it is a map of another kind"),
    ],
)
def test_what_a_kmz_would_lose_is_refused_by_name(tmp_path, caplog, body, files, words):
    zones = f"<Folder><name>Zones</name><Placemark>{kml_polygon(QUARRY)}</Placemark></Folder>"
    entry = kmz(tmp_path, doc_kml=zones + body, **files)
    with pytest.raises(InputError, match=words):
        closed(tmp_path, entry)
    assert closed(tmp_path, entry, folder="zones") == IN_QUARRY.tolist()
    load(tmp_path, search_area=entry)
    assert "not read" in caplog.text


def test_kml_is_read_as_gis_tools_and_caltopo_write_it(tmp_path):
    shapes = f"<MultiGeometry><Point>{coordinates((100, 90))}</Point>{kml_polygon(QUARRY)}</MultiGeometry>"
    body = f'<k:Document xsi:schemaLocation="a"><Placemark><name>Пруд & R&amp;D</name>{shapes}</Placemark></k:Document>'
    (tmp_path / "map.kml").write_text(f'\n<?xml version="1.0" encoding="windows-1251"?><kml>{body}</kml>', "cp1251")
    assert closed(tmp_path, {"file": "map.kml"}, title="пруд & r&d") == IN_QUARRY.tolist()


def projected(corners, code):
    return np.column_stack(Transformer.from_crs(4326, code, always_xy=True).transform(*np.transpose(ring(corners))))


@pytest.mark.parametrize("code", [4258, 2056, 31467, 3035, 3857])
def test_geojson_may_be_in_any_crs(tmp_path, code):
    document = collection(feature({"type": "Polygon", "coordinates": [projected(HELIPAD, code).tolist()]}))
    assert closed(tmp_path, write(tmp_path, document), crs=f"EPSG:{code}") == IN_HELIPAD.tolist()
    document["crs"] = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    assert closed(tmp_path, write(tmp_path, document)) == IN_HELIPAD.tolist()


def write_layer(path, corners, code, **options):
    library("pyogrio")
    from pyogrio.raw import write as write_with_gdal

    shapes = np.array([Polygon(projected(corners, code)).wkb], object)
    columns = [np.array(["Crête"], object), np.array([np.nan])]
    write_with_gdal(path, shapes, columns, ["NAME", "radius"], geometry_type="Polygon", crs=f"EPSG:{code}", **options)


def test_a_shapefile_is_read_loose_or_zipped(tmp_path):
    write_layer(tmp_path / "pads.shp", HELIPAD, 31467)
    write_layer(tmp_path / "pits.shp", QUARRY, 2056)
    with zipfile.ZipFile(tmp_path / "map.zip", "w") as archive:
        for path in tmp_path.glob("p*"):
            archive.write(path, f"export/{path.name.upper()}")
    assert closed(tmp_path, {"file": "map.zip"}) == (IN_QUARRY | IN_HELIPAD).tolist()
    assert closed(tmp_path, {"file": "pads.shp"}, title="crête") == IN_HELIPAD.tolist()
    (tmp_path / "pads.prj").unlink()
    with pytest.raises(InputError, match=r"\.prj file.*'crs: "):
        closed(tmp_path, {"file": "pads.shp"})
    assert closed(tmp_path, {"file": "pads.shp"}, crs="EPSG:31467") == IN_HELIPAD.tolist()
    (tmp_path / "pits.shp").write_bytes((tmp_path / "pits.shp").read_bytes()[:-20])
    with pytest.raises(InputError, match=r"pits.shp: .*(no coordinates|not a whole)"):
        closed(tmp_path, {"file": "pits.shp"})


def test_a_shapefile_whose_table_is_too_short_is_refused(tmp_path):
    write_layer(tmp_path / "pads.shp", HELIPAD, 4326)
    table = (tmp_path / "pads.dbf").read_bytes()
    for damaged in (table[:4] + bytes(4) + table[8:], table[:-30]):
        (tmp_path / "pads.dbf").write_bytes(damaged)
        with pytest.raises(InputError, match="not a whole Shapefile"):
            closed(tmp_path, {"file": "pads.shp"})


def test_a_geopackage_has_layers(tmp_path):
    write_layer(tmp_path / "map.gpkg", HELIPAD, 4326, layer="Pads")
    write_layer(tmp_path / "map.gpkg", QUARRY, 25832, layer="Pits")
    entry = {"file": "map.gpkg"}
    assert closed(tmp_path, entry) == (IN_QUARRY | IN_HELIPAD).tolist()
    assert closed(tmp_path, entry, layer="pits") == IN_QUARRY.tolist()
    with pytest.raises(InputError, match=r"belief.layer: .*name one of 'Pads', 'Pits'"):
        load(tmp_path, belief=entry)
    (tmp_path / "map.gpkg").rename(tmp_path / "keep out!.gpkg")
    assert closed(tmp_path, {"file": "keep out!.gpkg"}, layer="pads") == IN_HELIPAD.tolist()
    with pytest.raises(InputError, match="not a whole GeoPackage"):
        closed(tmp_path, write(tmp_path, collection(feature(polygon(QUARRY))), "other.gpkg"))


@pytest.mark.parametrize("seed", range(5))
def test_a_tangled_zone_closes_all_that_its_outline_winds_around(tmp_path, seed):
    corners = np.random.default_rng(seed).uniform(45, 395, (9, 2))
    edges = LineString([*corners, corners[0]])
    offsets = by_cell(lambda cell: complex(*cell.centroid.coords[0]))[..., None] - corners @ [1, 1j]
    turns = np.angle(np.roll(offsets, -1, axis=2) / offsets).sum(axis=2) / (2 * np.pi)
    assert closed(tmp_path, {"polygon": corners.tolist()}) == (near(edges) | (np.abs(turns) > 0.5)).tolist()


def test_a_hole_outside_its_zone_is_closed_too(tmp_path):
    assert closed(tmp_path, {"polygon": QUARRY, "holes": [HELIPAD]}) == (IN_QUARRY | IN_HELIPAD).tolist()


@pytest.mark.parametrize("width", [0, 1e-9, 1e-4])
def test_a_zone_with_no_width_closes_cells_even_on_their_edges(tmp_path, width):
    assert np.sum(closed(tmp_path, {"polygon": [[100, 105], [100 + width, 150], [100, 195]]})) == 10


def test_swapped_coordinates_are_named(tmp_path, caplog):
    swapped = feature({"type": "Polygon", "coordinates": [np.fliplr(ring(QUARRY)).tolist()]}, name="Pit")
    with pytest.raises(InputError, match=r"no_fly: .*latitude and longitude swapped"):
        closed(tmp_path, write(tmp_path, swapped))
    with pytest.raises(InputError, match=r"feature 2 \('Pit'\) lies far off the map"):
        closed(tmp_path, write(tmp_path, collection(feature(polygon(HELIPAD)), swapped)))
    load(tmp_path, no_fly=write(tmp_path, polygon(box(5000, 0, 5100, 100))))
    assert "closes no cell" in caplog.text
