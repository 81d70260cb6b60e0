"""The key `detectability`, on a grid of 4 × 4 cells of 10 m."""

import json

import numpy as np
import pytest
import shapely
from PIL import Image
from test_maps import HOME, box, geojson, kml, ring, write_geotiff

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario

GRID = {"resolution": 10, "anchor": HOME}


@pytest.fixture
def load(tmp_path):
    np.save(tmp_path / "flat.npy", np.ones((4, 4)))

    def detectability(source, **keys):
        scenario = {"belief": {"file": "flat.npy"}, "grid": GRID, "duration": 60, "sensor": {"radius": 5}}
        scenario |= {"uavs": [{"name": "a", "cell": [0, 0]}], "detectability": source, **keys}
        (tmp_path / "search.json").write_text(json.dumps(scenario))
        return load_scenario(tmp_path / "search.json").detectability

    return detectability


def test_a_table_lies_on_the_belief_and_the_margin_is_1(load, tmp_path):
    values = np.arange(16).reshape(4, 4) / 20
    np.savetxt(tmp_path / "trees.csv", values, delimiter=",")
    assert load({"file": "trees.csv"}).tolist() == values[::-1].tolist()
    with_margin = load({"file": "trees.csv", "first_row": "south"}, grid=GRID | {"margin": 10})
    assert with_margin == pytest.approx(np.pad(values, 1, constant_values=1))


@pytest.mark.parametrize("own", [3, 7, 10, 25])
def test_a_raster_of_any_resolution_is_averaged_by_area(load, tmp_path, own):
    values = np.random.default_rng(0).choice([0, 0.3, 0.8, np.nan], (3, 5))
    np.save(tmp_path / "trees.npy", values)
    metres = np.pad(np.kron(np.nan_to_num(values, nan=1), np.ones((own, own))), (0, 40), constant_values=1)[:40, :40]
    source = {"file": "trees.npy", "first_row": "south", "resolution": own, "no_data": "nan"}
    assert load(source) == pytest.approx(metres.reshape(4, 10, 4, 10).mean(axis=(1, 3)))


@pytest.mark.parametrize(("text", "no_data"), [("0,5;-9999;0", -9999), ("50%,#N/A,0", "nan"), ("0,5;NaN;0", "nan")])
def test_no_data_in_a_table_is_1_and_not_0(load, tmp_path, text, no_data):
    (tmp_path / "trees.csv").write_text(text)
    assert load({"file": "trees.csv", "resolution": 10, "no_data": no_data})[0].tolist() == [0.5, 1, 0, 1]


def test_a_transparent_pixel_is_1(load, tmp_path):
    Image.fromarray(np.array([[[51, 255], [0, 0], [0, 255]]], np.uint8)).save(tmp_path / "trees.png")
    assert load({"file": "trees.png", "resolution": 10})[0].tolist() == [0.2, 1, 0, 1]


def test_a_map_server_map_has_its_own_place(load, tmp_path):
    Image.fromarray(np.array([[30, 255, 0]], np.uint8)).save(tmp_path / "trees.pgm")
    (tmp_path / "trees.yaml").write_text("{image: trees.pgm, resolution: 10, origin: [10, 20, 0], mode: raw}")
    assert load({"file": "trees.yaml"})[2] == pytest.approx([1, 0.3, 1, 0])


def test_a_slanted_raster_hides_all_of_a_cell(load, tmp_path):
    Image.new("L", (30, 30), 20).save(tmp_path / "trees.pgm")
    (tmp_path / "trees.yaml").write_text("{image: trees.pgm, resolution: 7, origin: [20, -120, 0.78], mode: raw}")
    assert load({"file": "trees.yaml"}) == pytest.approx(np.full((4, 4), 0.2))


def test_a_geotiff_lands_where_it_lies_on_earth(load, tmp_path):
    write_geotiff(tmp_path / "trees.tif", np.array([[0.25, -9999], [0, 0.5]]), 32632, HOME, 10)
    expected = np.array([[1, 1, 1, 1], [1, 0, 0.5, 1], [1, 0.25, 1, 1], [1, 1, 1, 1]])
    assert load({"file": "trees.tif"}, grid=GRID | {"origin": [-10, -30]}) == pytest.approx(expected, abs=0.02)


def test_a_raster_with_a_value_is_a_zone(load, tmp_path):
    (tmp_path / "trees.csv").write_text("7,0,255")
    assert load({"file": "trees.csv", "resolution": 10, "value": 0.4})[0].tolist() == [0.4, 1, 0.4, 1]


def test_a_polygon_counts_by_the_area_that_it_covers(load):
    outline, hole = [[3, 2], [38, 11], [17, 45]], box(14, 14, 22, 19)
    wood = shapely.Polygon(outline, [hole])
    shares = [
        [(wood & shapely.box(x, y, x + 10, y + 10)).area / 100 for x in range(0, 40, 10)] for y in range(0, 40, 10)
    ]
    assert load({"polygon": outline, "holes": [hole], "value": 0.25}) == pytest.approx(1 - 0.75 * np.array(shares))


def test_neighbours_share_a_cell_and_a_later_entry_lies_on_top(load):
    woods = [{"polygon": box(0, 0, 15, 40), "value": 0.2}, {"polygon": box(15, 0, 40, 40), "value": 0.6}]
    clearing = {"polygon": box(25, 0, 40, 40), "value": 1}
    assert load([*woods, clearing])[0] == pytest.approx([0.2, 0.4, 0.8, 1])
    assert load([clearing, *woods])[0] == pytest.approx([0.2, 0.4, 0.6, 0.6])


@pytest.mark.parametrize(("name", "writer"), [("trees.geojson", geojson), ("trees.kml", kml)])
def test_a_feature_may_have_its_own_value(load, tmp_path, name, writer):
    def write(own):
        features = ("Polygon", [ring(box(0, 0, 30, 40))], {}), ("Polygon", [ring(box(10, 0, 20, 40))], {"Value": own})
        (tmp_path / name).write_text(writer(*features), encoding="utf-8")

    write(0)
    assert load({"file": name, "value": 0.5})[1] == pytest.approx([0.5, 0, 0.5, 1], abs=1e-3)
    with pytest.raises(InputError, match=r"detectability.file: .* 1.*: it has no value"):
        load({"file": name})
    write(40)
    with pytest.raises(InputError, match="its value is 40; give a detectability from 0 to 1"):
        load({"file": name, "value": 0.5})


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"polygon": box(0, 0, 9, 9)}, r"detectability.value: this key is missing"),
        ([{"polygon": box(0, 0, 9, 9), "value": 40}], r"detectability\[0\].value: found 40"),
        ({"file": "trees.csv", "resolution": 10}, r"trees.csv: holds values up to 80"),
        ({"file": "trees.csv", "value": 0.5}, r"has 2 × 1 cells, but the belief has 4 × 4"),
        ({"value": 0.5}, "exactly one of file and polygon"),
    ],
)
def test_a_fault_names_its_cure(load, tmp_path, source, words):
    (tmp_path / "trees.csv").write_text("80,20")
    with pytest.raises(InputError, match=words):
        load(source)


def test_a_source_off_the_grid_gets_a_warning(load, caplog):
    assert load({"polygon": box(500, 500, 600, 600), "value": 0}).min() == 1
    assert "detectability covers no cell" in caplog.text
