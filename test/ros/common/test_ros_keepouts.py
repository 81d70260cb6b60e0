"""`keepout` and `<uav>/airspace` over real DDS. Each mask closes one cell of a row."""

import pytest
from harness import KEEP_ALL_LATCHED
from local_node import diagnostics_of, local_node, matched
from nav_msgs.msg import OccupancyGrid
from stranger import belief

from mts_aco_planner.errors import InputError
from mts_aco_planner.model import Grid
from mts_aco_planner.ros.common.frames import Frames
from mts_aco_planner.ros.common.keepout import Keepouts
from mts_aco_planner.ros.common.qos import BEST_EFFORT, LATCHED, RELIABLE

ROW = Grid(8, 1, 10.0)


def mask(cell=None, width=8, frame_id="map"):
    message = belief((cell or 0, 0), size=(width, 1))
    message.header.frame_id = frame_id
    if cell is None:
        message.data[0] = 0
    return message


class Listener:
    def __init__(self, graph, node):
        self._graph = graph
        self.changes = []
        self.keepouts = Keepouts(node, diagnostics_of(node), Frames(node), lambda: self.changes.append(True))

    def closed(self):
        closed = self.keepouts.airspace(ROW, "map", None).closed
        return [] if closed is None else closed.nonzero()[1].tolist()

    def closes(self, *cells):
        self._graph.until(lambda: self.closed() == list(cells))


def test_publishers_of_any_qos_add_up_and_each_replaces_its_own_mask(graph):
    first, second = (graph.publisher(OccupancyGrid, "keepout", qos) for qos in (KEEP_ALL_LATCHED, LATCHED))
    first.publish(mask(0))
    first.publish(mask(1))
    second.publish(mask(2))
    with local_node(graph) as node:
        listener = Listener(graph, node)
        listener.closes(1, 2)
        volatile = matched(graph, graph.publisher(OccupancyGrid, "keepout", RELIABLE), 2)
        lossy = matched(graph, graph.publisher(OccupancyGrid, "keepout", BEST_EFFORT), 1)
        volatile.publish(mask(3))
        lossy.publish(mask(4))
        listener.closes(1, 2, 3, 4)
        volatile.publish(mask())
        second.publish(mask(5))
        listener.closes(1, 4, 5)

        changes, broken = len(listener.changes), mask(6)
        broken.info.width = 3
        second.publish(mask(5))
        first.publish(broken)
        graph.diagnostic("refused a message on keepout")
        assert (listener.closed(), len(listener.changes)) == ([1, 4, 5], changes)

        second.publish(mask(5, frame_id="site"))
        graph.receive(listener.changes, changes + 1)
        with pytest.raises(InputError, match=r"keep-out of /probe .* in the frame 'site'"):
            listener.closed()


def test_a_mask_outlives_its_publisher_until_an_open_one_lifts_it(graph):
    graph.publisher(OccupancyGrid, "keepout").publish(mask(1))
    with local_node(graph) as node:
        listener = Listener(graph, node)
        listener.closes(1)
        for name, cell, words, closed in [("add", 2, "stays in force", (1, 2)), ("undo", None, "is lifted", (1,))]:
            with local_node(graph, name) as one_shot:
                matched(graph, one_shot.create_publisher(OccupancyGrid, "keepout", LATCHED), 3).publish(mask(cell))
            graph.until(lambda words=words: any(words in status.message for status in graph.statuses))
            listener.closes(*closed)


def test_an_airspace_closes_all_that_is_off_it_while_its_uav_is_in_the_fleet(graph):
    graph.publisher(OccupancyGrid, "kite/airspace").publish(mask(0, width=6))
    graph.publisher(OccupancyGrid, "wren/airspace").publish(mask(width=7))
    with local_node(graph) as node:
        listener = Listener(graph, node)
        listener.keepouts.configure(["kite", "wren"])
        listener.closes(0, 6, 7)
        listener.keepouts.configure(["wren"])
        listener.closes(7)
        assert listener.keepouts.values() == {"masks": "wren/airspace"}
