format: 1
name: evaporation
description: Slow evaporation against a greedy rule.
scenarios: [scenario.yaml, worked_example]
solvers:
  - hgm
  - {name: slow, solver: aco-node-h, parameters: {rho: 0.1, ants: 4}}
base: slow
runs: 2
time: 0.05
seed: 11
