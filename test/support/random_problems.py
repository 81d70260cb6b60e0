"""Seeded random problems, and a scorer that shares no code with the package."""

import numpy as np

from mts_aco_planner.model import Grid, KernelMotion, Problem, Sensor, TransitionMotion, Uav

MOTIONS = ("static", "kernel", "kernels", "transitions", "jumps")


def random_kernel(random, size=3):
    kernel = random.random((size, size)) * (random.random((size, size)) < 0.6)
    kernel[size // 2, size // 2] += 0.2
    return kernel / kernel.sum()


def kernel_matrix(kernel, width, height):
    matrix, middle = np.zeros((width * height,) * 2), len(kernel) // 2
    for y, x, row, column in np.ndindex(height, width, *kernel.shape):
        to_x, to_y = x + column - middle, y + middle - row
        if not (0 <= to_x < width and 0 <= to_y < height):
            to_x, to_y = x, y
        matrix[y * width + x, to_y * width + to_x] += kernel[row, column]
    return matrix


def random_motion(random, grid, kind):
    """The motion, and dense `[from, to]` matrices to use in turn."""
    if kind == "static":
        return None, [np.eye(grid.cells)]
    if kind in ("kernel", "kernels"):
        kernels = [random_kernel(random, size) for size in ((3,) if kind == "kernel" else (3, 1, 5))]
        return KernelMotion(kernels), [kernel_matrix(kernel, grid.width, grid.height) for kernel in kernels]
    matrix, rows, size = np.eye(grid.cells), [], np.array([grid.width, grid.height])
    for source in np.flatnonzero(random.random(grid.cells) < 0.8):
        matrix[source] = 0
        for odds in random.dirichlet(np.ones(3)):
            near = np.clip(grid.cell(source) + random.integers(-1, 2, 2), 0, size - 1)
            target = random.integers(size) if kind == "jumps" else near
            matrix[source, grid.index(target)] += odds
            rows.append([*grid.cell(source), *target, odds])
    return TransitionMotion(grid, rows), [matrix]


def random_problem(seed, *, side=9, uavs=3, horizon=7, motion=None, **fields):
    """A problem of at most these sizes, and its dense matrices."""
    random = np.random.default_rng(seed)
    grid = Grid(int(random.integers(2, side + 1)), int(random.integers(2, side + 1)), 10.0)
    belief = random.random(grid.shape) ** 3 * (random.random(grid.shape) < 0.8)
    belief.flat[random.integers(grid.cells)] += 0.1
    moves, matrices = random_motion(random, grid, motion or MOTIONS[seed % len(MOTIONS)])
    fleet = [Uav(f"u{i}", grid.cell(random.integers(grid.cells))) for i in range(random.integers(1, uavs + 1))]
    fields = {"sensor": Sensor(random.choice([1.0, 0.7])), "elapsed": int(random.integers(3)), **fields}
    return Problem(grid, belief, fleet, int(random.integers(1, horizon + 1)), moves, **fields), matrices


def random_paths(problem, seed):
    random, paths = np.random.default_rng(seed), {}
    for uav in problem.uavs:
        paths[uav.name] = path = [uav.cell]
        while len(path) <= problem.horizon:
            options = problem.neighbours(path[-1])
            path.append(options[random.integers(len(options))])
    return paths


def rescore(problem, matrices, paths):
    """ET and Pd, straight from Eqs. 4 to 7."""
    belief, expected_time = problem.belief.flatten(), 0.0
    for step in range(1, problem.horizon + 1):
        belief = belief @ matrices[(problem.elapsed + step - 1) % len(matrices)]
        for path in paths.values():
            x, y = path[step]
            belief[y * problem.grid.width + x] *= 1 - problem.sensor.detection_probability
        expected_time += belief.sum()
    return expected_time, 1 - belief.sum()
