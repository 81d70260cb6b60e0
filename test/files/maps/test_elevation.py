"""Elevation files. The expected heights come from a formula in the file's own coordinates, placed by pyproj."""

import os

import numpy as np
import pytest
from pyproj import Geod, Transformer

from mts_aco_planner.errors import InputError
from mts_aco_planner.files.maps.elevation import read_terrain
from mts_aco_planner.model import Anchor, Grid

HOME = Anchor(46.5, 11.3)
POINTS = np.random.default_rng(0).uniform(-790, 790, (200, 2))
UTM = "EPSG:32632"


@pytest.fixture
def rasterio():
    return __import__("rasterio") if os.environ.get("CI") else pytest.importorskip("rasterio")


@pytest.fixture
def read(tmp_path):
    def terrain(file="dem.tif", home=HOME, **keys):
        return read_terrain({"file": file, **keys}, tmp_path, Grid(20, 20, 50, (-500, -500), anchor=home))

    return terrain


class Slope:
    """A plane on 100 × 100 pixels around `home`."""

    def __init__(self, crs=UTM, pixel=30.0, home=HOME):
        self.crs, self.pixel, self.home = crs, pixel, home
        self._to_file = Transformer.from_crs(4326, crs, always_xy=True)
        x, y = self._to_file.transform(home.longitude, home.latitude)
        self.west, self.north = x - 50 * pixel, y + 50 * pixel
        rows, columns = np.indices((100, 100))
        self.values = 1000.0 + 3 * columns + 5 * rows

    def at(self, points):
        start = np.broadcast_to([self.home.longitude, self.home.latitude], points.shape).T
        longitude, latitude, _ = Geod(ellps="WGS84").fwd(*start, np.degrees(np.arctan2(*points.T)), np.hypot(*points.T))
        x, y = self._to_file.transform(longitude, latitude)
        east = (x - self.west) % 360 if self.pixel < 1 else x - self.west
        return 1000 + 3 * (east / self.pixel - 0.5) + 5 * ((self.north - y) / self.pixel - 0.5)

    def write(self, path, values=None, columns=slice(0, 100), dtype="float32", tags=None, band=None, **profile):
        import rasterio

        bands = np.reshape(self.values if values is None else values, (-1, 100, 100))[..., columns]
        transform = rasterio.Affine(self.pixel, 0, self.west + columns.start * self.pixel, 0, -self.pixel, self.north)
        profile = {"crs": self.crs, "transform": transform, "dtype": dtype, **profile}
        with rasterio.open(path, "w", "GTiff", *bands.shape[::-1], **profile) as file:
            file.update_tags(**tags or {})
            for name, value in (band or {}).items():
                setattr(file, name, [value])
            file.write(bands.astype(dtype))


@pytest.mark.usefixtures("rasterio")
class TestGeoTiff:
    @pytest.mark.parametrize("tags", [{}, {"AREA_OR_POINT": "Point"}])
    @pytest.mark.parametrize(
        ("crs", "pixel", "home"),
        [(UTM, 30, HOME), ("EPSG:4326", 0.0004, Anchor(-17, 179.999)), ("EPSG:31467", 25, Anchor(48, 9))],
    )
    def test_the_ground_lies_where_it_does_on_earth(self, read, tmp_path, crs, pixel, home, tags):
        slope = Slope(crs, pixel, home)
        slope.write(tmp_path / "dem.tif", tags=tags)
        terrain = read(home=home)
        assert terrain.elevation_at(POINTS) == pytest.approx(slope.at(POINTS), abs=0.01)
        assert terrain.elevations.size < 0.6 * slope.values.size

    @pytest.mark.parametrize(
        ("profile", "keys", "metres"),
        [
            ({}, {"unit": "ft"}, 0.3048),
            ({"band": {"units": "US survey foot"}}, {}, 1200 / 3937),
            ({"crs": UTM + "+6360"}, {}, 1200 / 3937),
            ({"crs": UTM + "+6360", "geotiff_version": "1.0"}, {}, 1200 / 3937),
            ({"crs": UTM + "+5773"}, {}, 1),
            ({"band": {"scales": 0.1}, "dtype": "int16"}, {}, 0.1),
            ({"crs": None}, {"crs": UTM}, 1),
        ],
    )
    def test_heights_become_metres(self, read, tmp_path, profile, keys, metres):
        Slope().write(tmp_path / "dem.tif", **profile)
        assert read(**keys).elevation_at(POINTS) == pytest.approx(Slope().at(POINTS) * metres, abs=0.01)

    def test_an_offset_is_added(self, read, tmp_path):
        Slope().write(tmp_path / "dem.tif", band={"scales": 2, "offsets": -300})
        assert read().elevation_at(POINTS) == pytest.approx(2 * Slope().at(POINTS) - 300, abs=0.01)

    def test_a_crs_in_feet_needs_the_unit_of_its_heights(self, read, tmp_path):
        slope = Slope("EPSG:2263", 100, Anchor(40.7, -74))
        slope.write(tmp_path / "dem.tif")
        with pytest.raises(InputError, match="add 'unit: m' or 'unit: ft'"):
            read(home=slope.home)
        assert read(home=slope.home, unit="m").elevation_at(POINTS) == pytest.approx(slope.at(POINTS), abs=0.01)

    @pytest.mark.parametrize(
        ("fill", "profile", "keys"),
        [
            *((fill, {}, {}) for fill in (-32768, -9999, -3.4e38, 3.4e38, 32767, 9999, np.nan)),
            (-1.7976931348623157e308, {"dtype": "float64"}, {}),
            (0, {"nodata": 0}, {}),
            (0, {}, {"no_data": 0}),
        ],
    )
    def test_a_fill_is_a_hole(self, read, tmp_path, fill, profile, keys):
        slope = Slope()
        slope.values[49:51, 49:51] = fill
        slope.write(tmp_path / "dem.tif", **profile)
        terrain = read(**keys)
        assert np.isnan(terrain.elevations).sum() == 4
        assert np.isnan(terrain.elevation_at(np.zeros((1, 2)))).all()

    @pytest.mark.parametrize(
        ("change", "words"),
        [
            (lambda z: z - 1400, "floor of a sea"),
            (lambda z: z * (z > 1400), "no_data: 0"),
            (lambda z: 100 + z % 155, "hillshade"),
        ],
    )
    def test_ground_that_may_be_false_is_warned_of(self, read, tmp_path, caplog, change, words):
        Slope().write(tmp_path / "dem.tif", change(Slope().values))
        read()
        assert words in caplog.text

    @pytest.mark.parametrize(
        ("values", "profile", "words"),
        [
            (Slope().values % 255, {"dtype": "uint8"}, "hillshade"),
            (np.ones((3, 100, 100)), {"dtype": "uint8"}, "picture"),
            (np.ones((100, 100)), {"dtype": "uint16", "photometric": "palette"}, "picture"),
            (np.ones((2, 100, 100)), {}, "band: 1"),
            (Slope().values * 8, {}, "unit: ft"),
            (None, {"band": {"units": "degree"}}, "in 'degree'"),
            (None, {"crs": "EPSG:32633"}, "no elevation in dem.tif lies under the map"),
            (None, {"crs": None}, "name its CRS"),
        ],
    )
    def test_what_is_not_the_ground_is_refused(self, read, tmp_path, values, profile, words):
        Slope().write(tmp_path / "dem.tif", values, **profile)
        with pytest.raises(InputError, match=f"terrain.file: .*{words}"):
            read()

    @pytest.mark.parametrize("overlap", [0, 6])
    def test_tiles_are_joined_without_a_seam(self, read, tmp_path, overlap):
        slope = Slope()
        slope.write(tmp_path / "west.tif", columns=slice(0, 50 + overlap))
        slope.write(tmp_path / "east.tif", columns=slice(50, 100))
        Slope(home=Anchor(47, 11)).write(tmp_path / "far.tif")
        terrain = read(["east.tif", "far.tif", "west.tif"])
        assert terrain.elevation_at(POINTS) == pytest.approx(slope.at(POINTS), abs=0.01)

    def test_a_tile_on_other_pixels_keeps_its_crests(self, read, tmp_path):
        fine, coarse = Slope(), Slope("EPSG:4326", 0.0005)
        fine.write(tmp_path / "west.tif", columns=slice(0, 50))
        coarse.values[50, 60] += 200
        coarse.write(tmp_path / "east.tif", columns=slice(49, 100))
        terrain, alone = read(["west.tif", "east.tif"]), read("east.tif")
        around = np.mgrid[300:500:2.0, -150:100:2.0].reshape(2, -1).T
        assert terrain.elevation_at(around).max() >= alone.elevation_at(around).max()
        west, east = POINTS[POINTS[:, 0] < -150], POINTS[POINTS[:, 0] > 550]
        assert terrain.elevation_at(west) == pytest.approx(fine.at(west), abs=0.01)
        assert terrain.elevation_at(east) == pytest.approx(coarse.at(east), abs=0.01)
        assert np.isfinite(terrain.elevation_at(POINTS)).all()


@pytest.mark.parametrize(
    ("home", "names"), [(Anchor(46.5, 11), ["N46E010", "n46e011"]), (Anchor(-33.5, -70.5), ["S34W071"])]
)
def test_srtm_tiles_lie_where_their_names_say(read, tmp_path, home, names):
    rows, columns = np.indices((1201, 1201))
    for place, name in enumerate(names):
        (columns + 1200 * place + 2 * rows).astype(">i2").tofile(tmp_path / f"{name}.hgt")
    terrain = read([f"{name}.hgt" for name in names], home)
    assert terrain.elevation_at(np.zeros(2)) == pytest.approx(600 * len(names) + 1200, abs=0.01)


def test_an_esri_grid_is_read_in_part(read, tmp_path, monkeypatch):
    monkeypatch.setattr("mts_aco_planner.files.maps.esri_ascii.CHUNK", 777)
    slope = Slope()
    header = f"ncols 100\nnrows 100\nxllcorner {slope.west}\nyllcorner {slope.north - 3000}\ncellsize 30"
    np.savetxt(tmp_path / "dem.asc", slope.values.reshape(-1, 8), "%.1f", header=header, comments="")
    with pytest.raises(InputError, match="crs: EPSG:32632"):
        read("dem.asc")
    (tmp_path / "dem.prj").write_text("Projection UTM\nZone 32\nDatum WGS84\nZunits FEET\nUnits METERS\nYshift 0.0\n")
    assert read("dem.asc").elevation_at(POINTS) == pytest.approx(slope.at(POINTS) * 0.3048, abs=0.01)


def test_a_table_lies_on_the_grid(read, tmp_path):
    (tmp_path / "dem.csv").write_text("-5,20,NaN\n30,40,-9999")
    centres = np.array([[-250, -250], [-250, 250], [0, 0], [750, 0]])
    heights = read("dem.csv", None, resolution=500).elevation_at(centres + 0.0)
    assert heights == pytest.approx([30, -5, 21.25, np.nan], abs=1e-3, nan_ok=True)
    np.save(tmp_path / "dem.npy", np.arange(400).reshape(20, 20))
    assert read("dem.npy", first_row="south").elevation_at(np.array([-425.0, -375])) == pytest.approx(41)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("dem.png", "", "picture"),
        ("dem.hgt", "", "N46E011.hgt"),
        ("N46E011.hgt", "12345", "not a whole SRTM file"),
        ("dem.zip", "", "unpack"),
        ("dem.csv", "1,2\n3,4", "'resolution'"),
        ("dem.txt", "676425 5152225 1200\n676475 5152225 1210", "list of points"),
    ],
)
def test_a_file_that_cannot_be_placed_is_refused(read, tmp_path, name, text, words):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=f"terrain.file: .*{words}"):
        read(name)
