"""Maps, shapes and particles, through the scenarios that name them."""

import json
import os
import struct
import sys
import zipfile
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from pyproj import Geod, Transformer

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.model.earth import to_map

GEOD = Geod(ellps="WGS84")
HOME = {"latitude": 47.4, "longitude": 8.5}
SQUARE = [[0, 0], [100, 0], [100, 100], [0, 100]]


@pytest.fixture
def load(tmp_path):
    np.save(tmp_path / "flat.npy", np.ones((10, 10)))

    def scenario(**keys):
        defaults = {"belief": {"file": "flat.npy"}, "grid": {"resolution": 10}, "horizon": 3}
        path = tmp_path / "search.json"
        path.write_text(json.dumps({**defaults, "uavs": [{"name": "a", "cell": [0, 0]}], **keys}))
        return load_scenario(path)

    return scenario


def library(name):
    return __import__(name) if os.environ.get("CI") else pytest.importorskip(name)


def centres(grid):
    return np.column_stack(grid.centre(np.divmod(np.arange(grid.cells), grid.width)[::-1]))


def moments(problem, steps=0):
    """The forecast's mean, and its standard deviation on each axis."""
    mass = forecast(problem, steps)
    mean = mass @ centres(problem.grid)
    return mean, np.sqrt(mass @ (centres(problem.grid) - mean) ** 2)


def forecast(problem, steps):
    mass = problem.belief.ravel()
    for step in range(1, steps + 1):
        mass = problem.transition(step).T @ mass
    return mass


def degrees(x, y, home=HOME):
    """Longitude and latitude of points some metres from home, along geodesics."""
    x, y = np.broadcast_arrays(np.array(x, float), np.array(y, float))
    start = np.full(x.shape, home["longitude"]), np.full(x.shape, home["latitude"])
    return GEOD.fwd(*start, np.degrees(np.arctan2(x, y)), np.hypot(x, y))[:2]


def ring(corners, home=HOME):
    return np.column_stack(degrees(*np.transpose([*corners, corners[0]]), home)).tolist()


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north]]


def geojson(*features):
    features = [{"type": "Feature", "properties": p, "geometry": {"type": t, "coordinates": c}} for t, c, p in features]
    return json.dumps({"type": "FeatureCollection", "features": features})


def kml(*features):
    def boundary(side, line):
        text = " ".join(f"{longitude},{latitude},0" for longitude, latitude in line)
        return f"<{side}BoundaryIs><LinearRing><coordinates>{text}</coordinates></LinearRing></{side}BoundaryIs>"

    marks = "".join(
        "<Placemark><name>Crête</name><ExtendedData>"
        + "".join(f'<Data name="{name}"><value>{value}</value></Data>' for name, value in properties.items())
        + f"</ExtendedData><Polygon>{boundary('outer', lines[0])}"
        + "".join(boundary("inner", hole) for hole in lines[1:])
        + "</Polygon></Placemark>\n"
        for _, lines, properties in features
    )
    return f'<?xml version="1.0"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>'


def test_limits_reach_the_problem(load, tmp_path):
    (tmp_path / "fence.csv").write_text("0,0,0,0,0,0,0,0,0,7\n" + "0,0,0,0,0,0,0,0,0,0\n" * 9)
    problem = load(
        sensor={"detection_probability": 0.8, "radius": 10},
        no_fly={"file": "fence.csv"},
        separation=20,
        uavs=[
            {"name": "a", "cell": [0, 0], "range": 500, "return_home": True},
            {"name": "b", "position": [55, 31], "sensor": {"radius": 25}},
        ],
    )
    a, b = problem.uavs
    assert (a.range, a.return_home, problem.sensor_of(a).radius, problem.separation) == (500, True, 10, 20)
    assert (b.cell, b.sensor.radius, b.sensor.detection_probability) == ((5, 3), 25, 0.8)
    assert np.argwhere(problem.no_fly).tolist() == [[9, 9]]


@pytest.mark.parametrize(("own", "cell"), [(10, 10), (10, 30), (30, 10), (7, 11), (11, 7)])
def test_resampling_shares_mass_by_area(load, tmp_path, own, cell):
    values = np.random.default_rng(0).random((5, 6))
    np.save(tmp_path / "map.npy", values)
    belief = load(belief={"file": "map.npy", "first_row": "south", "resolution": own}, grid={"resolution": cell}).belief
    metres = np.kron(values, np.ones((own, own)))
    metres = np.pad(metres, [(0, -length % cell) for length in metres.shape])
    expected = metres.reshape(len(metres) // cell, cell, -1, cell).sum(axis=(1, 3))
    assert belief == pytest.approx(expected / expected.sum())


@pytest.mark.parametrize(("text", "no_data"), [("1;-9999\n3;0", -9999), ("1,NaN\n3,#N/A", "nan")])
def test_no_data_is_no_belief(load, tmp_path, text, no_data):
    (tmp_path / "map.csv").write_text(text)
    assert load(belief={"file": "map.csv", "no_data": no_data}).belief.tolist() == [[0.75, 0], [0.25, 0]]


@pytest.mark.parametrize("name", ["map.PNG", "map.pgm"])
@pytest.mark.parametrize(("dtype", "white"), [(np.uint8, 255), (np.int32, 65535)])
def test_a_picture_is_read_by_its_brightness(load, tmp_path, name, dtype, white):
    shades = np.array([[white, 0], [white // 5, 0]], dtype)
    Image.fromarray(shades.astype(np.uint16) if white > 255 and name == "map.PNG" else shades).save(tmp_path / name)
    assert load(belief={"file": name}).belief * 6 == pytest.approx(np.array([[1, 0], [5, 0]]))
    assert load(belief={"file": name, "invert": True}).belief * 14 == pytest.approx(np.array([[4, 5], [0, 5]]))


def test_transparent_pixels_are_no_data_and_colours_are_refused(load, tmp_path):
    pixels = np.array([[[9, 9, 9, 255], [255, 0, 0, 0]]], np.uint8)
    Image.fromarray(pixels).save(tmp_path / "map.png")
    assert load(belief={"file": "map.png"}).belief.tolist() == [[1, 0]]
    Image.fromarray(pixels[..., :3]).save(tmp_path / "map.png")
    with pytest.raises(InputError, match="row 1, column 2 is coloured"):
        load(belief={"file": "map.png"})


@pytest.mark.parametrize("side", [3000, 10_000, 100_000])
def test_an_oversized_picture_is_refused_by_its_header(load, tmp_path, side):
    def chunk(data):
        return struct.pack(">I", len(data) - 4) + data + struct.pack(">I", zlib.crc32(data))

    header = chunk(b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 0, 0, 0, 0))
    (tmp_path / "map.png").write_bytes(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT"))
    with pytest.raises(InputError, match="past the limit"):
        load(belief={"file": "map.png"})


@pytest.mark.parametrize(("mode", "row"), [("trinary", [1, 0, 0]), ("scale", [1, 0.5, 0]), ("raw", [0, 0, 0])])
def test_a_map_server_map_keeps_its_place_and_mode(load, tmp_path, mode, row):
    Image.fromarray(np.array([[0, 153, 254], [51, 51, 51]], np.uint8)).save(tmp_path / "map.pgm")
    keys = f"resolution: 2.5\norigin: [-5, 10, 0]\nnegate: 0\nfree_thresh: 0.2\noccupied_thresh: 0.6\nmode: {mode}"
    (tmp_path / "map.yaml").write_text(f"image: map.pgm\n{keys}")
    problem = load(belief={"file": "map.yaml"}, grid={})
    assert (problem.grid.origin, problem.grid.resolution) == ((-5, 10), 2.5)
    assert problem.belief[1] / problem.belief[0] == pytest.approx(row)


def write_geotiff(path, values, crs, home, pixel):
    """Its north-west corner is at home. Returns longitude and latitude as a function of column and row."""
    rasterio = library("rasterio")
    west, north = Transformer.from_crs(4326, crs, always_xy=True).transform(home["longitude"], home["latitude"])
    place = {"crs": f"EPSG:{crs}", "transform": rasterio.Affine(pixel, 0, west, 0, -pixel, north), "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", *values.shape[::-1], 1, dtype="float32", **place) as file:
        file.write(values.astype("float32"), 1)
    back = Transformer.from_crs(crs, 4326, always_xy=True)
    return lambda column, row: back.transform(west + column * pixel, north - row * pixel)


@pytest.mark.parametrize(
    ("crs", "latitude", "longitude", "pixel"),
    [(32632, 60, 6.1, 30), (4326, -17, 179.995, 0.0004), (3857, -34, -70, 40), (2263, 40.7, -74, 100)],
)
def test_a_geotiff_lands_where_it_lies_on_earth(load, tmp_path, crs, latitude, longitude, pixel):
    values = np.full((20, 30), -9999.0)
    values[2:4, 20:22], values[15:17, 3:5], values[0, 0] = 3, 1, np.nan
    locate = write_geotiff(tmp_path / "map.tif", values, crs, {"latitude": latitude, "longitude": longitude}, pixel)
    problem = load(belief={"file": "map.tif"})
    heavy, light = (np.array(to_map(problem.grid.anchor, *locate(*place)[::-1])) for place in ((21, 3), (4, 16)))
    assert moments(problem)[0] == pytest.approx(0.75 * heavy + 0.25 * light, abs=0.5)
    assert problem.belief.ravel() @ (np.hypot(*(centres(problem.grid) - heavy).T) < 100) == pytest.approx(0.75)


@pytest.mark.parametrize("cell", [8, 100])
def test_a_resampled_no_fly_raster_closes_all_that_it_touches(load, tmp_path, cell):
    values = np.zeros((20, 20))
    values[5, 7] = 1
    locate = write_geotiff(tmp_path / "fence.tif", values, 32633, HOME, 20)
    problem = load(belief={"point": HOME, "spread": 100}, grid={"resolution": cell}, no_fly={"file": "fence.tif"})
    x, y = to_map(problem.grid.anchor, *locate(*np.mgrid[7:8:60j, 5:6:60j].reshape(2, -1))[::-1])
    touched = {problem.grid.cell_at(*point) for point in zip(x, y, strict=True)}
    assert all(problem.no_fly[y, x] for x, y in touched)
    assert problem.no_fly.sum() <= len(touched) + 3


def test_points_mix_by_weight_and_the_first_is_the_anchor(load):
    problem = load(belief=[{"point": HOME, "spread": 50, "weight": 3}, {"point": [400, 0], "spread": 50}])
    assert (problem.grid.anchor.latitude, problem.grid.anchor.longitude) == (47.4, 8.5)
    mean, spread = moments(problem)
    assert (*mean, spread[1]) == pytest.approx((100, 0, 50), abs=0.2)


def test_rings_hold_their_quantiles(load):
    problem = load(belief={"point": [0, 0], "rings": {"distances": [100, 300, 400], "quantiles": [0.3, 0.8, 1]}})
    distance = np.hypot(*centres(problem.grid).T)
    assert [problem.belief.ravel() @ (distance < r) for r in (100, 300, 410)] == pytest.approx([0.3, 0.8, 1], abs=0.015)


def test_a_track_is_even_along_its_length(load):
    mean, spread = moments(load(belief={"track": [[0, 0], [30, 0], [600, 0]], "spread": 40}))
    assert (*mean, *spread) == pytest.approx((300, 0, np.hypot(600 / 12**0.5, 40), 40), abs=0.5)


@pytest.mark.parametrize("home", [HOME, {"latitude": -17, "longitude": 179.9995}])
@pytest.mark.parametrize("name", ["areas.geojson", "areas.KML", "areas.kmz"])
def test_polygons_carry_their_weights_and_holes(load, tmp_path, name, home):
    text = (geojson if name.endswith("json") else kml)(
        ("Polygon", [ring(box(0, 0, 100, 100), home), ring(box(30, 30, 70, 70), home)], {"weight": "75%"}),
        ("Polygon", [ring(box(200, 0, 400, 100), home)], {"Weight": 0.25}),
    )
    (tmp_path / name).write_text(text, encoding="utf-16")
    if name.endswith("kmz"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("doc.kml", text)
    problem = load(belief={"file": name}, grid={"resolution": 10, "anchor": home, "origin": [0, 0]})
    expected = np.zeros((10, 40))
    expected[:, :10], expected[3:7, 3:7], expected[:, 20:] = 0.75 / 84, 0, 0.25 / 200
    assert problem.belief == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_no_fly_polygon_closes_just_the_cells_that_it_touches(load, seed):
    from matplotlib.path import Path as Outline
    from matplotlib.transforms import Bbox

    corners = np.random.default_rng(seed).uniform([15, -40], 140, (3 + seed % 2, 2))  # Some are twisted.
    problem = load(no_fly={"polygon": corners.tolist()}, hover=True)
    outline = Outline([*corners, corners[0]], closed=True)
    expected = [outline.intersects_bbox(Bbox([centre - 5, centre + 5])) for centre in centres(problem.grid)]
    closed = np.zeros(100, bool) if problem.no_fly is None else problem.no_fly.ravel()
    assert closed.tolist() == expected


def test_zones_add_up_and_holes_stay_open(load):
    zones = [{"polygon": box(20, 20, 70, 70), "holes": [box(30, 30, 60, 60)]}, {"polygon": box(91, 91, 92, 92)}]
    expected = np.zeros((10, 10), bool)
    expected[2:7, 2:7], expected[3:6, 3:6], expected[9, 9] = True, False, True
    assert np.array_equal(load(no_fly=zones).no_fly, expected)


@pytest.mark.parametrize("area", [{"polygon": box(-50, -50, 36, 24)}, {"file": "area.npy", "first_row": "south"}])
def test_flight_outside_the_search_area_is_closed_on_request(load, tmp_path, area):
    inside = np.zeros((10, 10), bool)
    inside[:2, :4] = True
    np.save(tmp_path / "area.npy", inside)
    free, kept = load(search_area=area), load(search_area=area, stay_inside=True)
    assert free.belief == pytest.approx(inside / 8)
    assert free.no_fly is None
    assert np.array_equal(kept.no_fly, ~inside)


def test_the_example_in_the_manual_loads(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "maps.md").read_text(encoding="utf-8")
    (tmp_path / "search.yaml").write_text(page.split("```yaml")[1].split("```")[0])
    assert load_scenario(tmp_path / "search.yaml").no_fly.any()


def test_the_grid_reaches_a_start_in_degrees(load):
    longitude, latitude = degrees([-500], [300])
    start = {"name": "a", "position": {"latitude": latitude[0], "longitude": longitude[0]}}
    problem = load(belief={"point": HOME, "spread": 20}, uavs=[start])
    assert problem.grid.centre(problem.uavs[0].cell) == pytest.approx((-500, 300))


@pytest.mark.parametrize(("step_time", "direction"), [(2, 60), (90, 200), (600, 270)])
def test_drift_keeps_its_speed_and_spread_however_short_the_step(load, step_time, direction):
    steps, motion = 1800 // step_time, {"drift": {"speed": 0.2, "direction": direction, "spread": 60}}
    keys = {"grid": {"resolution": 40}, "motion": motion, "step_time": step_time, "horizon": steps}
    mean, spread = moments(load(belief={"point": [0, 0], "spread": 0}, **keys), steps)
    assert mean == pytest.approx([360 * np.sin(np.radians(direction)), 360 * np.cos(np.radians(direction))], abs=20.1)
    assert spread == pytest.approx([60 / 2**0.5] * 2, rel=0.03)


@pytest.fixture
def adrift(load, tmp_path):
    """Half of a cloud goes east at 0.5 m/s. The rest goes north, and strands after 10 of the 30 minutes."""
    times = np.arange(7) * 300.0
    start = np.random.default_rng(0).normal(0, 80, (2, 400, 1))
    strands = np.arange(400)[:, None] % 2 == 1
    x, y = start[0] + 0.5 * times * ~strands, start[1] + 0.5 * np.minimum(times, 600) * strands
    with library("netCDF4").Dataset(tmp_path / "run.nc", "w") as file:
        file.createDimension("trajectory", 400)
        file.createDimension("time", 7)
        file.createVariable("time", "f8", ["time"])[:] = times / 60
        file["time"].units = "minutes since 2024-01-01 12:00"
        for name, values in zip(("lon", "lat", "status"), (*degrees(x, y), strands & (times == 600)), strict=True):
            variable = file.createVariable(name, "i4" if name == "status" else "f8", ["trajectory", "time"])
            variable[:] = np.ma.masked_where(strands & (times > 600), values)
    keys = {"belief": {"file": "run.nc"}, "motion": {"particles": "run.nc"}, "grid": {"resolution": 50, "anchor": HOME}}
    return lambda **more: load(**keys, **more), np.stack([x, y]).T


@pytest.mark.parametrize("step_time", [5, 300])
def test_the_forecast_follows_a_cloud_that_splits_and_strands(adrift, step_time):
    scenario, places = adrift
    steps = 1800 // step_time
    problem = scenario(step_time=step_time, horizon=steps)
    mean, spread = moments(problem, steps)
    assert mean == pytest.approx(places[-1].mean(axis=0), abs=10)
    assert spread == pytest.approx(places[-1].std(axis=0), rel=0.04)
    ashore = np.hypot(*(centres(problem.grid) - (0, 300)).T) < 300
    assert forecast(problem, steps) @ ashore == pytest.approx(0.5, abs=0.02)
    assert forecast(problem, 2 * steps).sum() == pytest.approx(1)


@pytest.mark.parametrize("start", [450, "2024-01-01T13:07:30+01:00"])
def test_a_search_may_start_between_records(adrift, start):
    scenario, places = adrift
    problem = scenario(start_time=start, step_time=10, horizon=15)
    assert moments(problem)[0] == pytest.approx(places[1:3].mean(axis=(0, 1)), abs=3)
    assert moments(problem, 45)[0] == pytest.approx(places[3].mean(axis=0), abs=10)
    with pytest.raises(InputError, match=r"start_time: .* outside its records"):
        scenario(start_time=9999)


@pytest.mark.parametrize(("name", "module"), [("map.tif", "rasterio"), ("run.nc", "netCDF4")])
def test_a_missing_extra_says_what_to_install(load, monkeypatch, name, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'mts_aco_planner\[geo\]'"):
        load(belief={"file": name})


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a.kml", '<!DOCTYPE kml [<!ENTITY a "aa">]><kml>&a;</kml>', "entities"),
        ("a.kml", "<kml>", "not valid KML"),
        ("a.kml", "<kml><Placemark><Point><coordinates>8,5,47,4</coordinates></Point></Placemark></kml>", "decimal"),
        ("a.geojson", "[1]", "not GeoJSON"),
        ("a.geojson", geojson(), "no point, track or polygon"),
        ("a.geojson", geojson(("Point", [5e5, 5e6], {})), "feature 1: .* not on Earth"),
        (
            "a.geojson",
            geojson(("Point", [8, 47], {"weight": 1, "spread": 9}), ("Point", [8, 47], {"spread": 9})),
            "feature 2: it has no weight",
        ),
        ("a.geojson", geojson(("Point", [8, 47], {"weight": "1,250", "spread": 9})), "its weight is '1,250'"),
        ("a.yaml", "image: a.pgm", "resolution: this key is missing"),
        *((name, "text", "not a whole") for name in ("a.png", "a.kmz")),
    ],
    ids=lambda value: value[:12],
)
def test_a_broken_file_is_refused_with_its_cause(load, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"belief.file: .*{name}: .*{words}"):
        load(belief={"file": name})


@pytest.mark.parametrize(
    ("keys", "key"),
    [
        ({"uavs": [{"name": "a", "position": HOME}]}, "grid.anchor"),
        ({"belief": [{"file": "flat.npy"}, {"point": HOME, "spread": 5}]}, "grid.anchor"),
        ({"uavs": [{"name": "a", "position": [-5, 0]}]}, "uavs[0].position"),
        ({"uavs": [{"name": "a"}]}, "uavs[0]"),
        ({"belief": {}}, "belief"),
        ({"belief": {"point": [0, 0]}}, "belief"),
        ({"belief": {"point": [0, 0], "rings": {"distances": [4, 3, 2, 1]}}}, "belief"),
        ({"belief": [{"point": [0, 0], "sprad": 1}]}, "belief[0].sprad"),
        ({"belief": {"file": "flat.npy", "spread": 5}}, "belief.spread"),
        ({"belief": {"polygon": SQUARE}, "grid": {}}, "grid.resolution"),
        ({"belief": {"point": [0, 0], "spread": 1e6}}, "grid.resolution"),
        ({"search_area": {"polygon": box(200, 200, 300, 300)}}, "search_area"),
        ({"stay_inside": True}, "stay_inside"),
        ({"motion": {"drift": {"speed": 900, "direction": 0}}}, "motion"),
    ],
)
def test_a_fault_names_its_key(load, keys, key):
    with pytest.raises(InputError) as caught:
        load(**keys)
    assert caught.value.key == key
