"""Random timed problems, and a flight, a checker and a scorer that share no logic with the package.

Places are complex numbers, x + iy, in metres along the grid's axes. Routes come and go in the map frame.
"""

import cmath
import math
from itertools import combinations, pairwise

import numpy as np
import shapely
from random_problems import random_motion

from mts_aco_planner import Aircraft, Grid, InputError, Problem, Sensor, Uav
from mts_aco_planner.model.target.drift import DriftMotion
from mts_aco_planner.model.target.particles import Cloud, ParticleMotion

TIMED_MOTIONS = ("static", "drift", "spreading", "kernel", "kernels", "transitions", "jumps", "particles")
ACCELERATION = 1.3
SLACK = 0.03  # metres


def timed_problem(seed, motion=None, **fields):
    """A small problem with a random choice of limits. `fields` are arguments of `Problem` that are not left to chance.

    Any eight seeds in a row have all the `TIMED_MOTIONS`, unless `motion` names one.
    """
    random = np.random.default_rng([seed, 2])
    for _ in range(200):
        try:
            return Problem(**{**_random_fields(random, motion or TIMED_MOTIONS[seed % len(TIMED_MOTIONS)]), **fields})
        except InputError as error:
            refusal = error
    raise refusal


def _random_fields(random, motion):
    def maybe(value, otherwise=None, odds=0.5):
        return value if random.random() < odds else otherwise

    def sensor():
        return Sensor(maybe(random.uniform(0.3, 0.9), 1.0, 0.7), random.uniform(8, 35))

    def aircraft():
        return Aircraft(random.uniform(4, 14), maybe(random.uniform(0.5, 12), 2.0))

    def uav(name):
        cell = random.integers([grid.width, grid.height])
        position = to_map(grid, complex(*(cell + random.uniform(0.05, 0.95, 2))) * grid.resolution)
        return Uav(
            name,
            tuple(cell.tolist()),
            sensor=maybe(sensor(), odds=0.3),
            range=maybe(random.uniform(0, 900), odds=0.3),
            return_home=maybe(True, False, 0.3),
            aircraft=maybe(aircraft(), odds=0.3),
            position=maybe(position, odds=0.4),
        )

    width, height = random.integers(5, 13, 2).tolist()
    origin = maybe(tuple(random.uniform(-2000, 2000, 2)), (0, 0))
    yaw = 0.0 if motion == "particles" else maybe(random.uniform(-3, 3), 0.0)  # Particles need an upright grid.
    grid = Grid(width, height, float(random.choice([15, 30, 50])), origin, yaw)
    belief = random.random(grid.shape) ** 3 * (random.random(grid.shape) < 0.8)
    belief.flat[random.integers(grid.cells)] += 0.1
    step_time = random.uniform(8, 25)
    return {
        "grid": grid,
        "belief": belief,
        "uavs": [uav(f"u{index}") for index in range(random.integers(1, 4))],
        "motion": _random_motion(random, grid, motion, step_time),
        "step_time": step_time,
        "elapsed": int(random.integers(3)),
        "duration": random.uniform(40, 120),
        "sensor": sensor(),
        "aircraft": aircraft(),
        "objective": maybe("detection_probability", "expected_time", 0.3),
        "detectability": maybe(random.choice([0, 0.3, 0.7, 1, 1], grid.shape), odds=0.4),
        "no_fly": maybe(random.random(grid.shape) < 0.15),
        "separation": maybe(random.uniform(5, 40), 0.0),
    }


def _random_motion(random, grid, kind, step_time):
    velocity = random.uniform(-1, 1, 2)
    if kind in ("drift", "spreading"):
        variance = random.uniform(1, 6) * step_time / grid.resolution**2 if kind == "spreading" else 0.0
        return DriftMotion(tuple(velocity * step_time / grid.resolution), variance)
    if kind == "particles":
        times = np.array([0.0, 40, 80])
        starts = grid.origin + random.random((60, 2)) * grid.size
        velocities = velocity + random.normal(0, 0.3, (60, 2))
        return ParticleMotion(grid, Cloud(times, starts + times[:, None, None] * velocities), step_time)
    return random_motion(random, grid, kind)[0]


def to_map(grid, place):
    turned = complex(*grid.origin) + place * cmath.exp(1j * grid.yaw)
    return turned.real, turned.imag


def to_grid(grid, waypoint):
    return (complex(waypoint[0], waypoint[1]) - complex(*grid.origin)) * cmath.exp(-1j * grid.yaw)


def start_place(problem, uav):
    if uav.position is not None:
        return to_grid(problem.grid, uav.position)
    return (complex(*uav.cell) + 0.5 + 0.5j) * problem.grid.resolution


def random_routes(problem, seed, waypoints=6):
    """Routes from each start through random places on the grid. They heed no limit."""
    random = np.random.default_rng(seed)
    grid = problem.grid
    routes = {}
    for uav in problem.uavs:
        places = random.random((waypoints, 2)) @ [grid.width, 1j * grid.height] * grid.resolution
        routes[uav.name] = [to_map(grid, place) for place in (start_place(problem, uav), *places)]
    return routes


class SlowFlight:
    """A flight through `places`, by numerical integration over short stretches of each leg."""

    def __init__(self, places, aircraft):
        self.corners = _corners(places)
        self.metres = sum(abs(end - start) for start, end in pairwise(self.corners))
        marks = [self.corners[0]]
        limits = [0.0]
        corner_marks = [0]
        for (start, end), limit in zip(pairwise(self.corners), _speed_limits(self.corners, aircraft), strict=True):
            count = max(math.ceil(abs(end - start) / min(0.25, aircraft.speed / 20)), 40)
            marks += np.linspace(start, end, count + 1)[1:].tolist()
            limits += [aircraft.speed] * (count - 1) + [limit]
            corner_marks.append(len(marks) - 1)
        stretches = np.abs(np.diff(marks))
        speeds = _within_acceleration(limits, stretches.tolist())
        self.speeds = np.array(_within_acceleration(speeds[::-1], stretches[::-1].tolist())[::-1])
        self.marks = np.array(marks)
        self.times = np.append(0, np.cumsum(2 * stretches / (self.speeds[:-1] + self.speeds[1:])))
        self.arrivals = self.times[corner_marks]
        self.seconds = self.times[-1]

    def place_at(self, seconds):
        """The speed changes evenly from each mark to the next."""
        if len(self.marks) == 1:
            return np.full(np.shape(seconds), self.marks[0])
        mark = np.clip(np.searchsorted(self.times, seconds) - 1, 0, len(self.times) - 2)
        share = np.clip((seconds - self.times[mark]) / np.diff(self.times)[mark], 0, 1)
        before, after = self.speeds[mark], self.speeds[mark + 1]
        flown = share * (2 * before + share * (after - before)) / (before + after)
        return self.marks[mark] + flown * np.diff(self.marks)[mark]


def _corners(places):
    """A waypoint that repeats the one before, or that lies on a straight run, is not sent to the aircraft."""
    kept = [places[0]]
    for place in places[1:]:
        if abs(place - kept[-1]) <= 1e-6:
            continue
        if len(kept) > 1 and abs(cmath.phase((place - kept[-1]) / (kept[-1] - kept[-2]))) <= 1e-6:
            kept.pop()
        kept.append(place)
    return kept


def _speed_limits(corners, aircraft):
    """The highest speed at the end of each leg."""
    for before, here, after in zip(corners, corners[1:], corners[2:], strict=False):
        inner_angle = abs(cmath.phase((before - here) / (after - here)))
        turning = math.sqrt(1.5 * aircraft.acceptance_radius * math.tan(inner_angle / 2))
        stopping = (-9 + math.sqrt(81 + 24 * abs(after - here))) / 2
        yield min(aircraft.speed, turning, stopping)
    if len(corners) > 1:
        yield 0.0


def _within_acceleration(limits, stretches):
    speeds = [limits[0]]
    for limit, metres in zip(limits[1:], stretches, strict=True):
        speeds.append(min(limit, math.sqrt(speeds[-1] ** 2 + 2 * ACCELERATION * metres)))
    return speeds


def slow_flights(problem, routes):
    return [
        SlowFlight([to_grid(problem.grid, waypoint) for waypoint in routes[uav.name]], uav.aircraft or problem.aircraft)
        for uav in problem.uavs
    ]


def closed_ground(problem):
    """The closed cells as one shape."""
    y, x = np.nonzero(problem.no_fly)
    return shapely.union_all(shapely.box(*(np.array([x, y, x + 1, y + 1]) * problem.grid.resolution)))


def route_faults(problem, routes):
    """A word for each rule that `routes` break. The list is empty for a legal plan."""
    if set(routes) != {uav.name for uav in problem.uavs}:
        return ["names"]
    flights = slow_flights(problem, routes)
    faults = []
    for uav, flight in zip(problem.uavs, flights, strict=True):
        faults += _flight_faults(problem, uav, flight)
        route = routes[uav.name]
        if len(route[-1]) > 2 and abs(route[-1][2] - flight.seconds) > 0.05:
            faults.append("seconds")
    if problem.separation:
        distances = (least_distance(one, other) for one, other in combinations(flights, 2))
        faults += ["separation" for metres in distances if metres < problem.separation - SLACK]
    return faults


def _flight_faults(problem, uav, flight):
    start = start_place(problem, uav)
    if abs(flight.corners[0] - start) > SLACK:
        yield "start"
    if uav.return_home and abs(flight.corners[-1] - start) > SLACK:
        yield "home"
    if uav.return_home and flight.seconds > problem.duration + 0.05:
        yield "late"
    if uav.range is not None and flight.metres > uav.range + SLACK:
        yield "range"
    if problem.no_fly is None:
        return
    grid = problem.grid
    line = shapely.LineString([(place.real, place.imag) for place in (flight.corners[0], *flight.corners)])
    whole_map = shapely.box(-SLACK, -SLACK, grid.width * grid.resolution + SLACK, grid.height * grid.resolution + SLACK)
    if not whole_map.covers(shapely.envelope(line)):
        yield "map"
    if line.distance(closed_ground(problem)) < (uav.aircraft or problem.aircraft).acceptance_radius - SLACK:
        yield "no_fly"


def least_distance(one, other, tick=0.02):
    """How near two `SlowFlight`s come while both fly."""
    times = np.arange(0, min(one.seconds, other.seconds), tick)
    return np.abs(one.place_at(times) - other.place_at(times)).min(initial=math.inf)


def slow_score(problem, routes, targets=20_000, tick=0.2):
    """`expected_seconds` and Pd, by looking at about this many `targets` once in each `tick`."""
    random = np.random.default_rng(0)
    ticks = math.ceil(problem.duration / tick)
    tick = problem.duration / ticks
    times = (np.arange(ticks) + 0.5) * tick
    flights = slow_flights(problem, routes)
    tracks = [flight.place_at(times) for flight in flights]
    places, mass = _lattice(problem, targets, random)
    step = 0
    unfound = []
    for index, now in enumerate(times):
        if isinstance(problem.motion, DriftMotion):
            places = places + _drift(problem, tick if index else tick / 2, places.shape, random)
        elif problem.motion is not None and now >= (step + 1) * problem.step_seconds:
            step += 1
            mass = problem.transition(step).T @ mass
        before = mass.sum()
        for uav, flight, track in zip(problem.uavs, flights, tracks, strict=True):
            if now < flight.seconds:
                _look(problem, uav, track[index], tick, places, mass)
        unfound.append((before + mass.sum()) / 2)
    return tick * sum(unfound), 1 - mass.sum()


def _lattice(problem, count, random):
    """Places and masses as `[cell, part]`. Each part has one target, at the same random place in all cells."""
    grid = problem.grid
    split = math.ceil(math.sqrt(count / grid.cells))
    parts = (np.array(list(np.ndindex(split, split))) + random.random((split**2, 2))) @ [1, 1j] / split
    cells = np.array([complex(x, y) for y, x in np.ndindex(grid.shape)])
    return (cells[:, None] + parts) * grid.resolution, np.outer(problem.belief, np.full(split**2, split**-2))


def _drift(problem, seconds, shape, random):
    steps = seconds / problem.step_seconds
    cells = complex(*problem.motion.velocity) * steps
    if problem.motion.variance:
        # Steps of one size add up to the same bell curve as normal ones, and are quicker to draw.
        diagonals = np.array([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]) * math.sqrt(problem.motion.variance * steps)
        cells = cells + diagonals[random.integers(4, size=shape, dtype=np.uint8)]
    return cells * problem.grid.resolution


def _look(problem, uav, here, seconds, places, mass):
    grid = problem.grid
    sensor = uav.sensor or problem.sensor
    seen = np.abs(places - here) <= sensor.radius
    chance = sensor.detection_probability
    if problem.detectability is not None:
        x = np.clip(places[seen].real // grid.resolution, 0, grid.width - 1).astype(int)
        y = np.clip(places[seen].imag // grid.resolution, 0, grid.height - 1).astype(int)
        chance = chance * problem.detectability[y, x]
    mass[seen] *= (1 - chance) ** (seconds * (uav.aircraft or problem.aircraft).speed / (2 * sensor.radius))
