format: 1
name: Encodings and heuristic
description: The five variants of the colony in the paper's Table 3, as in its Figure 8.
scenarios: [a, b, c, d, e, f]
runs: 50
time: 0.1
solvers:
- {name: NODE+H, solver: aco-node-h}
- {name: NODE, solver: aco-node}
- {name: TIME+H, solver: aco-time-h}
- {name: TIME, solver: aco-time}
- {name: H, solver: aco-h}
