format: 1
name: Heuristics
description: The colony's heuristic, without pheromones, against three deterministic ones, as in the paper's Figure 9.
scenarios: [a, b, c, d, e, f]
runs: 50
time: 0.1
solvers:
- {name: H, solver: aco-h}
- {name: HGM, solver: hgm}
- {name: HLM, solver: hlm}
- {name: HS, solver: hs}
