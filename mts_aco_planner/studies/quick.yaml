format: 1
name: The paper's studies, in brief
description: >-
  The comparisons of Perez-Carabaza et al. at 5 runs in place of 50, so only large differences are significant. The
  scenarios a to f follow the paper's prose, so their ETs cannot be compared with its tables.
studies: [configurations-node, configurations-time, variants, heuristics, optimisers]
runs: 5
