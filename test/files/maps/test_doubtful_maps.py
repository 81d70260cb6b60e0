"""Maps that are easy to misread. Each is read as it was meant, or is named in a refusal or a warning."""

import zipfile

import numpy as np
import pytest
from PIL import Image
from shapely.geometry import LineString, Point, Polygon
from test_maps import HOME, box, ring
from vector_maps import collection, feature, kml_polygon, line, load, near, place, point, polygon, write

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.maps.archives import other_maps
from mts_aco_planner.files.places import parse_place

WEST, EAST = box(65, 65, 135, 115), box(245, 205, 315, 335)
IN_WEST = near(Polygon(WEST)).tolist()
CENTRE = point(203, 211)
IN_CIRCLE = near(Point(203, 211), 152.4).tolist()


def closed(folder, content, name="map.json", **keys):
    return load(folder, no_fly=write(folder, content, name) | keys).no_fly.tolist()


@pytest.mark.parametrize(
    "properties",
    [
        {"safety_radius": 152.4},
        {"bufferFt": 499.99},
        {"RADIUS_MET": "152"},
        {"description": "Helipad.<br>Radius: 499 ft"},
        {"title": "Helipad, 0,15 km radius"},
    ],
)
def test_a_radius_beside_the_file_does_not_shrink_a_zone(tmp_path, properties):
    with pytest.raises(InputError, match=r"feature 1.*would get a radius of 30 m; give at least 'radius: 15\d'"):
        closed(tmp_path, feature(CENTRE, **properties), radius=30)
    assert closed(tmp_path, feature(CENTRE, **properties, accuracy_radius=900), radius=152.4) == IN_CIRCLE


def test_a_small_zone_needs_its_unit(tmp_path):
    with pytest.raises(InputError, match=r"its radius is 5, .*'5 km'"):
        closed(tmp_path, feature(CENTRE, radius=5))
    assert closed(tmp_path, feature(CENTRE, radius="5 m")) == near(Point(203, 211), 5).tolist()


def test_a_radius_beside_polygons_gets_a_warning(tmp_path, caplog):
    assert closed(tmp_path, polygon(WEST), radius=100) == IN_WEST
    assert "no_fly.radius has no effect" in caplog.text


def test_the_unit_of_the_heights_does_not_shrink_an_ed318_circle(tmp_path):
    circle = CENTRE | {"extent": {"subType": "Circle", "radius": 152.4}}
    assert closed(tmp_path, feature(circle, uom="ft")) == IN_CIRCLE


def test_every_list_of_ed269_zones_is_read(tmp_path):
    west, east = ({"geometry": [{"horizontalProjection": polygon(corners)}]} for corners in (WEST, EAST))
    expected = near(Polygon(WEST)) | near(Polygon(EAST))
    assert closed(tmp_path, {"UASZoneList": [west], "temporary": [east]}) == expected.tolist()


def test_a_point_beside_a_line_is_no_label(tmp_path):
    cable = [(50, 50), (50, 350), (350, 350)]
    shapes = {"type": "GeometryCollection", "geometries": [point(333, 77), line(*cable)]}
    expected = near(Point(333, 77), 27) | near(LineString(cable), 27)
    assert closed(tmp_path, shapes, radius=27) == expected.tolist()


@pytest.mark.parametrize(("signs", "words"), [((-1, 1), "west is negative"), ((1, -1), "south is negative")])
def test_a_zone_with_the_wrong_sign_is_refused(tmp_path, signs, words):
    mirrored = {"type": "Polygon", "coordinates": [(np.array(ring(WEST)) * signs).tolist()]}
    with pytest.raises(InputError, match=words):
        closed(tmp_path, mirrored)


def test_a_zone_drawn_in_black_is_not_lost(tmp_path):
    pixels = np.zeros((20, 20, 4), np.uint8)
    pixels[3:6, 3:6, 3] = 255
    Image.fromarray(pixels).save(tmp_path / "zone.png")
    with pytest.raises(InputError, match="invert: true"):
        load(tmp_path, no_fly={"file": "zone.png"})
    assert load(tmp_path, no_fly={"file": "zone.png", "invert": True}).no_fly.sum() == 9


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (collection({"id": "a", "properties": {"class": "Folder"}}, feature(polygon(WEST))), "map.json"),
        ({"status": "ok", "result": {"state": collection(feature(polygon(WEST)))}}, "map.json"),
        (f"<kml><Placemark>{kml_polygon(WEST)}</Placemark></kml>", "map.kmz"),
        (f"<kml><Placemark>{kml_polygon(WEST).replace(',0 ', ',0, ')}</Placemark></kml>", "map.kml"),
    ],
)
def test_small_faults_of_a_file_are_forgiven(tmp_path, content, name):
    assert closed(tmp_path, content, name) == IN_WEST


def test_a_gpx_point_with_no_fix_is_skipped(tmp_path):
    points = "".join(f'<trkpt lon="{x}" lat="{y}"/>' for x, y in (place(0, 10), ("NaN", "NaN"), place(400, 10)))
    belief = load(tmp_path, belief=write(tmp_path, f"<gpx><trk><trkseg>{points}</trkseg></trk></gpx>", "a.gpx")).belief
    assert belief[0, :20] == pytest.approx(0.05, abs=1e-3)


@pytest.mark.parametrize(
    ("features", "words"),
    [
        ([feature(polygon(WEST), POA="high"), feature(polygon(EAST), POA="low")], "weights are in 'POA'"),
        ([feature(polygon(WEST), POA=8, weight=3), feature(polygon(EAST), POA=2, weight=3)], "if you mean 'POA'"),
        ([feature(polygon(WEST)), feature(CENTRE)], "if the points are markers"),
        ([feature({"type": "Polygon", "coordinates": [ring(WEST), ring(EAST)]})], "a ring outside its polygon"),
        ([feature(CENTRE, radius="unknown")], "is read as a point"),
    ],
)
def test_a_doubtful_belief_gets_a_warning(tmp_path, caplog, features, words):
    load(tmp_path, belief=write(tmp_path, collection(*features)) | {"spread": 20})
    assert words in caplog.text


def test_a_spread_in_a_file_may_have_a_unit(tmp_path):
    feet, metres = (load(tmp_path, belief=write(tmp_path, feature(CENTRE, spread=size))) for size in ("100 ft", 30.48))
    assert feet.belief == pytest.approx(metres.belief)


def test_any_high_background_is_named(tmp_path, caplog):
    np.save(tmp_path / "map.npy", np.pad([[1, 2], [3, 4]], 9, constant_values=127))
    load(tmp_path, belief={"file": "map.npy"})
    assert "its edge is 127" in caplog.text
    np.save(tmp_path / "map.npy", np.pad([[1, 2], [3, 4]], 9, constant_values=2**31 - 1))
    with pytest.raises(InputError, match="its background is 2147483647"):
        load(tmp_path, belief={"file": "map.npy"})


def test_no_data_counts_beside_a_grid_with_a_header(tmp_path):
    entry = write(tmp_path, "ncols 3\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 20\n1 3 99", "map.txt")
    assert load(tmp_path, belief=entry | {"no_data": 99}).belief[0] == pytest.approx([0.25, 0.75, 0])


def test_a_smooth_slope_is_no_list_of_points(tmp_path):
    slope = 40.5 + 3 * np.arange(8) + 0.1 * np.arange(6)[:, None]
    np.save(tmp_path / "map.npy", slope)
    assert load(tmp_path, belief={"file": "map.npy"}).belief == pytest.approx(slope[::-1] / slope.sum())
    with pytest.raises(InputError, match="list of points"):
        load(tmp_path, belief=write(tmp_path, "LATDD,LONDD,W\n46.5,11.3,1\n47.9,12.9,3", "map.csv"))


def test_an_origin_in_degrees_is_refused(tmp_path):
    origin = [HOME["latitude"] + 0.0012, HOME["longitude"] + 0.0012]
    with pytest.raises(InputError, match=r"grid.origin: .* as grid.anchor"):
        load(tmp_path, grid={"resolution": 20, "anchor": HOME, "origin": origin})


def test_a_log_may_have_times_without_a_date(tmp_path):
    fixes = [("14:30:00", 0), ("14:30:05", 50), ("14:30:10", 100), ("14:50:00", 400)]
    rows = ["{},{},{}".format(time, *place(x, 10)) for time, x in fixes]
    entry = write(tmp_path, "\n".join(["Time,Longitude,Latitude", *rows]), "log.csv")
    row = load(tmp_path, searched=entry | {"radius": 10}).belief[0]
    assert row[2] < row[10] == row.max()


@pytest.mark.parametrize(
    "text",
    ["Lat 46.5 Lon 11.3", "lat: 46.5, long: 11.3", "46°30'.0N 11°18'.0E", "676480 5152173 32T", "32T PS 76480E 52173N"],
)
def test_a_place_may_have_labels(text):
    found = parse_place(text)
    assert (found.latitude, found.longitude) == pytest.approx((46.5, 11.3), abs=2e-5)


def test_packed_minutes_are_not_taken_for_degrees():
    with pytest.raises(InputError, match="0007 may be degrees or minutes"):
        parse_place("5130N 0007W")


@pytest.mark.parametrize(("text", "count"), [('{"type": "Point", "coordinates": [8, 47]}', 1), ('{"licence": "x"}', 0)])
def test_a_json_map_in_an_archive_is_not_overlooked(tmp_path, text, count):
    with zipfile.ZipFile(tmp_path / "zones.kmz", "w") as archive:
        archive.writestr("more.json", text)
        assert len(other_maps(archive, [".kml"])) == count
