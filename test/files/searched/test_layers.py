"""The belief and the coverage as GeoTIFF and GeoJSON, read by other libraries."""

import json
from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer
from searched_scenarios import scenario_in, searched_log
from shapely.geometry import Point, shape
from shapely.ops import unary_union
from track_files import MAP_FRAME, travelled

from mts_aco_planner import InputError, load_scenario
from mts_aco_planner.files.export.layers import check_layer_file, save_belief, save_coverage
from mts_aco_planner.model import Anchor

LOOP = travelled([200 + 200j, 1000 + 200j, 1000 + 700j, 200 + 700j, 200 + 200j])


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    y, x = np.indices((60, 60))
    return searched_log(tmp_path_factory.mktemp("loop"), LOOP, values=np.exp(-np.hypot(x - 40, y - 25) / 10))


def degrees_of(grid, cell):
    return MAP_FRAME(*grid.centre(cell), inverse=True)


def shapes_in(path):
    folder, *features = json.loads(path.read_text())["features"]
    assert folder["properties"]["class"] == "Folder"
    for feature in features:
        assert feature["properties"]["class"] == "Shape"
        assert feature["properties"]["folderId"] == folder["id"]
        assert feature["geometry"]["type"] == "Polygon"
        assert len(feature["geometry"]["coordinates"]) == 1
        assert shape(feature["geometry"]).is_valid
    return [(shape(feature["geometry"]), feature["properties"]) for feature in features]


@pytest.mark.parametrize("yaw", [0, 0.7])
def test_each_pixel_of_a_geotiff_lies_on_its_cell(tmp_path, searched, yaw):
    rasterio = pytest.importorskip("rasterio")
    grid = replace(searched.problem.grid, origin=(-300, 150), yaw=yaw)
    problem = replace(searched.problem, grid=grid, uavs=[replace(searched.problem.uavs[0], position=None)])
    save_coverage(problem, searched.coverage, tmp_path / "coverage.tif")
    with rasterio.open(tmp_path / "coverage.tif") as file:
        to_degrees = Transformer.from_crs(file.crs.to_wkt(), "EPSG:4326", always_xy=True)
        assert file.read(1)[::-1] == pytest.approx(searched.coverage)
        for x, y in ((0, 0), (59, 3), (7, 59)):
            assert to_degrees.transform(*file.xy(59 - y, x)) == pytest.approx(degrees_of(grid, (x, y)), abs=1e-7)


def test_a_saved_belief_loads_again(tmp_path, searched):
    pytest.importorskip("rasterio")
    save_belief(searched.problem, tmp_path / "left.tif")
    again = load_scenario(scenario_in(tmp_path, belief={"file": "left.tif"}))
    assert again.grid.origin == pytest.approx(searched.problem.grid.origin, abs=1e-3)
    assert again.belief == pytest.approx(searched.problem.belief, rel=1e-4)


def test_the_polygons_of_a_belief_hold_its_probability(tmp_path, searched):
    save_belief(searched.problem, tmp_path / "left.geojson")
    shapes = shapes_in(tmp_path / "left.geojson")
    assert sum(properties["weight"] for _, properties in shapes) == pytest.approx(0.995, abs=0.002)
    areas = [polygon for polygon, _ in shapes]
    assert unary_union(areas).area == pytest.approx(sum(area.area for area in areas), rel=1e-3)
    peak = Point(degrees_of(searched.problem.grid, (40, 25)))
    assert [own["title"][:15] for polygon, own in shapes if polygon.contains(peak)] == ["Belief: highest"]

    again = load_scenario(scenario_in(tmp_path, belief={"file": "left.geojson"}))
    assert again.belief[again.grid.cell_at(810, 510)[::-1]] > 5 * again.belief[again.grid.cell_at(310, 910)[::-1]]


def test_the_ground_inside_a_loop_is_not_drawn_as_searched(tmp_path, searched):
    save_coverage(searched.problem, searched.coverage, tmp_path / "seen.json")
    shapes = shapes_in(tmp_path / "seen.json")

    def titles_at(cell):
        point = Point(degrees_of(searched.problem.grid, cell))
        return [properties["title"].split(" (")[0] for polygon, properties in shapes if polygon.contains(point)]

    assert titles_at((30, 10)) == ["Searched: 50 to 80 %"]
    assert titles_at((30, 22)) == []


def test_a_speckled_map_has_few_polygons_and_is_cut_at_the_antimeridian(tmp_path, searched):
    grid = replace(searched.problem.grid, anchor=Anchor(-16.8, 179.995))
    speckled = replace(searched.problem, grid=grid, belief=np.random.default_rng(0).random(grid.shape))
    save_belief(speckled, tmp_path / "left.geojson")
    shapes = shapes_in(tmp_path / "left.geojson")
    assert len(shapes) < 300
    assert all(polygon.bounds[2] - polygon.bounds[0] < 0.1 for polygon, _ in shapes)
    assert {round(polygon.centroid.x) for polygon, _ in shapes} == {-180, 180}
    assert sum(properties["weight"] for _, properties in shapes) == pytest.approx(1, abs=0.006)


def test_a_map_needs_a_known_suffix_and_an_anchor(tmp_path, searched):
    with pytest.raises(InputError, match=r"end it in one of \.tif"):
        check_layer_file(searched.problem, tmp_path / "left.png")
    nowhere = replace(searched.problem, grid=replace(searched.problem.grid, anchor=None))
    with pytest.raises(InputError, match=r"grid\.anchor: this key is missing"):
        check_layer_file(nowhere, tmp_path / "left.geojson")
