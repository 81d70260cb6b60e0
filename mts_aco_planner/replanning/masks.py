"""Which keep-out masks are in force, as their publishers come, go and restart."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from .zones import Zones

PROCESS_BYTES = 12  # The ids of the publishers of one process begin with this many equal bytes.


@dataclass(frozen=True, eq=False)
class Mask:
    zones: Zones
    frame_id: str

    @cached_property
    def is_open(self) -> bool:
        return self.zones.closes_nothing

    def same_as(self, other: Mask) -> bool:
        return self.frame_id == other.frame_id and self.zones.same_as(other.zones)


@dataclass
class _Source:
    """A publisher and its last mask. The times count calls of `PublishedMasks.update`."""

    id: bytes
    mask: Mask
    first_heard: int
    last_heard: int
    may_lift: bool  # Its first mask was open, and has not yet been applied to the masks of publishers that have gone.
    node: str = ""
    gone_since: int | None = None

    @property
    def name(self) -> str:
        return self.node or "an unnamed node"

    def succeeds(self, old: _Source) -> bool:
        """Whether this publisher took the place of `old`. After a crash, `old` may not have been missed yet."""
        if not old.node or self.node != old.node or self.first_heard <= old.last_heard:
            return False
        had_gone = old.gone_since is not None and old.gone_since <= self.first_heard
        return had_gone or self.id[:PROCESS_BYTES] != old.id[:PROCESS_BYTES]


class PublishedMasks:
    """The last mask of each publisher.

    A mask outlives its publisher. It ends when the same node publishes again, or when a new node begins with a mask
    that closes nothing. `announce` is told in words of each zone that loses its publisher, or ends in these ways.
    """

    def __init__(self, announce: Callable[[str], None]) -> None:
        self._announce = announce
        self._sources: dict[bytes, _Source] = {}
        self._time = 0
        self._ids_are_listed = False

    @property
    def in_force(self) -> dict[Mask, str]:
        """Each mask that closes something, and the node that it came from."""
        return {source.mask: source.name for source in self._sources.values() if not source.mask.is_open}

    def update(self, received: Mapping[bytes, Mask], live: Mapping[bytes, str]) -> None:
        """Take in the masks `received`, and the node of each `live` publisher. Both are keyed by publisher id."""
        self._time += 1
        for publisher, mask in received.items():
            if publisher not in self._sources:
                self._sources[publisher] = _Source(publisher, mask, self._time, self._time, may_lift=mask.is_open)
            source = self._sources[publisher]
            source.last_heard = self._time
            if not source.mask.same_as(mask):
                source.mask = mask
        self._note_who_is_live(live)
        self._drop_superseded()

    def _note_who_is_live(self, live: Mapping[bytes, str]) -> None:
        # Some middlewares list a publisher under another id than its messages carry. Only an empty list is proof then.
        self._ids_are_listed |= not live.keys().isdisjoint(self._sources)
        for source in self._sources.values():
            if source.id in live:
                source.node = live[source.id] or source.node
                source.gone_since = None
            elif source.gone_since is None and (self._ids_are_listed or not live):
                source.gone_since = self._time
                if not source.mask.is_open:
                    cure = "to lift it, publish a mask without closed cells from a new publisher"
                    self._announce(f"the keep-out of {source.name} stays in force, but its publisher has gone; {cure}")

    def _drop_superseded(self) -> None:
        sources = list(self._sources.values())
        gone = [source for source in sources if source.gone_since is not None]
        lifters = self._take_lifters(sources)
        for old in gone:
            if old.mask.is_open or self._has_copy_among(old, gone):
                del self._sources[old.id]
            elif any(source.succeeds(old) for source in sources):
                self._drop(old, "is replaced by the mask of its new publisher")
            elif later := [source for source in lifters if source.first_heard > old.last_heard]:
                self._drop(old, f"is lifted by an open mask from {later[0].name}")

    def _take_lifters(self, sources: list[_Source]) -> list[_Source]:
        """The new publishers that began with an open mask, each once.

        A node that has restarted speaks only for itself. So a publisher waits for its node's name, which may come late.
        """
        ready = [source for source in sources if source.may_lift and (source.node or source.gone_since)]
        for source in ready:
            source.may_lift = False
        return [source for source in ready if not any(map(source.succeeds, sources))]

    def _has_copy_among(self, old: _Source, gone: list[_Source]) -> bool:
        """Whether a later one-shot publisher has left the same mask, so that repeating one uses no more memory."""
        is_fresh = (source for source in gone if source.gone_since == self._time and source.last_heard > old.last_heard)
        return any(source.mask.same_as(old.mask) for source in is_fresh)

    def _drop(self, old: _Source, reason: str) -> None:
        del self._sources[old.id]
        self._announce(f"the keep-out of {old.name}, whose publisher has gone, {reason}")
