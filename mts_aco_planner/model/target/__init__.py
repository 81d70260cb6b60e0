"""How the target moves: by kernels or a table of transitions, by a steady drift, or with a cloud of particles."""
