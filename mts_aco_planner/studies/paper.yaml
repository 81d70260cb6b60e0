format: 1
name: The paper's studies
description: >-
  The comparisons of Perez-Carabaza et al. The scenarios a to f follow the paper's prose, so their ETs cannot be compared
  with its tables.
studies: [configurations-node, configurations-time, variants, heuristics, optimisers]
