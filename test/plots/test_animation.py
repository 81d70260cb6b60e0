from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence

from mts_aco_planner.errors import InputError
from mts_aco_planner.files import load_scenario
from mts_aco_planner.model import Uav
from mts_aco_planner.plots import animation
from mts_aco_planner.simulation.world import World


def flown(problem, steps):
    """The snapshots and beliefs of a fleet that heads for the south-west corner."""
    world = World(problem, seed=12)
    world.follow({uav.name: [uav.cell, (0, 0)] for uav in problem.uavs})
    record = [(world.snapshot(), world.filter.belief)]
    for _ in range(steps):
        world.advance()
        record.append((world.snapshot(), world.filter.belief))
    assert world.found_by is None
    return zip(*record, strict=True)


def test_the_replayed_belief_is_the_simulators():
    problem = load_scenario("e")
    snapshots, beliefs = flown(problem, 8)
    np.testing.assert_array_equal(list(animation.replay(problem, snapshots)), beliefs)


@pytest.mark.parametrize(("steps", "frames"), [(0, 1), (3, 4), (9, 4), (10, 5)])
def test_a_long_search_is_thinned_and_keeps_its_last_step(tmp_path, monkeypatch, steps, frames):
    monkeypatch.setattr(animation, "MAX_FRAMES", 4)
    problem = load_scenario("e")
    snapshots, _ = flown(problem, steps)
    animation.save_animation(problem, snapshots, tmp_path / "search.gif")
    with Image.open(tmp_path / "search.gif") as gif:
        durations = [frame.info["duration"] for frame in ImageSequence.Iterator(gif)]
    assert (len(durations), durations[-1]) == (frames, animation.LAST_MS)


def test_names_are_not_read_as_mathematics(tmp_path):
    name = r"$\nonsense$"
    problem = replace(load_scenario("a"), name=name, uavs=[Uav(name, (1, 1))])
    snapshots, _ = flown(problem, 1)
    animation.save_animation(problem, [snapshots[0], replace(snapshots[1], found_by=name)], tmp_path / "search.gif")
    with Image.open(tmp_path / "search.gif") as gif:
        assert gif.n_frames == 2


@pytest.mark.parametrize(("name", "cure"), [("search.mp4", "end the name in .gif"), ("no/search.gif", "folder")])
def test_a_file_that_cannot_be_saved_is_refused(tmp_path, name, cure):
    with pytest.raises(InputError, match=cure):
        animation.check_animation_file(tmp_path / name)
