"""Features: their times, how they are picked, and what they hold as a belief, a search area or detectability."""

import json

import numpy as np
import pytest
from shapely.geometry import Point, Polygon
from test_maps import box, moments
from vector_maps import CELL, by_cell, collection, feature, line, load, place, point, polygon, reader, write

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.maps import xml_tree
from mts_aco_planner.files.maps.description import describe

WEST, EAST = box(0, 0, 100, 200), box(200, 0, 400, 200)
NINE = 1746349200
"""2025-05-04T09:00:00Z."""

TEAM_MAP = collection(
    {"type": "Feature", "id": "f1", "properties": {"class": "Folder", "title": "Day 1"}},
    feature(None, title="Period 1", **{"class": "OperationalPeriod"}),
    feature(polygon(WEST), title="AA West", folderId="f1", description="POA: 20%", **{"class": "Assignment"}),
    feature(polygon(EAST), title="AB [East]", folderId=None, description="poa 80 %", **{"class": "Assignment"}),
    feature({"type": "Point", "coordinates": [*place(150, 390), 0, 0]}, title="IPP", **{"class": "Marker"}),
)


def east_share(problem):
    return problem.belief[:, 200 // CELL :].sum()


@pytest.mark.parametrize(
    ("picks", "titles"),
    [
        ({}, ["AA West", "AB [East]", "IPP"]),
        ({"folder": "day  1"}, ["AA West"]),
        ({"class": "ASSIGNMENT", "title": "a? *"}, ["AA West", "AB [East]"]),
        ({"title": ["ipp", "*[east]"]}, ["AB [East]", "IPP"]),
    ],
)
def test_features_are_picked(tmp_path, picks, titles):
    features = reader(tmp_path).features("searched", write(tmp_path, TEAM_MAP) | picks)
    assert [feature.title for feature in features] == titles


@pytest.mark.parametrize(
    ("picks", "words"),
    [
        ({"folder": "Day 2"}, "belief.folder: nothing has the folder 'Day 2'; choose from 'Day 1'"),
        ({"title": ["IPP", "AC"]}, "the title 'AC'; choose from 'AA West', "),
        ({"class": "Marker", "title": "AA*"}, "nothing in that class has the title .*; choose from 'IPP'$"),
        ({"weight_property": "share"}, "belief.weight_property: .*'share'; choose from 'title', "),
        ({"class": "Marker"}, r"\('IPP'\): a point needs a spread"),
    ],
)
def test_a_pick_that_finds_nothing_lists_what_is_there(tmp_path, picks, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, belief=write(tmp_path, TEAM_MAP) | picks)


def test_a_team_map_gives_its_segments_their_poa_and_its_markers_nothing(tmp_path, caplog):
    entry = write(tmp_path, TEAM_MAP)
    problem = load(tmp_path, belief=entry)
    assert (east_share(problem), problem.belief[: 200 // CELL].sum()) == pytest.approx((0.8, 1))
    assert "('IPP')" in caplog.text
    assert describe(reader(tmp_path).belief("belief", entry)) == "2 polygons: AA West, AB [East]"


@pytest.mark.parametrize(("west", "east"), [(1, 3), ("25%", "75 %"), ("0,25", "0.75"), ("25%", 0.75)])
def test_the_user_names_the_property_with_the_weights(tmp_path, caplog, west, east):
    entry = write(tmp_path, collection(feature(polygon(WEST), Consensus=west), feature(polygon(EAST), Consensus=east)))
    assert east_share(load(tmp_path, belief=entry | {"weight_property": "consensus"})) == pytest.approx(0.75)
    assert not caplog.text
    assert east_share(load(tmp_path, belief=entry)) == pytest.approx(0.5)
    assert "equal shares" in caplog.text
    assert "weight_property: Consensus" in caplog.text


def test_percentages_do_not_mix_with_larger_numbers(tmp_path):
    entry = write(tmp_path, collection(feature(polygon(WEST), POA="20%"), feature(polygon(EAST), POA=80)))
    with pytest.raises(InputError, match="'20%' for one feature and '80' for another"):
        load(tmp_path, belief=entry)


def test_points_that_all_have_weights_are_a_heat_map(tmp_path):
    points = [feature(point(10, 10), weight=1), feature(point(310, 10), weight=3)]
    assert east_share(load(tmp_path, belief=write(tmp_path, collection(*points)))) == pytest.approx(0.75)
    with pytest.raises(InputError, match="feature 1: a point needs a spread"):
        load(tmp_path, belief=write(tmp_path, collection(*points, feature(polygon(EAST), weight=1))))


def test_a_feature_with_no_size_is_left_out_of_a_belief(tmp_path, caplog):
    entry = write(tmp_path, collection(feature(line((5, 5))), feature(line()), feature(polygon(EAST))))
    assert east_share(load(tmp_path, belief=entry)) == pytest.approx(1)
    assert "feature 1" in caplog.text
    assert "feature 2" in caplog.text


def test_a_circle_holds_its_belief_evenly(tmp_path):
    expected = by_cell(Point(200, 200).buffer(195, 200).intersection)
    expected = np.vectorize(lambda piece: piece.area)(expected)
    for entry in (write(tmp_path, feature(point(200, 200), radius=195)), {"point": [200, 200], "radius": 195}):
        assert load(tmp_path, belief=entry).belief == pytest.approx(expected / expected.sum(), abs=1e-5)


def test_a_twisted_polygon_holds_belief_in_both_lobes(tmp_path):
    mean, _ = moments(load(tmp_path, belief={"polygon": [[0, 0], [400, 200], [400, 0], [0, 200]]}))
    assert mean == pytest.approx((200, 100))


def test_a_stretch_that_is_walked_twice_counts_twice(tmp_path):
    problem = load(tmp_path, belief={"track": [[0, 10], [400, 10], [200, 10]]})
    assert east_share(problem) == pytest.approx(2 / 3, abs=1e-3)


@pytest.mark.parametrize("seed", range(6))
def test_a_polygon_holds_belief_by_its_area_in_each_cell(tmp_path, seed):
    """Many corners lie on the edges of cells, and the holes are in the middle of rows."""
    holes = np.random.default_rng(seed).integers(3, 37, (30, 2)) * 10
    area = Polygon([(0, 0), (400, 30), (380, 400), (10, 400)])
    for x, y in holes:
        area -= Polygon([(x, y), (x + 20, y + 10), (x - 10, y + 20)])
    area = max(getattr(area, "geoms", [area]), key=lambda part: part.area)
    outline, *holes = (np.array(ring.coords).tolist() for ring in (area.exterior, *area.interiors))
    expected = by_cell(lambda cell: cell.intersection(area).area / area.area)
    assert load(tmp_path, belief={"polygon": outline, "holes": holes}).belief == pytest.approx(expected)


@pytest.mark.parametrize(
    "creek", [box(20, 43, 380, 50), box(20, 37, 380, 49), [[20, 20], [380, 110], [380, 118], [20, 28]]]
)
def test_a_search_area_that_is_narrower_than_a_cell_keeps_its_share(tmp_path, creek):
    meadow = Polygon(box(100, 200, 180, 280))
    areas = [{"polygon": creek}, {"polygon": np.array(meadow.exterior.coords).tolist()}]
    share = Polygon(creek).area / (Polygon(creek).area + meadow.area)
    assert load(tmp_path, search_area=areas).belief[: 160 // CELL].sum() == pytest.approx(share)
    assert load(tmp_path, search_area=areas, belief=areas).belief[: 160 // CELL].sum() == pytest.approx(0.5)


def test_a_narrow_search_area_beside_a_wide_one_is_kept(tmp_path):
    areas = [{"polygon": box(0, 0, 200, 100)}, {"polygon": box(0, 110, 200, 115)}]
    assert load(tmp_path, search_area=areas).belief[100 // CELL].sum() == pytest.approx(5 / 105)


def test_the_corners_of_a_wide_search_area_keep_to_whole_cells(tmp_path):
    corners = [[13, 17], [391, 55], [102, 333]]
    inside = by_cell(lambda cell: cell.intersection(Polygon(corners)).area >= CELL**2 / 2)
    assert load(tmp_path, search_area={"polygon": corners}).belief == pytest.approx(inside / inside.sum())


def test_the_user_names_the_property_with_the_detectability(tmp_path):
    entry = write(tmp_path, collection(feature(polygon(WEST), POD="35%"), feature(polygon(EAST), POD="0.6")))
    timed = {"horizon": None, "duration": 60, "sensor": {"radius": 10}}
    values = load(tmp_path, detectability=entry | {"value_property": "pod"}, **timed).detectability
    assert values[2, [2, 7, 12]] == pytest.approx([0.35, 1, 0.6])


GPX = """<?xml version="1.0"?><gpx xmlns="http://www.topografix.com/GPX/1/1">
<metadata><time>2030-01-01T00:00:00Z</time></metadata>
<wpt lat="47" lon="8"><name>Mast</name><extensions><g:W><g:Proximity>40</g:Proximity></g:W></extensions></wpt>
<rte><name>Plan</name><rtept lat="47" lon="8"><name>One</name></rtept><rtept lat="47.1" lon="8"/></rte>
<trk><name><![CDATA[Team 3]]></name><trkseg/>
<trkseg><trkpt lat="47" lon="8"><time>2025-05-04T09:00:00Z</time></trkpt><trkpt lat="47" lon="8.1"/></trkseg>
<trkseg><trkpt lat="47" lon="8.2"><time> 2025-05-04T11:01:00.5+0200 </time></trkpt></trkseg></trk></gpx>"""


@pytest.mark.parametrize("mended_bytes", [100, 10_000])
def test_gpx_has_waypoints_routes_and_tracks(tmp_path, monkeypatch, mended_bytes):
    monkeypatch.setattr(xml_tree, "MAX_MENDED_BYTES", mended_bytes)
    mast, plan, team = reader(tmp_path).features("searched", write(tmp_path, GPX, "day.gpx"))
    assert (mast.title, mast.layer, mast.parts[0].radius) == ("Mast", "waypoints", 40)
    assert (plan.title, plan.parts[0].lines[0].tolist(), plan.times) == ("Plan", [[8, 47], [8, 47.1]], [None])
    assert (team.title, [len(part.lines[0]) for part in team.parts]) == ("Team 3", [2, 1])
    np.testing.assert_equal(np.concatenate(team.times), [NINE, np.nan, NINE + 60.5])


KML_TRACK = """<kml><Placemark><gx:MultiTrack><gx:Track><when>2025-05-04T08:59:00Z</when>
<when>2025-05-04T09:00:00Z</when><when>2025-05-04T09:00:02Z</when><gx:coord/><gx:coord>8 47 900</gx:coord>
<gx:coord>8.1 47 900</gx:coord></gx:Track></gx:MultiTrack></Placemark></kml>"""
IN_CALTOPO = {"type": "LineString", "coordinates": [[8, 47, 900, NINE * 1000], [8.1, 47, 900, NINE * 1000 + 2000]]}
PLAIN_LINE = {"type": "LineString", "coordinates": [[8, 47], [8.1, 47]]}


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.kml", KML_TRACK),
        ("a.json", json.dumps(IN_CALTOPO)),
        ("b.json", json.dumps(feature(PLAIN_LINE, coordTimes=["2025-05-04T09:00:00Z", "2025-05-04 09:00:02 UTC"]))),
    ],
    ids=["KML", "CalTopo", "converted"],
)
def test_a_track_has_its_times(tmp_path, name, text):
    (track,) = reader(tmp_path).features("searched", write(tmp_path, text, name))
    assert (track.parts[0].lines[0].tolist(), track.times[0].tolist()) == ([[8, 47], [8.1, 47]], [NINE, NINE + 2])


def test_a_table_with_a_header_is_placed_by_it(tmp_path):
    entry = write(tmp_path, "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 50\n1 3\n", "map.txt")
    problem = load(tmp_path, belief=entry, grid={})
    assert (problem.grid.resolution, problem.belief.tolist()) == (50, [[0.25, 0.75]])
