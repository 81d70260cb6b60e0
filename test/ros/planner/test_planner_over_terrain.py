"""A real planner over an elevation file, and the parameters with which a fleet flies over it."""

import array
import json
from pathlib import Path

import numpy as np
import pyproj
import pytest
import rasterio
import ridge
from nav_msgs.msg import OccupancyGrid
from stranger import Vehicle, belief, values

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.files.fleet_file import Fleet
from mts_aco_planner.files.fleet_file import Vehicle as FleetVehicle
from mts_aco_planner.ros.belief.settings import BeliefSettings
from mts_aco_planner.ros.bringup import node_specs
from mts_aco_planner.ros.mavlink.settings import MavlinkSettings
from mts_aco_planner.ros.planner.settings import PlannerSettings

MAP_FRAME = pyproj.CRS(proj="aeqd", lat_0=46.5, lon_0=9.8, ellps="WGS84")
START = 60.0, 110.0


@pytest.fixture
def scenario(tmp_path):
    elevations = np.where(np.hypot(ridge.EAST - 140, ridge.NORTH - 150) < 25, np.nan, ridge.ELEVATIONS)
    placing = {"crs": MAP_FRAME.to_wkt(), "transform": rasterio.Affine(10, 0, -150, 0, -10, 650), "nodata": np.nan}
    with rasterio.open(tmp_path / "ground.tif", "w", "GTiff", 80, 80, 1, dtype="float32", **placing) as file:
        file.write(elevations[::-1], 1)
    np.savetxt(tmp_path / "even.csv", np.ones((10, 10)), delimiter=",")
    keys = {
        "grid": {"resolution": 50, "anchor": {"latitude": 46.5, "longitude": 9.8}},
        "belief": {"file": "even.csv"},
        "terrain": {"file": "ground.tif"},
        "duration": 900,
        "aircraft": {"speed": 10, "altitude": 60, "ceiling": 85, "endurance": 400},
        "sensor": {"field_of_view": 60},
        "uavs": [{"name": "uav1", "cell": [1, 2]}],
    }
    (tmp_path / "day.yaml").write_text(json.dumps(keys))
    return str(tmp_path / "day.yaml")


def heights_of(path):
    """The path is in the frame of a UAV whose origin is on the ground at START."""
    positions = [(pose.pose.position.x, pose.pose.position.y, pose.pose.position.z) for pose in path.poses]
    samples = ridge.every(5.0, np.add(positions, (*START, ridge.elevation(START))))
    assert np.hypot(samples[:, 0] - 140, samples[:, 1] - 150).min() > 25
    return samples[:, 2] - ridge.elevation(samples)


def test_a_published_path_follows_the_ground_around_a_hole_and_ends_at_home_in_time(graph, scenario):
    uav = Vehicle(graph, position=(0.0, 0.0))
    even = belief(size=(20, 12), resolution=20.0, origin=(20.0, 30.0))
    even.data = array.array("b", [50] * 240)
    graph.publisher(OccupancyGrid, "belief").publish(even)
    own = {"uav1.offset": list(START), "uav1.altitude_offset": 10}
    graph.start("planner_node", scenario=scenario, solver="lawnmower", planning_time=0.2, **own)

    path = uav.path_where(lambda waypoints: len(waypoints) > 5)
    assert 50 <= heights_of(path).min() <= heights_of(path).max() <= 75
    assert max(pose.pose.position.x for pose in path.poses) > 200
    first, last = path.poses[0], path.poses[-1]
    assert (last.pose.position.x, last.pose.position.y) == pytest.approx((0, 0), abs=0.01)
    assert last.header.stamp.sec - first.header.stamp.sec < 400 - 60 / 1.5
    status = graph.diagnostic("the terrain has no elevation under")
    assert float(values(status)["elevation_of_z_0"]) == pytest.approx(ridge.ZERO, abs=0.05)

    assert "allow only 75 m" in graph.set_parameter("planner_node", "altitude", 80).reason
    assert graph.set_parameter("planner_node", "altitude", 30).successful
    graph.until(lambda: uav.paths[-1].poses and heights_of(uav.paths[-1]).max() < 46)
    assert heights_of(uav.paths[-1]).min() >= 20


def test_the_scenario_gives_the_altitude_unless_the_fleet_file_does(scenario):
    anchor = load_scenario(scenario).grid.anchor

    def parameters(offset=5.0, **keys):
        fleet = Fleet([FleetVehicle("uav1", "udpin://127.0.0.1:14540", 1, offset)], anchor, **keys)
        return [node.parameters for node in node_specs.flight(scenario, fleet)]

    planner, sensing, vehicle = parameters()
    assert ("altitude" in planner, planner["uav1.altitude_offset"]) == (False, 5)
    envelope = MavlinkSettings(**vehicle).envelope
    assert (envelope.altitude, envelope.max_altitude, envelope.climb_rate) == (65, 85, 3)

    for altitude in (30, 45):
        planner, sensing, vehicle = parameters(altitude=altitude)
        assert planner["altitude"] == vehicle["altitude"] == altitude
        settings = BeliefSettings(**sensing)
        problem = settings.problem(settings.prior.grid, settings.prior.weights)
        assert problem.sensor_of(problem.uavs[0]).radius == pytest.approx(altitude * np.tan(np.pi / 6))
    with pytest.raises(InputError, match="uav1 would fly at 90 m"):
        parameters(offset=30.0)


def test_an_offset_over_unknown_ground_needs_its_z(scenario):
    with pytest.raises(InputError, match=r"uav1\.offset; give its z too"):
        PlannerSettings(scenario=scenario, offset={"uav1": (140.0, 150.0)})
    assert PlannerSettings(scenario=scenario, offset={"uav1": (140.0, 150.0, 7.0)}).offset["uav1"][2] == 7


def test_a_vehicle_may_fly_above_the_ceiling_of_another(scenario):
    keys = json.loads(Path(scenario).read_text())
    keys["uavs"].append({"name": "uav2", "cell": [1, 5], "aircraft": {"altitude": 100, "ceiling": 120}})
    Path(scenario).write_text(json.dumps(keys))
    link = {"url": "udpin://127.0.0.1:14540", "anchor": (46.5, 9.8)}
    assert MavlinkSettings("uav2", scenario=scenario, altitude=100.0, **link).envelope.altitude == 100
