"""The topics `keepout` and `<uav>/airspace`: masks in the form that Nav2's keep-out filter reads."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import deserialize_message

from ...errors import InputError
from ...model import Grid, Problem
from ...model.airspace import Airspace
from ...replanning.masked_airspace import MaskedAirspace
from ...replanning.masks import Mask, PublishedMasks
from ...replanning.zones import Zones
from .conversions import read_raster
from .diagnostics import Diagnostics
from .frames import Frames
from .names import uav_topic
from .polling import GID_BYTES, PolledSubscription
from .qos import best_effort, latched, reliable
from .qos_mismatches import node_name
from .spin import create_wall_timer

KEEPOUT = "keepout"
CLOSED = 100
PERIOD = 0.05  # Wall seconds between two looks for new masks.
REVIEW_PERIOD = 0.5  # Wall seconds between two looks for publishers that have gone, and for frames that have moved.
DEPTH = 100  # The masks of all publishers of `keepout` share one queue.


class Keepouts:
    """Hears every mask. `on_change` is called, from a timer, when `airspace` may give another answer."""

    def __init__(self, node: Node, diagnostics: Diagnostics, frames: Frames, on_change: Callable[[], None]) -> None:
        self._node = node
        self._diagnostics = diagnostics
        self._on_change = on_change
        self._keepout = _subscribe(node, KEEPOUT, DEPTH)
        self._published = PublishedMasks(diagnostics.announce)
        self._uav_subscriptions: dict[str, PolledSubscription] = {}
        self._uav_masks: dict[str, Mask] = {}
        self._airspace = MaskedAirspace(frames.transform)
        create_wall_timer(node, PERIOD, self._poll)
        create_wall_timer(node, REVIEW_PERIOD, self._review)

    def configure(self, names: Sequence[str]) -> None:
        """Hear `<uav>/airspace` of the UAVs `names`, and of no others."""
        topics = {uav_topic(name, "airspace") for name in names}
        for topic in self._uav_subscriptions.keys() - topics:
            self._uav_subscriptions.pop(topic).destroy()
            self._uav_masks.pop(topic, None)
            self._diagnostics.clear(topic)
        for topic in topics - self._uav_subscriptions.keys():
            self._uav_subscriptions[topic] = _subscribe(self._node, topic, 1)

    def airspace(self, grid: Grid, frame_id: str, scenario: Problem | None) -> Airspace:
        """The airspace of `grid`, in the frame `frame_id`, without the cells that `scenario` or any mask closes.

        Raises InputError if a mask cannot be put in that frame, or if no cell is open. The fleet must then hold.
        """
        return self._airspace.on(grid, frame_id, scenario)

    def values(self) -> dict[str, str]:
        """The masks in force, for the diagnostics."""
        return {"masks": ", ".join(self._airspace.masks.values())}

    def _poll(self) -> None:
        if received := self._read(KEEPOUT, self._keepout):
            self._published.update(received, self._live_publishers())
        for topic, subscription in self._uav_subscriptions.items():
            for mask in self._read(topic, subscription).values():
                if topic not in self._uav_masks or not mask.same_as(self._uav_masks[topic]):
                    self._uav_masks[topic] = mask
        masks = {mask: f"the keep-out of {node}" for mask, node in self._published.in_force.items()}
        masks |= {mask: topic for topic, mask in self._uav_masks.items()}
        if self._airspace.set_masks(masks):
            self._on_change()

    def _review(self) -> None:
        self._published.update({}, self._live_publishers())
        if self._airspace.follow_frames():
            self._on_change()

    def _read(self, topic: str, subscription: PolledSubscription) -> dict[bytes, Mask]:
        """The last good mask of each publisher that has sent one since the last call."""
        masks = {}
        for message in subscription.take_new():
            try:
                grid = deserialize_message(message.serialized, OccupancyGrid)
                masks[message.publisher] = read_mask(grid, closes_outside=topic != KEEPOUT)
            except InputError as error:
                self._diagnostics.refuse(topic, error)
            else:
                self._diagnostics.clear(topic)
        return masks

    def _live_publishers(self) -> dict[bytes, str]:
        publishers = self._node.get_publishers_info_by_topic(KEEPOUT)
        return {bytes(publisher.endpoint_gid[:GID_BYTES]): node_name(publisher) for publisher in publishers}


def read_mask(message: OccupancyGrid, closes_outside: bool = False) -> Mask:
    grid, cells = read_raster(message)
    return Mask(Zones(grid, cells >= CLOSED, closes_outside), message.header.frame_id)


def _subscribe(node: Node, topic: str, depth: int) -> PolledSubscription:
    return PolledSubscription(node, OccupancyGrid, topic, [latched(depth), reliable(depth), best_effort(depth)])
