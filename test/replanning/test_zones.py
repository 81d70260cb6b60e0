import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid
from mts_aco_planner.model.frames import Transform
from mts_aco_planner.replanning.zones import Zones


@pytest.mark.parametrize("seed", range(30))
def test_every_overlapped_cell_is_closed_and_no_far_one(seed):
    random = np.random.default_rng(seed)
    mask = Grid(9, 6, random.uniform(1, 25), tuple(random.uniform(20, 60, 2)), random.uniform(-3, 3) * (seed % 3 > 0))
    grid = Grid(14, 11, 10.0, (-5.0, 3.0), random.uniform(-0.3, 0.3) * (seed % 2))
    raster = random.random(mask.shape) < 0.15
    closed = Zones(mask, raster).on(grid)

    within = np.linspace(-0.49, 0.49, 12)
    points = [mask.centre((x + dx, y + dy)) for y, x in np.argwhere(raster) for dx in within for dy in within]
    assert all(closed[cell[::-1]] for point in points if grid.contains(cell := grid.cell_at(*point)))
    for y, x in np.argwhere(closed):
        assert np.hypot(*np.subtract(points, grid.centre((x, y))).T).min() < 8.5 + 0.1 * mask.resolution


def test_the_same_grid_in_float32_closes_the_same_cells():
    raster = np.random.default_rng(0).random((200, 300)) < 0.3
    assert np.array_equal(Zones(Grid(300, 200, 20.3), raster).on(Grid(300, 200, float(np.float32(20.3)))), raster)


def test_a_zone_that_only_touches_the_map_closes_nothing():
    grid, one = Grid(3, 1), np.ones((1, 1), dtype=bool)
    east, away = (Zones(Grid(1, 1, origin=(x, 0.0)), one) for x in (2.0, 3.0))
    assert east.on(grid).tolist() == [[False, False, True]]
    assert not away.on(grid).any()


@pytest.mark.parametrize("closes_outside", [False, True])
@pytest.mark.parametrize("yaw", [0.0, 0.4, np.pi / 2])
def test_a_large_disc_and_the_outside_of_its_mask(yaw, closes_outside):
    mask, grid = Grid(60, 60, 5.0, (250.0, 40.0), yaw), Grid(83, 61, 7.0, (-60.0, -20.0))
    y, x = np.indices(mask.shape)
    zones = Zones(mask, np.hypot(x - 29.5, y - 29.5) < 22, closes_outside)
    closed = zones.on(grid)

    y, x = np.indices(grid.shape)
    from_middle = mask.from_map_frame(grid.to_map_frame(np.dstack([x, y]) * 7.0 + 3.5)) - 150
    radius, outside_by = np.hypot(*from_middle.T).T, np.abs(from_middle).max(axis=2) - 150
    assert closed[radius < 109].all()
    assert not closed[(radius > 120) & (outside_by < -6)].any()
    assert (closed[outside_by > -3] == closes_outside).all()


def test_zones_follow_a_turned_or_upside_down_frame_but_not_a_tilted_one():
    zones, grid = Zones(Grid(3, 2, 10.0, (10.0, 0.0)), np.array([[0, 0, 1], [0, 0, 0]], dtype=bool)), Grid(9, 9, 10.0)
    turned = zones.moved(Transform.of_offset((50, 10, 0, np.pi / 2)))
    assert np.argwhere(turned.on(grid)).tolist() == [[4, 4]]
    north_east_down = zones.moved(Transform.of_quaternion((1, 1, 0, 0), (0, 0, 0)))
    assert np.argwhere(north_east_down.on(grid)).tolist() == [[3, 0]]
    with pytest.raises(InputError, match="rolled or pitched"):
        zones.moved(Transform.of_quaternion((0.2, 0, 0, 1), (0, 0, 0)))
