"""Rasters that say where they lie, rasters that are not weights, and particles that come late or stop early."""

import json
import os
from datetime import datetime, timezone

import numpy as np
import pytest
from PIL import Image
from pyproj import CRS, Transformer

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.maps.binary_files import check_size_of
from mts_aco_planner.files.maps.csv_and_npy import read_raster
from mts_aco_planner.files.maps.esri_ascii import is_esri_ascii, read_esri_ascii
from mts_aco_planner.files.maps.frame import Frame
from mts_aco_planner.files.maps.geotiff import read_geotiff
from mts_aco_planner.files.maps.images import read_image
from mts_aco_planner.files.maps.opendrift import read_particles
from mts_aco_planner.model import Anchor

HOME = Anchor(46.5, 11.3)
MAP_FRAME = "+proj=aeqd +lat_0=46.5 +lon_0=11.3 +datum=WGS84"
HEADER = "ncols 3\nnrows 2\nxllcorner 676400\nyllcorner 5152100\ncellsize 50\nNODATA_value -1\n"
BODY = "0 1.5 4\n-1 9 3\n"
SOUTH_FIRST = [[0, 9, 3], [0, 1.5, 4]]
MIDDLE = np.pad([[1, 2], [3, 2]], 3)


def library(name):
    return __import__(name) if os.environ.get("CI") else pytest.importorskip(name)


def in_map_frame(crs, x, y):
    return Transformer.from_crs(crs, MAP_FRAME, always_xy=True).transform(x, y)


@pytest.fixture
def grid(tmp_path):
    def read(text, crs=None, anchor=HOME, encoding="utf-8"):
        (tmp_path / "poa.txt").write_bytes(text.encode(encoding))
        assert is_esri_ascii(tmp_path / "poa.txt")
        return read_esri_ascii(tmp_path / "poa.txt", crs, Frame(anchor), check_size_of, 0)

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEADER + BODY,
        (HEADER.upper() + BODY).replace(" ", "\t").replace("\n", "\r\n"),
        HEADER + "0 1.5\n4 -1\n\n 9 3",
        (HEADER + BODY).replace(" ", ",").replace("\n", ",,\n"),
        (HEADER + BODY).replace(" ", ";").replace(".", ","),
        HEADER + BODY.replace(".", ","),
        HEADER + '"0","1,5","4"\n"-1","9","3"',
        "Sector B\n" + HEADER.replace("-1", "nan") + BODY.replace("-1", "NaN"),
        "".join(f"# {line}\n" for line in HEADER.splitlines()) + BODY,
        "nrows 2\nncols 3\nxllcenter 676425\nyllcenter 5152125\ndx 50\ndy 50\n" + BODY.replace("-1", "-9999"),
        "north: 5152200\nsouth: 5152100\neast: 676550\nwest: 676400\nrows: 2\ncols: 3\n" + BODY.replace("-1", "*"),
        "DSAA\n3 2\n676425 676525\n5152125 5152175\n0 9\n1.70141e+38 9 3\n\n0 1.5 4\n",
    ],
)
def test_a_grid_lies_where_its_header_says(grid, caplog, text):
    raster = grid(text, "EPSG:32632")
    assert (raster.values[::-1] if raster.is_north_first else raster.values).tolist() == SOUTH_FIRST
    assert raster.locate(np.array([1]), np.array([2 * raster.is_north_first]))[0] == pytest.approx(
        in_map_frame(32632, 676450, 5152100), abs=0.01
    )
    assert not caplog.text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_prj_file_gives_the_crs(grid, tmp_path, encoding):
    (tmp_path / "poa.PRJ").write_text(CRS(23032).to_wkt("WKT1_ESRI"), encoding)
    corner = grid(HEADER + BODY, encoding=encoding).locate(np.zeros(1), np.array([2]))[0]
    assert corner == pytest.approx(in_map_frame(23032, 676400, 5152100), abs=0.01)


def test_a_grid_without_a_crs_is_placed_only_if_its_numbers_are_clear(grid, caplog):
    def at(x, y, side, **more):
        return grid(f"ncols 3\nnrows 2\nxllcorner {x}\nyllcorner {y}\ncellsize {side}\n0 1 2 3 4 5", **more).box

    assert at(-50, 0, 50).tolist() == [[-50, 0], [100, 100]]
    assert at(11.3, 46.5, 0.001)[1] == pytest.approx(in_map_frame(4326, 11.303, 46.502), abs=0.02)
    assert not caplog.text
    assert at(676400, 5152100, 50, anchor=None).tolist() == [[0, 0], [150, 100]]
    assert "put at (0, 0)" in caplog.text
    with pytest.raises(InputError, match="crs: EPSG:32632"):
        at(676400, 5152100, 50)
    with pytest.raises(InputError, match="degrees or metres"):
        at(11.3, 46.5, 0.25)


@pytest.mark.parametrize(
    ("text", "crs", "words"),
    [
        (HEADER + "0 1 4\n-1 9", "EPSG:32632", "holds 5 values"),
        (HEADER + BODY + BODY, "EPSG:32632", "holds 12 values"),
        (HEADER + "0 1 4\n-1 x 3", "EPSG:32632", "row 2, column 2"),
        (HEADER + "0 1 4\n-2 9 3", "EPSG:32632", "row 2, column 1 holds -2"),
        (HEADER.replace("cellsize 50", "cellsize 0") + BODY, "EPSG:32632", "size above 0"),
        (HEADER.replace("cellsize 50\n", "") + BODY, "EPSG:32632", "no cellsize"),
        (HEADER + BODY, "UTM", "not a known CRS"),
        (HEADER + BODY, "+proj=utm +zone=32 +nadgrids=./shift.gsb", "another file"),
        (HEADER + BODY, "EPSG:4326", "not on Earth"),
    ],
)
def test_a_broken_grid_is_refused(grid, text, crs, words):
    with pytest.raises(InputError, match=words):
        grid(text, crs)


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "poa.csv").write_text(text, encoding="utf-8")
        return read_raster(tmp_path / "poa.csv", "south", lambda shape: None)

    return read


@pytest.mark.parametrize(
    "title",
    ["# cell size: 50 m", "resolution=50", "origin 676400 E", "# 676400 5152100 50", "Probability on a 25 m grid"],
)
def test_a_title_with_a_size_or_a_place_is_warned_of(table, caplog, title):
    assert table(f"{title}\n5,2\n3,4").tolist() == [[5, 2], [3, 4]]
    assert "its header says" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        "easting,northing,poa\n1,2,0.1\n3,5,0.6",
        "name;POINT_X;POINT_Y\nhut;1;2\nbridge;3;5",
        "Länge,Breite\n1,2\n3,5",
        "# X(m) Y(m) p\n1 2 0.1\n3 5 0.6",
        "E,N,p\n1,2,0.1\n3,5,0.6",
        "a,b,c\n676425,5152225,0.1\n676475,5152225,0.6",
        "7,5152225,676425,10\n8,5152175,676425,60",
        "676425,5152225,1",
        "46.501,11.302\n46.503,11.307",
        "-118.15,34.31,5\n-118.16,34.33,2",
        "0,0,1\n50,0,6\n0,50,2\n50,50,1",
        "120,340,0.1\n410,-80,0.6\n15,900,0.3",
        "0,676425,676475\n5152225,1,6\n5152175,2,1",
        "11.301,11.302,11.303,11.304\n0.1,0.2,0.1,0\n0.1,0.3,0.2,0",
    ],
)
def test_coordinates_are_never_weights(table, text):
    with pytest.raises(InputError, match="coordinates"):
        table(text)


@pytest.mark.parametrize(
    "text",
    [
        "0,0,1\n0,1,0\n1,0,0\n1,1,1",
        "10.5,20.5,30.5\n10.5,20.5,30.5",
        "20000,45000\n31000,22000",
        "0.501,0.302\n0.503,0.307",
        "Map of the north side, x and y as on the sheet\n5,2\n3,4",
    ],
)
def test_a_small_raster_is_no_list_of_points(table, text):
    assert table(text).ndim == 2


@pytest.fixture
def tiff(tmp_path):
    rasterio = library("rasterio")

    def read(bands, band=None, colours=None, mask=None, blank=0.0, dtype="uint8", **profile):
        bands = np.reshape(bands, (-1, 8, 8)).astype(dtype)
        profile = {"crs": "EPSG:32632", "transform": rasterio.Affine(40, 0, 676240, 0, -40, 5152400), **profile}
        with rasterio.open(tmp_path / "poa.tif", "w", "GTiff", 8, 8, len(bands), dtype=dtype, **profile) as file:
            file.write(bands)
            if colours:
                file.write_colormap(1, colours)
            if mask is not None:
                file.write_mask(mask)
        return read_geotiff(tmp_path / "poa.tif", band, Frame(HOME), check_size_of, blank).values

    return read


ON_WHITE = np.where(MIDDLE, MIDDLE, 255)
OPAQUE = 255 * (MIDDLE > 0)
REDS = {0: (255, 255, 255), 1: (255, 200, 0), 2: (255, 100, 0), 3: (255, 0, 0), 255: (255, 255, 255)}


@pytest.mark.parametrize(
    ("bands", "keys", "words"),
    [
        (ON_WHITE, {"colours": REDS}, "colour table"),
        (MIDDLE, {"colours": REDS}, "colour table"),
        (MIDDLE == 0, {"colours": {0: (255, 0, 0), 1: (255, 255, 255)}}, "colour table"),
        ([ON_WHITE, ON_WHITE, 0 * MIDDLE], {}, "picture in colour"),
        ([ON_WHITE, ON_WHITE, 0 * MIDDLE], {"band": 1}, "background is 255"),
        ([ON_WHITE] * 3, {}, "background is 255"),
        (ON_WHITE, {}, "background is 255"),
        (np.where(MIDDLE, MIDDLE, 65535), {"dtype": "uint16"}, "background is 65535"),
        (np.where(MIDDLE, MIDDLE, 3.4e38), {"dtype": "float32"}, "dwarfs"),
        ([0 * MIDDLE + 9, 60 * MIDDLE], {"alpha": "yes"}, "partly transparent"),
    ],
)
def test_a_tiff_that_is_a_picture_is_refused(tiff, bands, keys, words):
    with pytest.raises(InputError, match=words):
        tiff(bands, **keys)


@pytest.mark.parametrize(
    ("bands", "keys"),
    [
        (ON_WHITE, {"nodata": 255}),
        (ON_WHITE, {"mask": MIDDLE > 0}),
        ([ON_WHITE, OPAQUE], {"alpha": "yes"}),
        ([ON_WHITE, OPAQUE], {"alpha": "yes", "dtype": "float32", "nodata": -1}),
        ([ON_WHITE] * 3 + [OPAQUE], {}),
        (MIDDLE, {"colours": REDS, "band": 1}),
    ],
)
def test_a_hidden_background_has_no_weight(tiff, caplog, bands, keys):
    assert tiff(bands, **keys).tolist() == MIDDLE.tolist()
    assert not caplog.text


def test_a_mask_with_a_colour_table_is_read(tiff):
    assert tiff(MIDDLE > 0, colours=REDS).tolist() == (MIDDLE > 0).tolist()
    assert tiff(MIDDLE, colours=REDS, blank=np.nan).tolist() == MIDDLE.tolist()


def test_the_side_files_of_a_tiff_place_it_and_mask_it(tiff, tmp_path):
    (tmp_path / "poa.tfw").write_text("40\n0\n0\n-40\n676260\n5152380\n")
    (tmp_path / "poa.prj").write_text(CRS(32632).to_wkt())
    with library("rasterio").Env(GDAL_TIFF_INTERNAL_MASK=False):
        tiff(ON_WHITE, mask=MIDDLE > 0)
    Image.fromarray(ON_WHITE.astype("uint8")).save(tmp_path / "poa.tif")
    raster = read_geotiff(tmp_path / "poa.tif", None, Frame(HOME), check_size_of, 0)
    assert raster.values.tolist() == MIDDLE.tolist()
    assert raster.locate(np.array([0]), np.array([0]))[0] == pytest.approx(
        in_map_frame(32632, 676240, 5152400), abs=0.01
    )


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("poa.tif.msk", '<VRTDataset rasterXSize="8" rasterYSize="8"><VRTRasterBand/></VRTDataset>', "its mask"),
        (
            "poa.tif.aux.xml",
            '<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">a.vrt</MDI></Metadata></PAMDataset>',
            "links to overviews",
        ),
    ],
)
def test_a_side_file_cannot_lead_to_another_file(tiff, tmp_path, name, text, words):
    tiff(MIDDLE)
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        read_geotiff(tmp_path / "poa.tif", None, Frame(HOME), check_size_of, 0)


def test_a_table_laid_over_a_geotiff_keeps_north_up(tiff, tmp_path):
    tiff(np.ones((8, 8)))
    np.save(tmp_path / "zone.npy", np.arange(64).reshape(8, 8) < 8)
    uavs = [{"name": "a", "cell": [4, 4]}]
    keys = {"belief": {"file": "poa.tif"}, "no_fly": {"file": "zone.npy"}, "uavs": uavs, "horizon": 3}
    (tmp_path / "search.json").write_text(json.dumps(keys))
    assert np.nonzero(load_scenario(tmp_path / "search.json").no_fly)[0].min() > 4


def test_a_picture_on_white_needs_invert(tmp_path, caplog):
    def read(shades, invert=False, blank=0.0):
        Image.fromarray(shades.astype("uint8")).save(tmp_path / "poa.png")
        return read_image(tmp_path / "poa.png", invert, lambda shape: None, blank)

    with pytest.raises(InputError, match=r"background is white.*invert: true"):
        read(255 - 60 * MIDDLE)
    assert read(255 - 60 * MIDDLE, invert=True) * 255 == pytest.approx(60 * MIDDLE)
    assert read(255 - 60 * MIDDLE, blank=np.nan).max() == 1
    assert not caplog.text
    read(255 - OPAQUE)
    assert "its edge is white" in caplog.text
    (tmp_path / "poa.pgw").touch()
    read(MIDDLE)
    assert "poa.pgw is not read" in caplog.text


@pytest.fixture
def drift(tmp_path):
    """Hourly records of four particles that go east. The second is late, the third strands, and the last is lost."""
    x = np.ma.masked_invalid(
        [[0, 100, 200, 300], [np.nan, np.nan, np.nan, 5000], [0, 100, 900, 900], [0, 100, 200, np.nan]]
    )
    status = np.ma.array([[0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 1, 1], [0, 0, 2, 0]], mask=x.mask)
    longitude, latitude = Transformer.from_crs(MAP_FRAME, 4326, always_xy=True).transform(x.filled(0), 0 * x.filled(0))
    with library("netCDF4").Dataset(tmp_path / "run.nc", "w") as file:
        file.createDimension("trajectory", 4)
        file.createDimension("time", 4)
        file.createVariable("time", "f8", ["time"])[:] = range(4)
        file["time"].units = "hours since 2024-01-01 12:00"
        for name, values in {"lon": longitude, "lat": latitude, "status": status}.items():
            variable = file.createVariable(name, values.dtype, ["trajectory", "time"])
            variable[:] = np.ma.array(values, mask=x.mask)
        file["status"].setncatts({"flag_meanings": "active stranded missing_data", "flag_values": [0, 1, 2]})
    return lambda start: read_particles(tmp_path / "run.nc", start, 0, Frame(HOME))


@pytest.mark.parametrize(
    ("start", "east"), [(0, [0, 5000, 0, 0]), (3600, [100, 5000, 100, 100]), (10800, [300, 5000, 100, 200])]
)
def test_no_particle_is_dropped(drift, caplog, start, east):
    assert drift(start).cloud.places[0, :, 0] == pytest.approx(east, abs=0.01)
    assert ("25 % of its particles stop as 'missing_data'" in caplog.text) == (start == 10800)
    assert "stranded" not in caplog.text


def test_the_start_is_told_in_utc(drift, caplog):
    assert (
        drift(5400).start == drift("2024-01-01T14:30+01:00").start == datetime(2024, 1, 1, 13, 30, tzinfo=timezone.utc)
    )
    assert "time of day" not in caplog.text
    drift(1330)
    assert "write 2024-01-01T13:30:00Z" in caplog.text
