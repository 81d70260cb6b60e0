"""Places in degrees, minutes, UTM and MGRS, and pairs of degrees where metres belong."""

import json

import pytest
from pyproj import Transformer

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.places import parse_place

HERE = {"latitude": 46.5, "longitude": 11.3}
SQUARE = [[46.499, 11.298], [46.499, 11.302], [46.502, 11.302], [46.502, 11.298]]
IN_METRES = {"grid": {"resolution": 40}, "belief": {"point": [0, 0], "spread": 250}}


@pytest.fixture
def load(tmp_path):
    def scenario(**keys):
        document = {
            "grid": {"resolution": 40},
            "belief": {"point": HERE, "spread": 250},
            "uavs": [{"name": "kite", "position": [-600, -600]}],
            "horizon": 3,
        }
        (tmp_path / "search.json").write_text(json.dumps(document | keys))
        return load_scenario(tmp_path / "search.json")

    return scenario


def degrees(text):
    place = parse_place(text)
    return place.latitude, place.longitude


@pytest.mark.parametrize(
    "text",
    [
        "-33.51, -70.26",
        "(-33,51; -70,26)",
        "33.51° S, 70.26° W",
        "\u201c33.51 S 70.26 W\u201d",
        "W70.26 S33.51",
        "33°30.600'S 70°15.600'W",
        "S 33° 30.6\u2032 W 070° 15.6\u2032",
        "-33 30.6 -70 15.6",
        "33º30\u201936\u201dS 70º15\u201936\u201dW",
        "33°30'36''S,70°15'36''W WGS84",
        "33 30 36 s 70 15 36 w",
        "33:30:36 south / 70:15:36 west",
        "33-30-36S 070-15-36W",
        "33d30m36sS 70d15m36sW",
        "33 deg 30' 36.00\" S, 70 deg 15' 36.00\" W",
        "333036S0701536W",
        "3330.600S 07015.600W",
    ],
)
def test_degrees_are_read_however_they_are_typed(text):
    assert degrees(text) == pytest.approx((-33.51, -70.26), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "epsg", "east", "north"),
    [
        ("32T 676480 5152173", 32632, 676480, 5152173),
        ("UTM 32 N 0676480mE 5152173mN", 32632, 676480, 5152173),
        ("56H 334900.5 6252288", 32756, 334900.5, 6252288),
        ("56S 334900 6252288", 32756, 334900, 6252288),
        ("zone 19 south, E 372300, N 4108226", 32719, 372300, 4108226),
        ("11 north 389570 3796071", 32611, 389570, 3796071),
        # The package `mgrs` gave the numbers of these references.
        ("18S UJ 23486 06483", 32618, 323486.5, 4306483.5),
        ("56hlh3490052288", 32756, 334900.5, 6252288.5),
        ("32VKN9723000510", 32632, 297230.5, 6700510.5),
        ("33X WG 14357 82999", 32633, 514357.5, 8682999.5),
        ("19F CB 7230 0822", 32719, 372305, 4108225),
        ("4QFJ 119 679", 32604, 611950, 2367950),
    ],
)
def test_utm_and_mgrs_are_read(text, epsg, east, north, caplog):
    assert degrees(text) == pytest.approx(Transformer.from_crs(epsg, 4326).transform(east, north), abs=1e-8)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("400, 300", "not a whole place"),
        ("46°30'N", "not a whole place"),
        ("-118.2, 34.3", "give the latitude first"),
        ("46.5N 11.3N", "a longitude is E or W"),
        ("46°75'N 11°18'E", "below 60"),
        ("-46.5N 11.3E", "disagree"),
        ("11S 389570 3796071 NAD27", "WGS 84"),
        ("19S 372300 4108226", "'19 north' or '19 south'"),
        ("32Q 676480 5152173", "not in band Q"),
        ("61T 676480 5152173", "no zone 61"),
        ("32T AS 76480 52173", "no square AS"),
        ("32T PS 7648 521730", "same number of digits"),
    ],
)
def test_an_unclear_place_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse_place(text)


def test_the_letter_s_is_a_band_and_one_warning_says_so(load, caplog):
    track = ["11S 389570 3796071", "11S 389770 3796071"]
    problem = load(belief={"track": track, "spread": 50}, uavs=[{"name": "kite", "position": track[0]}])
    assert problem.grid.anchor.latitude == pytest.approx(34.3, abs=1e-4)
    (message,) = caplog.messages
    assert "not as the southern hemisphere" in message


def test_every_key_for_a_place_takes_every_notation(load):
    corners = ["46.499, 11.298", ["11°18.12'E", "46°29.94'N"], "46°30'07.2\"N 11°18'07.2\"E"]
    typed = load(
        grid={"resolution": 40, "anchor": "46 30 N 11 18 E"},
        belief={"point": {"latitude": "46°30.000'N", "longitude": "E 11 18"}, "spread": 250},
        no_fly={"polygon": corners},
        uavs=[{"name": "kite", "position": "32T PS 75880 51573"}],
    )
    plain = load(no_fly={"polygon": [dict(zip(HERE, pair, strict=True)) for pair in SQUARE[:3]]})
    assert (typed.grid, typed.uavs) == (plain.grid, plain.uavs)
    assert (typed.no_fly == plain.no_fly).all()


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("frame", [{}, IN_METRES])
@pytest.mark.parametrize("name", ["no_fly", "search_area"])
def test_a_zone_of_pairs_in_degrees_is_refused(load, name, frame, order):
    with pytest.raises(InputError, match=rf"{name}.polygon: .* looks like degrees.*latitude: "):
        load(**frame, **{name: {"polygon": [pair[::order] for pair in SQUARE]}})


@pytest.mark.parametrize(
    "zone",
    [
        {"polygon": [[46, 11], [47, 11], [47, 12]]},
        {"polygon": [HERE, *SQUARE[:2]]},
        {"point": [46.5, 11.3], "radius": 200},
        {"point": HERE, "radius": 1.5},
        {"polygon": [f"{longitude}, {latitude}" for latitude, longitude in SQUARE]},
        {"polygon": [[676400, 5152100], [676600, 5152100], [676600, 5152300]]},
    ],
)
def test_a_typed_zone_that_would_be_lost_is_refused(load, zone):
    with pytest.raises(InputError, match="no_fly"):
        load(no_fly=zone)


@pytest.mark.parametrize("order", [1, -1])
def test_a_start_in_degrees_is_refused_with_the_cure(load, order):
    with pytest.raises(InputError, match=r"write \{latitude: 46.494, longitude: 11.292\}"):
        load(uavs=[{"name": "kite", "position": [46.494, 11.292][::order]}])


def test_without_an_anchor_a_start_in_degrees_gets_a_warning(load, caplog):
    load(**IN_METRES, uavs=[{"name": "kite", "position": [46.4938, 11.2921]}])
    assert "uavs[0].position: [46.4938, 11.2921] looks like degrees" in caplog.text


@pytest.mark.parametrize("position", [["46.494 m", "11.292 m"], [30.123456, 11.292], [0, 0]])
def test_metres_stay_metres(load, caplog, position):
    load(uavs=[{"name": "kite", "position": position}], no_fly={"polygon": [[146, 11], [190, 11], [190, 60]]})
    assert not caplog.messages


@pytest.mark.parametrize(
    ("keys", "warnings"),
    [
        ({"rings": {"distances": [0.6, 1.1, 1.9, 4.2]}}, 1),
        ({"rings": {"distances": [0.6, 1.1, 1.9, "2.2 km"]}}, 1),
        ({"rings": {"distances": [200, 400, 700, "1.2 km"]}}, 0),
        ({"spread": 1.5}, 1),
        ({"spread": "1.5 m"}, 0),
    ],
)
def test_a_length_that_looks_like_kilometres_gets_a_warning(load, caplog, keys, warnings):
    load(belief={"point": HERE, **keys})
    assert sum("give each length its unit" in message for message in caplog.messages) == warnings
