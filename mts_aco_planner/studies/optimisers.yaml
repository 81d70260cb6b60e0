format: 1
name: Optimisers
description: The colony against three other optimisers, as in the paper's Figure 10, and against auto.
scenarios: [a, b, c, d, e, f]
runs: 50
time: 0.4
solvers:
- {name: ACO-NODE+H, solver: aco-node-h}
- {name: CEO, solver: ceo}
- {name: BOA, solver: boa}
- {name: GA, solver: ga}
- {name: auto, solver: auto}
