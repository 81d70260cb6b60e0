"""Several publishers of keep-outs, and the airspace that their masks leave. Each mask closes one cell of a row."""

import numpy as np
import pytest

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid
from mts_aco_planner.model.frames import Transform
from mts_aco_planner.replanning.masked_airspace import MaskedAirspace
from mts_aco_planner.replanning.masks import Mask, PublishedMasks
from mts_aco_planner.replanning.zones import Zones

ROW = Grid(6, 1, 10.0)
OPEN = None


def mask(cell, frame_id="map"):
    return Mask(Zones(ROW, np.arange(6)[None] == cell), frame_id)


class Topic:
    """A publisher's name is a letter for its process, and a digit."""

    def __init__(self):
        self.news, self.live = [], {}
        self.masks = PublishedMasks(self.news.append)

    def send(self, publisher, node, cell):
        self.live[self._id(publisher)] = node
        self.masks.update({self._id(publisher): mask(cell)}, self.live)

    def leave(self, publisher):
        del self.live[self._id(publisher)]
        self.masks.update({}, self.live)

    def send_once(self, publisher, node, cell):
        self.send(publisher, node, cell)
        self.leave(publisher)

    @property
    def closed(self):
        return sorted(int(each.zones.closed.argmax()) for each in self.masks.in_force)

    @staticmethod
    def _id(publisher):
        return (publisher[0] * 12 + publisher[1] * 4).encode()


def test_each_publisher_replaces_only_its_own_mask_even_within_one_node():
    topic = Topic()
    topic.send("a1", "/tower", 1)
    topic.send("a2", "/tower", 2)
    topic.send("b1", "/crew", OPEN)
    assert topic.closed == [1, 2]
    topic.send("a2", "/tower", 3)
    topic.leave("a1")
    topic.send("b1", "/crew", OPEN)
    assert topic.closed == [1, 3]
    assert len(topic.news) == 1
    assert "/tower stays in force" in topic.news[0]


def test_one_shots_add_up_and_an_open_one_lifts_them_but_no_live_mask():
    topic = Topic()
    topic.send("a1", "/tower", 1)
    for process, cell in zip("bcd", (2, 3, 3), strict=True):
        topic.send_once(f"{process}1", f"/_ros2cli_{process}", cell)
    assert topic.closed == [1, 2, 3]
    topic.send_once("e1", "/_ros2cli_e", OPEN)
    assert topic.closed == [1]
    assert sum("is lifted" in text for text in topic.news) == 2


@pytest.mark.parametrize("noticed_late", [False, True])
@pytest.mark.parametrize(("new_cell", "closed"), [(2, [2, 5]), (OPEN, [5])])
def test_a_restarted_node_replaces_its_own_mask_alone(noticed_late, new_cell, closed):
    topic = Topic()
    topic.send_once("z1", "/_ros2cli_1", 5)
    topic.send("a1", "/tower", 1)
    if not noticed_late:
        topic.leave("a1")
    topic.send("b1", "", new_cell)  # Discovery may name the node only after its first message.
    topic.send("b1", "/tower", new_cell)
    if noticed_late:
        topic.leave("a1")
    assert topic.closed == closed
    assert "is replaced" in topic.news[-1]


def test_no_publisher_counts_as_gone_where_the_graph_lists_other_ids():
    masks = PublishedMasks(pytest.fail)
    masks.update({b"one": mask(1)}, {b"1": "/tower"})
    masks.update({b"two": mask(OPEN)}, {b"1": "/tower", b"2": "/crew"})
    assert len(masks.in_force) == 1


def test_only_a_changed_mask_is_laid_on_the_grid_again(monkeypatch):
    laid, lay = [], Zones.on
    monkeypatch.setattr(Zones, "on", lambda zones, grid: laid.append(zones) or lay(zones, grid))
    airspace, first, second = MaskedAirspace(pytest.fail), mask(1), mask(2, "/map")
    airspace.set_masks({first: "one"})
    before = airspace.on(ROW, "map", None)
    assert not airspace.set_masks({first: "one"})
    assert airspace.on(Grid(6, 1, 10.0), "map", None) is before
    assert airspace.set_masks({first: "one", second: "two"})
    assert airspace.on(ROW, "map", None).closed.nonzero()[1].tolist() == [1, 2]
    assert laid == [first.zones, second.zones]

    airspace.set_masks({Mask(Zones(Grid(1, 1, origin=(0, 99)), np.zeros((1, 1), bool), True), ""): "far/airspace"})
    with pytest.raises(InputError, match="far/airspace"):
        airspace.on(ROW, "map", None)


def test_a_mask_waits_for_its_frame_and_follows_it_but_not_its_noise():
    shifts = []

    def transform(frame_id, map_frame):
        if not shifts:
            raise InputError(f"nothing joins {frame_id} to {map_frame}")
        return Transform.of_offset((shifts[-1], 0))

    airspace = MaskedAirspace(transform)
    airspace.set_masks({mask(1, "site"): "the keep-out"})
    with pytest.raises(InputError, match="the keep-out cannot be placed: nothing joins site to map"):
        airspace.on(ROW, "map", None)
    assert not airspace.follow_frames()
    for shift, has_moved, closed in [(10, True, [2]), (10.2, False, [2]), (30, True, [4])]:
        shifts.append(shift)
        assert airspace.follow_frames() == has_moved
        assert airspace.on(ROW, "map", None).closed.nonzero()[1].tolist() == closed
