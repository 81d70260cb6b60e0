"""What was understood from a scenario, in words."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .summary import Lines, count, kilometres, minutes, percent

if TYPE_CHECKING:
    from ..files.understanding import Understanding
    from ..model import Aircraft, Problem, Sensor, Uav

ZONE_LABELS = {"search_area": "Search area", "no_fly": "No-fly zones", "detectability": "Detectability"}


def understood_lines(understood: Understanding, in_full: bool = False) -> Lines:
    """A plain scenario gets no lines, unless they are wanted `in_full`."""
    problem = understood.problem
    lines = _place_and_time(understood)
    if in_full or problem.grid.anchor or len(understood.parts) > 1:
        lines += _under("Belief", [f"{percent(part.share)} from {part.words}" for part in understood.parts])
    for name, label in ZONE_LABELS.items():
        lines += _under(label, understood.zones[name] + _effect_of(name, understood))
    lines += _terrain(understood) + _cameras(problem) + _searched(understood)
    if in_full:
        lines += [line for uav in problem.uavs for line in _under(f"UAV {uav.name}", _uav(problem, uav))]
    return lines


def _under(label: str, texts: list[str]) -> Lines:
    return [("" if i else label, text) for i, text in enumerate(texts)]


def _place_and_time(understood: Understanding) -> Lines:
    from ..files.places import place_in_words
    from ..files.times import time_in_words

    lines = []
    if anchor := understood.problem.grid.anchor:
        lines.append(("Place", f"[0, 0] is {place_in_words(anchor.latitude, anchor.longitude)}"))
    if understood.start:
        lines.append(("Start time", time_in_words(understood.start)))
    if understood.start and understood.belief_time:
        earlier = minutes((understood.start - understood.belief_time).total_seconds())
        lines.append(("Belief time", f"{time_in_words(understood.belief_time)}, {earlier} before the start"))
    return lines


def _effect_of(name: str, understood: Understanding) -> list[str]:
    problem = understood.problem
    if name == "search_area" and understood.zones[name]:
        return [f"holds {percent(understood.inside)} of the belief; {percent(1 - understood.inside)} lies outside"]
    if name == "no_fly" and understood.zones[name] and problem.no_fly is not None:
        closed = count(int(problem.no_fly.sum()), "closed cell")
        return [f"{percent(float(problem.belief[problem.no_fly].sum()))} of the belief is in {closed}"]
    return []


def _terrain(understood: Understanding) -> Lines:
    relief = understood.relief
    if relief is None:
        return []
    words = f"{relief.lowest:,.0f} to {relief.highest:,.0f} m"
    if relief.holes:
        words += f"; {percent(max(relief.holes, 0.001))} of the map has no elevation"
    return [("Terrain", words)]


def _cameras(problem: Problem) -> Lines:
    names: dict[str, list[str]] = {}
    for uav in problem.uavs:
        if words := _camera(problem.sensor_of(uav), problem.aircraft_of(uav)):
            names.setdefault(words, []).append(uav.name)
    texts = [words if own == problem.names else f"{', '.join(own)}: {words}" for words, own in names.items()]
    return _under("Camera", texts)


def _camera(sensor: Sensor, aircraft: Aircraft) -> str | None:
    if sensor.camera is None:
        return None
    view = f"{sensor.camera.field_of_view:.4g} degrees at {aircraft.height:.4g} m"
    overlap = f"{100 * sensor.camera.overlap:.3g} % overlap"
    return f"a swath of {2 * sensor.radius:,.1f} m (radius {sensor.radius:,.1f} m) from {view}, with {overlap}"


def _searched(understood: Understanding) -> Lines:
    searched = understood.searched
    if searched is None or not searched.lines:
        return []
    so_far = f"{percent(searched.found)} chance of a find so far; the rest of the belief now counts as 100 %"
    return [*_under("Searched", searched.lines), ("Found so far", so_far)]


def _uav(problem: Problem, uav: Uav) -> list[str]:
    from ..files.places import place_in_words
    from ..model.earth import to_earth

    x, y = problem.grid.to_map_frame(problem.start_of(uav)).tolist()
    start = f"starts at [{round(x)}, {round(y)}]"
    if problem.grid.anchor:
        start += f", which is {place_in_words(*to_earth(problem.grid.anchor, x, y))}"
    aircraft = problem.aircraft_of(uav)
    facts = [f"{aircraft.speed:.3g} m/s"] if problem.is_timed else []
    facts += [f"{aircraft.height:.4g} m high", f"sensor radius {problem.sensor_of(uav).radius:,.1f} m"]
    if uav.range is not None:
        facts.append(f"range {kilometres(uav.range)}")
    if aircraft.endurance:
        facts.append(f"up to {count(aircraft.batteries, 'sortie')} of {minutes(aircraft.endurance)}")
    return [start, ", ".join(facts)]
