"""What the solvers share: the problem as flat arrays, scoring, constraints, greedy plans and threads."""
